"""Long tables that give an estimate and each of its limits or errors in rows of their own."""

import re

import attrs
import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.categories import is_only, says, without
from hale_framework.reading.parsing.headings import parse_heading, quantities_in
from hale_framework.reading.parsing.labels import first_row, labels, present, relabel, row_keys, where
from hale_framework.reading.parsing.words import fold, squash
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.error_columns import form_of, level_of
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.stubs import correspond

#: The key that holds the label of a limit or an error, and nothing in the row of an estimate.
STATISTIC = "statistic"
_MOST_LABELS = 40


def find_statistics(roles: Roles, stated: set[int], source: Source) -> None:
    """Parts such a column in two: which estimate a row is of, and what it says of that estimate."""
    for column in [*roles.others, *(roles.keys[key] for key in ("measure", "unit") if key in roles.keys)]:
        if column.at in stated or column.is_typed() or not 1 < len(found := column.distinct()) < _MOST_LABELS:
            continue
        bounds = [label for label in found if _bound(label, found) and not source._target(label)]
        estimates = [label for label in found if label not in bounds]
        plain = len(estimates) == 1 and _is_plain(estimates[0])
        if not (bounds and estimates and (plain or any(says("uncertainty", x) or form_of(x)[0] for x in bounds))):
            continue
        cells, index = labels(column.cells), column.cells.index
        owners = attrs.evolve(column, cells=pd.Series(_owners(cells, bounds, estimates), index))
        roles.others = [c for c in roles.others if abs(c.at - column.at) != 1 or not correspond(c, column)]
        roles.others = [owners if c is column else c for c in roles.others]
        roles.keys = {key: owners if c is column else c for key, c in roles.keys.items()}
        if plain:
            roles.others = [c for c in roles.others if c is not owners]
            roles.keys = {key: c for key, c in roles.keys.items() if c is not owners or key == "unit"}
            if is_only("percent", estimates[0]):
                roles.keys.setdefault("unit", owners)
        said = relabel(cells, lambda label, bounds=bounds: label if label in bounds else "")  # type: ignore[misc]
        roles.keys[STATISTIC] = attrs.evolve(column, cells=pd.Series(said, index))
        return


def _is_plain(label: str) -> bool:
    return squash(label) in words.VALUE or any(is_only(kind, label) for kind in ("estimate", "number", "percent"))


def _rest(label: str) -> str:
    """What the label of a limit says besides."""
    return squash(re.sub(r"\b\d+\b", " ", without(form_of(label)[1], "lower", "upper", "uncertainty", "of_limit")))


def _bound(label: str, found: list[str]) -> str:
    """`lower`, `upper` or `se`. A label that names its own quantity is left to be read as a measure."""
    owners = [x for x in found if _names(x, label) and (_rest(x) == _rest(label) or fold(x) not in fold(label))]
    if quantities_in(label) or (_rest(label) and not owners):
        return ""
    sides = [side for side in ("lower", "upper") if says(side, label)]
    if len(sides) == 1:
        return sides[0] if not _rest(label) or says("uncertainty", label) else ""
    error = form_of(label)[0] in ("se", "relative", "margin", "variance") or parse_heading(label).bound == "se"
    return "se" if error else ""


def _names(estimate: str, limit: str) -> bool:
    """`Margin of error for number` is that of `Estimated number, thousands`."""
    kinds = [next((kind for kind in ("percent", "number") if says(kind, x)), "") for x in (estimate, limit)]
    alike = kinds[0] == kinds[1] != "" and is_only(kinds[1], _rest(limit))
    return estimate != limit and (alike or fold(estimate) in fold(limit))


def _owners(cells: pd.Categorical, bounds: list[str], estimates: list[str]) -> pd.Categorical:
    """The estimate that a limit names, or else the only one, or else the one above it."""
    only = estimates[0] if len(estimates) == 1 else ""
    named = {x: max((own for own in estimates if _names(own, x)), key=len, default=only) for x in bounds}
    owners = relabel(cells, lambda label: named.get(label, label))
    loose = where(cells, lambda label: named.get(label) == "")
    return owners[np.maximum.accumulate(np.where(loose, 0, np.arange(len(cells))))]


def with_limits_beside(keys: pd.DataFrame, roles: Roles, context: Context) -> pd.DataFrame:
    """The keys of the estimates' rows. The other rows become columns in `roles`, as if the table had them so."""
    if STATISTIC not in keys:
        return keys
    column, said = roles.keys.pop(STATISTIC), labels(keys[STATISTIC])
    keys, at = keys.drop(columns=STATISTIC), keys["at"].to_numpy()
    main, found = where(said, lambda label: not label), column.distinct()
    # A relative error has a unit of its own.
    cells = row_keys([keys[key] for key in keys.columns.drop(["at", "unit"], errors="ignore")], len(keys))
    if "unit" in keys and pd.Series(cells[main]).duplicated().any():
        cells = row_keys([cells, keys["unit"]], len(keys))
    if pd.Series(cells[main]).duplicated().any():
        # Something else tells the estimates apart, which is reported next.
        return keys[main]
    chosen: dict[str, str] = {}
    for label in sorted(filter(None, present(said)), key=lambda x: (level_of(x, context) != 95, "99" in x)):
        sides = [side for side in ("lower", "upper") if says(side, label)]
        chosen.setdefault(sides[0] if len(sides) == 1 else "se", label)
    values = [own for own in roles.values if not own.heading.bound]
    for bound, label in chosen.items():
        alike = [x for x in found if _is_alike(x, label)]
        rows = where(said, alike.__contains__)
        if (again := rows & pd.Series(row_keys([cells, rows], len(keys))).duplicated().to_numpy()).any():
            raise InputError(
                f"Row {first_row(keys, again)} of {context.name} gives {label!r} again for the same estimate.",
                f'Leave such rows out with `labels = {{ "{label}" = "ignore" }}` in a study file.',
            )
        origin = np.full(len(column.cells), -1)
        origin[at[main]] = pd.Series(at[rows], cells[rows]).reindex(cells[main], fill_value=-1)
        limits = [_moved(own, origin, label, bound) for own in values if own.heading.known or not own.heading.measure]
        roles.values += limits or [_moved(own, origin, label, bound) for own in values]
    names = listing((repr(x) for x in found if any(_is_alike(x, label) for label in chosen.values())), 4)
    context.source.note(f"The rows for {names} were read as the uncertainty of the estimates.")
    return keys[main]


def _is_alike(first: str, second: str) -> bool:
    """Whether two labels are the same limit, perhaps of different estimates."""

    def kind(label: str) -> tuple[object, ...]:
        return says("lower", label), says("upper", label), form_of(label)[0], re.findall(r"\d+", label)

    return kind(first) == kind(second)


def _moved(values: Column, origin: np.ndarray, label: str, bound: str) -> Column:
    cells = values.cells.iloc[origin].set_axis(values.cells.index).where(origin >= 0)
    # `Lower limit, percent` has the unit of its estimate.
    text = label if bound == "se" else " ".join([*re.findall(r"\d\d ?%", label), bound, "limit"])
    # Columns are told apart by their positions.
    at = -100_000 * (1 + ("lower", "upper", "se").index(bound)) - values.at
    return Column(at, attrs.evolve(values.heading, text=text, bound=bound), cells)
