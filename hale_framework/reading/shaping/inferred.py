"""Years and places that only a title or a file's name gives, held against the other inputs."""

from pathlib import PurePath

import attrs
import pandas as pd

from hale_framework.core.tidy import MORTALITY, Reading
from hale_framework.reading.parsing.captions import in_name
from hale_framework.reading.parsing.labels import constant, labels, present
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.shaping.context import INFERRED


def settle_inferred(readings: list[Reading]) -> list[Reading]:
    result = list(readings)
    if len(result) < 2:
        return result
    measures = [frozenset(present(labels(reading.table["measure"]))) for reading in readings]
    # The result is of the year and place of the deaths, so a survey's title gives way first.
    order = sorted(range(len(result)), key=lambda at: len(measures[at] & set(MORTALITY) - {"population"}))
    for key in ("year", "location"):
        for at in order:
            partners = [result[other] for other, own in enumerate(measures) if not own & measures[at]]
            alone = sum(bool(own & measures[at]) for own in measures) == 1
            note = next((x for x in result[at].notes if x.startswith(f"The {key},") and x.endswith(INFERRED)), "")
            if note and alone and _joins_nothing(result[at], partners, key):
                result[at] = _released(result[at], key, note)
        for alike in set(measures):
            rivals = [at for at, own in enumerate(measures) if own == alike]
            for at, label in _told_apart_by_name([result[at] for at in rivals], key).items():
                result[rivals[at]] = _labelled(result[rivals[at]], key, label)
    return result


def _values(reading: Reading, key: str) -> set[object]:
    return {x.casefold() if isinstance(x, str) else x for x in reading.table[key].dropna().unique()}


def _joins_nothing(reading: Reading, partners: list[Reading], key: str) -> bool:
    own, others = _values(reading, key), set().union(*(_values(partner, key) for partner in partners))
    return len(own) == 1 and bool(others) and own != others


def _released(reading: Reading, key: str, note: str) -> Reading:
    [label] = reading.table[key].dropna().unique()
    shown = f"{label:.0f}" if key == "year" else label
    told = f"Its title gives the {key} {shown}. It was applied to every {key} of the other inputs."
    table = reading.table.drop(columns=["year", "period"] if key == "year" else key)
    return attrs.evolve(reading, table=table, notes=tuple(told if own == note else own for own in reading.notes))


def _told_apart_by_name(rivals: list[Reading], key: str) -> dict[int, str]:
    """Files that hold the same things, and would clash but for their names: `deaths_2019.csv`, `deaths_2020.csv`."""
    if len(rivals) < 2 or any(reading.table.empty or reading.table[key].notna().any() for reading in rivals):
        return {}
    found = [in_name(PurePath(reading.name).stem).get(key, "") for reading in rivals]
    cells = pd.concat([reading.table[["location", "year", "sex", "age"]].iloc[:1].astype(object) for reading in rivals])
    return dict(enumerate(found)) if all(found) and len(set(found)) > 1 and cells.duplicated().any() else {}


def _labelled(reading: Reading, key: str, label: str) -> Reading:
    table, period = reading.table, parse_period(label)
    if key == "year" and period:
        table = table.assign(year=period.year, period=constant(period.text or None, len(table)))
    else:
        table = table.assign(location=constant(label, len(table)))
    return attrs.evolve(
        reading, table=table, notes=(*reading.notes, f"The {key}, {label}, was taken from the file's name.")
    )
