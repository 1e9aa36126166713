"""Takes the rows of single causes out of the readings, which then hold the whole population's figures alone."""

import re
from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from hale_datasets.causes import find_cause
from hale_framework.core.ages import Mask
from hale_framework.core.tidy import BY, COLUMNS, Reading
from hale_framework.errors import InputError, listing
from hale_framework.populations.causes import hierarchy
from hale_framework.reading.parsing.headings import parse_heading
from hale_framework.reading.parsing.labels import constant, labels, present, relabel, row_keys, stack, where
from hale_framework.reading.parsing.words import ALL_CAUSES, squash

CAUSE = f"{BY}cause"
#: The quantities that can be given by cause, in order of preference.
COMPONENTS = {"mortality": ("deaths", "mx"), "disability": ("yld", "yld_rate", "prevalence")}
BY_CAUSE = [measure for measures in COMPONENTS.values() for measure in measures]
_OTHER_TOTALS = {"mortality": ("qx", "lx", "Lx", "ex"), "disability": ("hale", "utility")}
_IN_HEADER = re.compile(r"(deaths|mx|yld_rate|ylds?)_(?:from_|due_to_)?(.+)")
NO_TOTALS = {
    "mortality": "There are no deaths for all causes together",
    "disability": "There are no YLDs for all causes together",
}
ADD_TOTALS = 'Add rows with the cause "All causes". From GBD, download that cause too.'


@attrs.frozen(eq=False)
class Separated:
    totals: list[Reading]
    #: The same files in the same order, each with its rows of single causes and the column `CAUSE`.
    causes: list[Reading]
    #: The components that had no totals, and whose causes were added up.
    summed: list[str]


def names_cause(column: str) -> bool:
    return parse_heading(column).key == "cause"


def is_single(table: pd.DataFrame, column: str = CAUSE) -> Mask:
    """The rows of one cause, and not of all causes."""
    return where(labels(table[column]), lambda label: label and squash(label) not in ALL_CAUSES)


def separate(readings: Sequence[Reading]) -> Separated:
    """The readings must have been made with `cause` among their keys."""
    pairs = [_separated(reading) for reading in readings]
    totals, causes = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    if all(reading.table.empty for reading in causes):
        raise InputError(
            f"There are no deaths or YLDs by cause in {listing(reading.name for reading in readings)}.",
            "Give a table with a column `cause`, or a GBD download with some causes beside All causes.",
        )
    have, by_cause = _measures(totals), _measures(causes)
    summed = []
    for component, measures in COMPONENTS.items():
        if by_cause.intersection(measures) and not have.intersection(measures):
            _check_can_be_summed(component, causes, have)
            totals = _with_sums(totals, causes, component)
            summed.append(component)
    return Separated(totals, causes, summed)


def cause_names(readings: Sequence[Reading]) -> tuple[list[str], set[str]]:
    """Each cause in the first of its spellings, and those that come from GBD's downloads."""
    names: dict[str, str] = {}
    from_gbd = set()
    for reading in readings:
        for label in sorted(present(labels(reading.table[CAUSE]))):
            name = names.setdefault(hierarchy.identity(label), label)
            from_gbd |= {name} if reading.format == "gbd" else set()
    return sorted(names.values(), key=str.casefold), from_gbd


def repeated(table: pd.DataFrame, column: str = CAUSE) -> bool:
    """Whether rows of one measure stand under several causes with the same values, as a population's own do."""
    for rows in (table.head(5000), table):
        cells = pd.Series(rows["value"].to_numpy()).groupby(_cells(rows, column))
        if (cells.max() > cells.min() * (1 + 1e-9)).any():
            return False
    return bool(cells.count().max() > 1)


def _cells(table: pd.DataFrame, cause: str = CAUSE) -> np.ndarray:
    keys = table.columns.drop([cause, "value", "lower", "upper", "row"])
    return row_keys([table[name] for name in keys], len(table))


def _measures(readings: Sequence[Reading]) -> set[str]:
    return {name for reading in readings for name in present(labels(reading.table["measure"]))}


def _separated(reading: Reading) -> tuple[Reading, Reading]:
    table = reading.table if CAUSE in reading.table else _from_headers(reading.table)
    single, measures = is_single(table), labels(table["measure"])
    whole, parts, unused = ~single, single.copy(), []
    for measure in present(measures[single]):
        own = np.flatnonzero(np.asarray(measures == measure))
        if measure == "population" or repeated(table.iloc[own]):
            whole[_one_for_each_cell(table.iloc[own], single[own], own, reading)] = True
        elif measure in BY_CAUSE:
            continue
        else:
            unused.append(measure)
        parts[own] = False
    notes = [f"Values of {listing(unused)} for single causes were left out."] if unused else []
    totals = _compact(table[whole].drop(columns=CAUSE))
    return (
        attrs.evolve(reading, table=totals, notes=(*reading.notes, *notes)),
        attrs.evolve(reading, table=_compact(table[parts]), notes=()),
    )


def _one_for_each_cell(rows: pd.DataFrame, single: Mask, positions: np.ndarray, reading: Reading) -> np.ndarray:
    """The positions of the rows that stand in for a missing row of all causes."""
    cells, value = _cells(rows), rows["value"].to_numpy()
    lacking = np.flatnonzero(single & ~np.isin(cells, cells[~single & ~np.isnan(value)]) & ~np.isnan(value))
    values = pd.Series(value[lacking]).groupby(cells[lacking])
    if reading.format != "gbd" and (values.max() > values.min() * 1.001).any():
        raise InputError(
            f"In {reading.name}, the population differs between the causes of one age group.",
            'Give the whole population in each row, or only in rows with the cause "All causes".',
        )
    return positions[lacking[~pd.Series(cells[lacking]).duplicated().to_numpy()]]


def _from_headers(table: pd.DataFrame) -> pd.DataFrame:
    """Columns such as `deaths_neoplasms` beside `deaths`, as rows with a cause."""
    measures = labels(table["measure"])
    found = {name: match for name in present(measures) if (match := _IN_HEADER.fullmatch(name)) and name != "yld_rate"}
    if not found:
        return table.assign(**{CAUSE: constant(None, len(table))})
    causes = relabel(measures, lambda name: found[name][2].replace("_", " ") if name in found else None)
    quantities = relabel(measures, lambda name: found[name][1].replace("ylds", "yld") if name in found else name)
    return table.assign(measure=quantities, **{CAUSE: causes})


def _compact(table: pd.DataFrame) -> pd.DataFrame:
    """Without the measures that no row has."""
    kept = set(present(measures := labels(table["measure"])))
    return table.assign(measure=relabel(measures, lambda name: name if name in kept else None))


def _check_can_be_summed(component: str, causes: Sequence[Reading], have: set[str]) -> None:
    """A few chosen causes would add up to a plausible, wrong total."""
    names, from_gbd = cause_names(causes)
    what = "deaths" if component == "mortality" else "ill health"
    lead = f"The inputs have {what} for some causes ({listing(names, 3)}), and not for all causes together."
    if have.intersection(_OTHER_TOTALS[component]) or not _measures(causes).intersection(COMPONENTS[component][:2]):
        raise InputError(lead, ADD_TOTALS)
    if (from_gbd or all(map(find_cause, names))) and (gaps := hierarchy.gaps_in(names)):
        raise InputError(f"{lead} They do not cover {listing(gaps, 2)}.", ADD_TOTALS)
    if len(names) == 1:
        raise InputError(lead, ADD_TOTALS)


def _with_sums(totals: Sequence[Reading], causes: Sequence[Reading], component: str) -> list[Reading]:
    """The sums over the broadest causes, as rows of the first file that has any."""
    names, from_gbd = cause_names(causes)
    across = hierarchy.cutting_across(names)
    tree = hierarchy.hierarchy_of([name for name in names if name not in across], from_gbd)
    top = {hierarchy.identity(name) for name, up in zip(tree.names, tree.parent, strict=True) if up == len(tree.names)}
    tables = [reading.table[reading.table["measure"].isin(COMPONENTS[component][:2])] for reading in causes]
    table = stack(tables)
    table = table[where(labels(table[CAUSE]), lambda label: hierarchy.identity(label) in top)]
    table = table[~pd.Series(row_keys([_cells(table), table[CAUSE]], len(table))).duplicated().to_numpy()]
    cells = _cells(table)
    numbers = pd.DataFrame({name: table[name].fillna(table["value"]) for name in ("value", "lower", "upper")})
    sums = numbers.groupby(cells, sort=False).sum().where(numbers["value"].notna().groupby(cells, sort=False).all())
    if table["lower"].isna().all():
        sums[["lower", "upper"]] = np.nan
    rows = table[~pd.Series(cells).duplicated().to_numpy()].drop(columns=CAUSE)
    rows = rows.assign(**{name: sums[name].to_numpy() for name in ("value", "lower", "upper")}).astype(
        {"row": COLUMNS["row"]}
    )
    home = next(i for i, own in enumerate(tables) if len(own))
    result = list(totals)
    note = f"{NO_TOTALS[component]}, so the listed causes were added up. If any is missing, every result is wrong."
    table = _compact(stack([totals[home].table, rows]))
    result[home] = attrs.evolve(totals[home], table=table, notes=(*totals[home].notes, note))
    return result
