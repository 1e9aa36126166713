"""Small functions for plugin authors. The built-in plugins use the same ones.

Each loads on first use, so that listing the methods does not wait for pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hale_framework.contracts.fittable import CoefficientSampler as CoefficientSampler
    from hale_framework.contracts.reader import NoTable as NoTable, NothingToRead as NothingToRead
    from hale_framework.core.ages import by_age_in_memory as by_age_in_memory, with_last as with_last
    from hale_framework.core.borrowing import borrowing_sd as borrowing_sd
    from hale_framework.errors import did_you_mean as did_you_mean, listing as listing
    from hale_framework.reading.parsing.ages import parse_age as parse_age
    from hale_framework.reading.parsing.headings import (
        parse_heading as parse_heading,
        quantities_in as quantities_in,
        sexes_in as sexes_in,
    )
    from hale_framework.reading.parsing.labels import (
        combine as combine,
        labels as labels,
        present as present,
        relabel as relabel,
        where as where,
    )
    from hale_framework.reading.parsing.periods import parse_period as parse_period
    from hale_framework.reading.parsing.place_names import name_places as name_places
    from hale_framework.reading.parsing.words import fold as fold

_MODULES = {
    "contracts.fittable": "CoefficientSampler",
    "contracts.reader": "NoTable NothingToRead",
    "core.ages": "by_age_in_memory with_last",
    "core.borrowing": "borrowing_sd",
    "errors": "did_you_mean listing",
    "reading.parsing.ages": "parse_age",
    "reading.parsing.headings": "parse_heading quantities_in sexes_in",
    "reading.parsing.labels": "combine labels present relabel where",
    "reading.parsing.periods": "parse_period",
    "reading.parsing.place_names": "name_places",
    "reading.parsing.words": "fold",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"hale_framework.toolkit has no {name}")
    return getattr(import_module(f"hale_framework.{_HOMES[name]}"), name)
