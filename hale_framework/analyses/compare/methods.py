"""The methods that compete for a measure, and each one's estimates, once.

`estimates` repeats life expectancy for every YLD estimator, and a YLD rate for every calculator. And a method that
was chosen from the inputs can differ between populations without being anybody's rival.
"""

import attrs
import pandas as pd

from hale_framework.contracts.combination import METHOD_COLUMNS
from hale_framework.store.run_tables import RunTables

METHODS = list(METHOD_COLUMNS)
CELL = ["population_id", "age"]
BOUNDED = ["value", "lower", "upper"]
Labels = dict[str, str | None]


@attrs.frozen(eq=False)
class Rivals:
    measure: str
    #: By rival number: `method`, which is a label without the sampler, and the four kinds of method.
    table: pd.DataFrame
    #: population_id, age, rival, value, lower, upper
    rows: pd.DataFrame
    #: combination_id → rival
    of_combination: dict[int, int]

    def full_names(self) -> "pd.Series[str]":
        """Labels that also tell samplers apart."""
        names = self.table["method"]
        return names + " + " + self.table["sampler"] if names.duplicated().any() else names


def competing_kinds(run: RunTables) -> list[str]:
    """The kinds of which the user asked for several methods, and several gave results."""
    asked, combinations = run.record["study"], run["combinations"]
    return [kind for kind in METHODS if asked.get(kind) and combinations[kind].nunique() > 1]


def stored_measures(run: RunTables) -> list[str]:
    """HALE first."""
    found = [str(measure) for measure in run["estimates"]["measure"].unique()]
    return sorted(found, key=lambda measure: measure != "hale")


def combination_labels(run: RunTables) -> dict[int, Labels]:
    return records(run["combinations"].set_index("combination_id")[METHODS])


def records(table: pd.DataFrame) -> dict[int, Labels]:
    """The rows by their numbers, with None for null."""
    rows = table.astype(object).to_numpy().tolist()
    return {
        int(number): {str(name): None if pd.isna(cell) else cell for name, cell in zip(table, row, strict=True)}
        for number, row in zip(table.index, rows, strict=True)
    }


def rivals_for(run: RunTables, measure: str) -> Rivals:
    estimates, kinds = run["estimates"], competing_kinds(run)
    rows = estimates.loc[estimates["measure"] == measure, [*CELL, "combination_id", *BOUNDED]]
    used = set(rows["combination_id"].unique())
    combinations = {number: labels for number, labels in sorted(combination_labels(run).items()) if number in used}
    mortality_only = measure == "le" or measure.startswith("li_")
    unaffected = _same_under_any_table(rows, combinations) if measure == "yld_rate" and "life_table" in kinds else set()
    members: dict[tuple[str | None, ...], list[int]] = {}
    for number, labels in combinations.items():
        if labels["yld"] in unaffected:
            labels["life_table"] = None
        if mortality_only:
            labels["yld"] = None
        if mortality_only or measure == "yld_rate":
            labels["calculator"] = None
        members.setdefault(tuple(labels[kind] for kind in kinds), []).append(number)
    described = [_describe([combinations[number] for number in numbers], kinds) for numbers in members.values()]
    of_combination = {number: rival for rival, numbers in enumerate(members.values()) for number in numbers}
    rows = rows.assign(rival=rows["combination_id"].map(of_combination)).drop(columns="combination_id")
    if len(of_combination) > len(members):
        rows = rows.drop_duplicates([*CELL, "rival"])
    table = pd.DataFrame(described, columns=["method", *METHODS], dtype=object)
    return Rivals(measure, table, rows.reset_index(drop=True), of_combination)


def _same_under_any_table(rows: pd.DataFrame, combinations: dict[int, Labels]) -> set[str | None]:
    """The estimators whose rates owe nothing to the life table."""
    estimator = rows["combination_id"].map({number: labels["yld"] for number, labels in combinations.items()})
    values = rows.assign(yld=estimator).groupby(["yld", *CELL])["value"]
    varies = (values.max() > values.min()).groupby(level="yld").any()
    return set(varies.index[~varies])


def _describe(members: list[Labels], kinds: list[str]) -> Labels:
    found = {kind: list(dict.fromkeys(label for labels in members if (label := labels[kind]))) for kind in METHODS}
    # Beside a calculator that needs no YLD rates, the estimator is part of what is compared.
    named = [kind for kind in METHODS[:3] if kind in kinds or (kind == "yld" and "calculator" in kinds)]
    telling = [found[kind][0] for kind in named if len(found[kind]) == 1]
    alone = " or ".join(found["yld"] or found["calculator"] or found["life_table"])
    shared = {kind: labels[0] if len(labels) == 1 else None for kind, labels in found.items()}
    return {"method": " + ".join(telling) or alone, **shared}
