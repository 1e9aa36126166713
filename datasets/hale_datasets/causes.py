"""GBD's hierarchy of causes, under the names of its rounds from 2019 to 2023."""

import re
import unicodedata
from functools import cache
from typing import NamedTuple

from hale_datasets import rows

ALL_CAUSES_ID = 294


class Cause(NamedTuple):
    cause_id: int
    name: str
    parent_id: int
    #: `male` or `female`, for a cause that the other sex can't have.
    only_sex: str
    #: For a total that cuts across the hierarchy, such as Total cancers: the causes that it takes from.
    overlaps: tuple[int, ...]

    @property
    def lineage(self) -> tuple[int, ...]:
        """Its own ID and those of the groups that hold it, nearest first. Their number is its level."""
        return (self.cause_id, *(() if self.parent_id == ALL_CAUSES_ID else _tables()[1][self.parent_id].lineage))


def find_cause(label: str) -> Cause | None:
    """The cause that a name stands for, or a label that ends in its ID, as `cause 494` and `Ictus (GBD 494)` do.

    >>> find_cause("Stroke").lineage
    (494, 491, 409)
    """
    by_name, by_id = _tables()
    if numbered := re.search(r"^cause (\d+)$|\(GBD (\d+)\)$", label):
        return by_id.get(int(numbered[1] or numbered[2]))
    return by_name.get(_key(label))


def causes_at(level: int) -> list[Cause]:
    """The causes of one level that do not cut across others."""
    return [cause for cause in _tables()[1].values() if len(cause.lineage) == level and not cause.overlaps]


def _key(name: str) -> str:
    """Without case, accents or punctuation, and in American spelling."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("&", "and"))
    return "".join(filter(str.isalnum, letters)).replace("ae", "e").replace("oe", "e")


@cache
def _tables() -> tuple[dict[str, Cause], dict[int, Cause]]:
    """A cause that changed its name or its ID between rounds is one cause."""
    by_name: dict[str, Cause] = {}
    by_id: dict[int, Cause] = {}
    for row in rows("gbd_causes"):
        number, overlaps = int(row["cause_id"]), tuple(map(int, row["overlaps"].split()))
        cause = Cause(number, row["name"], int(row["parent_id"]), row["only_sex"], overlaps)
        by_id[number] = by_name[_key(cause.name)] = by_id.get(number) or by_name.get(_key(cause.name)) or cause
    return by_name, by_id
