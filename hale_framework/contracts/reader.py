"""What a reader implements."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import attrs

from hale_framework.contracts.methods import Method
from hale_framework.contracts.source import Source
from hale_framework.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen
class Reader(Method):
    """Reads one file format.

    Readers are asked in order of `priority`, highest first. The built-in formats have 50, and the reader of
    any table has 0. One with None is used only where a study file names it as the `format`.
    """

    priority: ClassVar[int | None] = 100
    #: With True, the format's counts and rates are exact enough for population = count / rate.
    implies_population: ClassVar[bool] = False
    #: `model` if the format's bounds are those of modelled estimates, or `sampling`. With None, the quantity decides.
    error_kind: ClassVar[str | None] = None

    def recognises(self, source: Source) -> bool:
        """Whether the source is in this format. Every input comes here: look at `head` or `columns` only."""
        raise NotImplementedError

    def read(self, source: Source) -> "pd.DataFrame | Sequence[pd.DataFrame]":
        """The data as one or more tables, wide or long, with any headers and labels that a user's CSV may have.

        An index named `row` gives the rows of the file, for messages.
        """
        raise NotImplementedError


class NothingToRead(InputError):
    """A source holds no usable rows. That is no error in one part of a download whose other parts have some."""


class NoTable(NothingToRead):
    """A source holds no table at all, as a sheet of notes does not."""
