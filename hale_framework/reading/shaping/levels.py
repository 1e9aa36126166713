"""Holds single columns against what is true of every human population: how high mortality is, and how it ends."""

import numpy as np
import pandas as pd

from hale_framework.errors import InputError
from hale_framework.reading.parsing.captions import LIFE_TABLE, names_another_subject
from hale_framework.reading.parsing.labels import labels, present, relabel, row_keys
from hale_framework.reading.parsing.words import fold
from hale_framework.reading.shaping.context import Context

_VALUES = ("value", "lower", "upper")
_ROWS = 30_000
#: In nearly every population of today, the yearly death rate at age 80 lies between these.
_AT_80 = (0.02, 0.22)
_MOST = {"qx": 1, "prevalence": 1, "mx": 1.5}
#: The rate rises by about this share in each year of old age.
_SLOPE = 0.09


def check_levels(table: pd.DataFrame, context: Context) -> pd.DataFrame:
    measures = set(present(labels(table["measure"])))
    for measure in sorted(measures & {"qx", "mx"}):
        table = _with_likely_unit(table, measure, measures, context)
    if measures & {"mx", "qx", "lx", "deaths"} == {"mx"} and _ends_at_one(first_rows(table, "mx")):
        context.source.note("The death rate ends at exactly 1 in the last age group, so it was read as qx.")
        table = table.assign(measure=relabel(labels(table["measure"]), lambda x: "qx" if x == "mx" else x))
    if "deaths" in measures and not measures & {"population", "Lx"} and _are_dx(table, measures, context):
        context.source.note("The deaths add up to a life table's radix. They are its dx, and were left out.")
        table = table[table["measure"] != "deaths"]
    if "ex" in measures and _are_ages_at_death(first_rows(table, "ex")):
        context.source.note("ex rises with age, so it is the expected age at death. Each age was taken from it.")
        lived = table["age"].where(table["measure"] == "ex", 0).fillna(0)
        table = table.assign(**{name: table[name] - lived for name in _VALUES})
    if "prevalence" in measures:
        _refuse_distribution(first_rows(table, "prevalence"), context)
    if any(note.startswith("Sex codes were read") for note in context.source._journal.notes):
        _check_sex_codes(table, measures, context)
    return table


def refuse_lost_units(table: pd.DataFrame, context: Context) -> None:
    """Once all else is tried. A few impossible values are slips, which are reported when the inputs are joined."""
    measures = set(present(labels(table["measure"])))
    for measure in sorted(measures & _MOST.keys()):
        rows = table.iloc[np.flatnonzero((table["measure"] == measure).to_numpy())[:_ROWS]]
        rows = rows[rows["age"] < 80]
        if (high := rows["value"] > _MOST[measure]).sum() > max(4, 0.2 * len(rows)):
            row, value = rows[high][["row", "value"]].iloc[0]
            fault = "too high for a rate per person" if measure == "mx" else "more than 1 per person"
            raise InputError(
                f"In row {row:.0f} of {context.name}, {measure} is {value:g}, which is {fault}, as are many more.",
                f'Give it per person, or name its unit in the header, as in "{measure} (per 1,000)" or '
                f'"{measure} (%)". A study file can give the `units` too.',
            )


def converted(table: pd.DataFrame, measure: str, per: float) -> pd.DataFrame:
    divisor = np.where(table["measure"] == measure, per, 1)
    return table.assign(**{name: table[name] / divisor for name in _VALUES})


def first_rows(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The measure's values by age, with `who` for their population. Of a large table, the first only."""
    rows = table.iloc[np.flatnonzero((table["measure"] == measure).to_numpy())[:_ROWS]].dropna(subset=["value", "age"])
    keys = [rows[key] for key in rows.columns.drop(["measure", "age", "age_end", "row", *_VALUES])]
    return rows.assign(who=row_keys(keys, len(rows)))


def _yearly(rows: pd.DataFrame, measure: str, per: float) -> "pd.Series[float]":
    """The median yearly rate in each closed group, by the age in its middle."""
    groups = rows.groupby("age").agg(value=("value", "median"), end=("age_end", "min"))
    starts = groups.index.to_numpy(dtype=float)
    widths = groups["end"].fillna(pd.Series(np.r_[starts[1:], np.inf], groups.index)).to_numpy(dtype=float) - starts
    values = groups["value"].to_numpy() / per
    with np.errstate(all="ignore"):
        rates = values if measure == "mx" else -np.log1p(-values) / widths
    return pd.Series(rates, starts + widths / 2)[(widths > 0) & (widths <= 10)]


def _at_80(rates: "pd.Series[float]") -> float:
    old = rates[(rates.index > 62) & (rates.index < 86)]
    return float(old.iloc[-1] * np.exp(_SLOPE * (80.5 - old.index[-1]))) if len(old) else np.nan


def _is_human(rates: "pd.Series[float]") -> bool:
    return _AT_80[0] < _at_80(rates) < _AT_80[1]


def _is_of_all_causes(rates: "pd.Series[float]", context: Context) -> bool:
    """One cause per 100,000 can be as high as all causes per 1,000. But it seldom has their course from birth on."""
    middle, children = (rates[(rates.index > a) & (rates.index < b)].median() for a, b in ((35, 50), (5, 15)))
    course = rates.index[0] < 3 and rates.iloc[0] > 3 * children > 0 and 5 * middle < _at_80(rates) < 90 * middle
    return bool(course) and not any(map(names_another_subject, (*context.titles, context.sheet, context.source.name)))


def _with_likely_unit(table: pd.DataFrame, measure: str, measures: set[str], context: Context) -> pd.DataFrame:
    source, rows = context.source, first_rows(table, measure)
    if rows.empty or source.options.units:
        return table
    if stated := source._journal.units.get(measure):
        per = float(stated.removeprefix("per ").replace(",", "")) if stated[-1].isdigit() else 1
        # `per 100,000 born alive` in a title is of the survivors and the deaths, and not of the probabilities.
        unscaled = per > 1 and rows["value"].max() * per <= 1.0001 and _is_human(_yearly(rows, measure, 1 / per))
        if unscaled and (measure == "qx" or len(measures) > 1):
            source.note(f"{measure} is per person as it stands, going by its level at age 80, and not {stated}.")
            del source._journal.units[measure]
            return converted(table, measure, 1 / per)
        return table
    # Other columns say more of the unit than the level does.
    others = measures & {"lx", "ex"} or {"deaths", "population"} <= measures
    if others or not (rows["value"][rows["age"] < 80] > 1.5).any():
        return table
    for per in (1e3, 1e5):
        rates = _yearly(rows, measure, per)
        if _is_human(rates) and (measure == "qx" or per == 1e5 or _is_of_all_causes(rates, context)):
            source.note(f"{measure} is per {per:,.0f}, going by its level at age 80, and was converted.")
            return converted(table, measure, per)
    return table


def _ends_at_one(rows: pd.DataFrame) -> bool:
    populations = rows.sort_values("age").groupby("who")
    last, highest = populations.last(), populations["value"].max()
    return len(rows) > 9 and bool(((last["value"] == 1) & (highest == 1) & (last["age"] >= 70)).all())


def _are_ages_at_death(rows: pd.DataFrame) -> bool:
    """Life expectancy at birth, repeated in the row of each age, does not rise."""
    by_age = rows.groupby("age")["value"].median()
    rises = len(by_age) > 2 and by_age.index[-1] >= 65 and bool((np.diff(by_age) >= 0).all()) and np.ptp(by_age) > 2
    return rises and by_age.iloc[0] > 40 and bool((by_age > by_age.index).all())


def add_up_to(rows: pd.DataFrame, total: float, within: float) -> bool:
    sums = rows.groupby("who")["value"].agg(["sum", "size"])
    return bool(len(sums)) and bool(((np.abs(sums["sum"] / total - 1) < within) & (sums["size"] > 3)).mean() > 0.9)


def _are_dx(table: pd.DataFrame, measures: set[str], context: Context) -> bool:
    of_life_table = measures & {"qx", "ex"} or any(LIFE_TABLE.search(fold(title)) for title in context.titles)
    return bool(of_life_table) and len(measures) > 1 and add_up_to(first_rows(table, "deaths"), 1e5, 2e-4)


def _refuse_distribution(rows: pd.DataFrame, context: Context) -> None:
    """One population's shares may add up to 1 by chance. Those of two do not."""
    if rows["who"].nunique() > 1 and add_up_to(rows, 1, 0.004):
        raise InputError(
            f"The shares in {context.name} add up to 100% over the ages. They say how old the ill are, and not what "
            "share of each age is ill.",
            "Give the share of each age group that is ill, or the counts with their population.",
        )


def _check_sex_codes(table: pd.DataFrame, measures: set[str], context: Context) -> None:
    """Some offices write 1 for women, or 1 for both sexes and 2 for men."""
    for measure in sorted(measures & {"deaths", "population", "mx", "qx", "ex"}):
        own = (table["measure"] == measure).to_numpy()
        rows = table[own].drop(columns=["row", "lower", "upper", "measure"]) if own.sum() < 20 * _ROWS else table[:0]
        who = row_keys([rows[key] for key in rows.columns.drop(["sex", "value"])], len(rows))
        wide = rows.assign(who=who).groupby(["who", "sex"], observed=True)["value"].first().unstack().dropna()
        if not {"male", "female"} <= set(wide):
            continue
        men, women = wide["male"], wide["female"]
        if measure in ("deaths", "population"):
            wrong = "both" in wide and len(wide) > 4 and (wide["both"] < 0.9 * np.maximum(men, women)).mean() > 0.5
            fault = f"3 has fewer {'people' if measure == 'population' else measure} than 1 or 2"
        else:
            adult = wide.index.isin(who[rows["age"].between(15, 70).to_numpy()])
            better = men > women + 1 if measure == "ex" else men < 0.85 * women
            wrong, fault = adult.sum() > 5 and better[adult].mean() > 0.8, "1 has lower mortality than 2 at most ages"
        if wrong:
            raise InputError(
                f"The sexes of {context.name} are codes, and {fault}. So they are unlikely to mean 1 for male, 2 for "
                "female and 3 for both.",
                'Say what they mean in a study file, as in `labels = { sex = { "1" = "female", "2" = "male" } }`.',
            )
