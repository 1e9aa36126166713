"""A comparison in a sentence and a few short tables, for the terminal and for notebooks."""

from collections.abc import Iterator

import pandas as pd

from hale_framework.analyses.compare.methods import BOUNDED, CELL, Rivals, rivals_for, stored_measures
from hale_framework.analyses.run.summary import older_age
from hale_framework.core.notes import KEYS, period_or_year
from hale_framework.display.measures import MEASURES, describe, interval_text, level_text
from hale_framework.display.summary import Summary, table_of
from hale_framework.errors import counted, listing
from hale_framework.store.run_tables import RunTables

Tables = Iterator[tuple[str, pd.DataFrame]]
_MOST_POPULATIONS = 15
_MOST_ACROSS = 4


def of_benchmark(run: RunTables, ranking: pd.DataFrame, errors: pd.DataFrame, matches: pd.DataFrame) -> Summary:
    answer = " ".join(_verdict(str(measure), rows) for measure, rows in ranking.groupby("measure", sort=False))
    return Summary(answer, list(_error_tables(errors, matches, level_text(run))))


def of_baseline(run: RunTables, differences: pd.DataFrame, name: str, samplers: bool) -> Summary:
    tables = _difference_tables(differences, name, samplers, level_text(run))
    return Summary(_shift(differences, name, samplers), list(tables))


def of_methods(run: RunTables) -> Summary:
    return Summary(_spread(run), list(_value_tables(run, level_text(run))))


def _spread(run: RunTables) -> str:
    rivals = _contested(run)[0]
    if rivals.table["method"].nunique() == 1:
        return f"Every estimate of {_title(rivals.measure)} is by {rivals.table['method'].iloc[0]}."
    rows = rivals.rows.assign(method=rivals.rows["rival"].map(rivals.table["method"]))
    cells = rows.groupby(CELL).agg(low=("value", "min"), high=("value", "max"), methods=("method", "nunique"))
    shared = cells[cells["methods"] > 1].reset_index()
    if shared.empty:
        return f"No population has {_title(rivals.measure)} by more than one method."
    first = shared[shared["age"] == shared["age"].min()]
    spread, measure = first["high"] - first["low"], rivals.measure
    most = f" on average, and by at most {_number(spread.max(), measure)}" if len(first) > 1 else ""
    what = _at(measure, first["age"].min())
    return f"For {what}, the highest and the lowest method differ by {_amount(spread.mean(), measure)}{most}."


def side_by_side(run: RunTables) -> pd.DataFrame:
    parts, methods = [], []
    for rivals in _contested(run):
        wide, names = rivals.rows.pivot(index=CELL, columns="rival", values=BOUNDED), rivals.full_names()
        part = pd.DataFrame({"measure": rivals.measure}, index=wide.index)
        for rival, name in names.items():
            part[[name, f"{name}_lower", f"{name}_upper"]] = wide[[(column, rival) for column in BOUNDED]].to_numpy()
        values = part[list(names)]
        parts.append(part.assign(spread=(values.max(axis=1) - values.min(axis=1)).where(values.count(axis=1) > 1)))
        methods += [name for name in names if name not in methods]
    bounds = [f"{name}_{bound}" for name in methods for bound in ("lower", "upper")]
    return run.joined("estimates", [], pd.concat(parts)[["measure", *methods, "spread", *bounds]].reset_index())


def _contested(run: RunTables) -> list[Rivals]:
    """The measures on which methods can disagree, or all if there are none."""
    rivals = [rivals_for(run, measure) for measure in stored_measures(run)]
    return [each for each in rivals if len(each.table) > 1] or rivals


def _title(measure: str) -> str:
    return describe(measure).label


def _at(measure: str, age: int) -> str:
    if measure == "yld_rate":
        return f"the YLD rate of the group from age {age}"
    return f"{_title(measure)} at {'birth' if age == 0 else f'age {age}'}"


def _number(value: float, measure: str, sign: str = "") -> str:
    decimals = describe(measure).decimals if measure in MEASURES else 3
    # A small error is not no error.
    while 1e-7 < abs(value) < 0.5 * 10**-decimals:
        decimals += 1
    return "" if pd.isna(value) else f"{value:{sign}z.{decimals}f}"


def _amount(value: float, measure: str, sign: str = "") -> str:
    return f"{_number(value, measure, sign)} {describe(measure).unit}".rstrip()


def _with_intervals(rows: pd.DataFrame, column: str, measure: str, sign: str = "") -> list[str]:
    return [
        interval_text(value, lower, upper, lambda number: _number(number, measure, sign))
        for value, lower, upper in rows[[column, "lower", "upper"]].to_numpy(dtype=float)
    ]


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    """With the sampler in the method's name, where there are several of those."""
    if rows.groupby("method")["sampler"].nunique().max() < 2:
        return rows
    return rows.assign(method=rows["method"] + " + " + rows["sampler"])


def _verdict(measure: str, ranking: pd.DataFrame) -> str:
    methods = ranking.drop_duplicates("method")
    best, last, title = methods.iloc[0], methods.iloc[-1], _title(measure)
    populations = counted(best["populations"], "population")
    error = f"a mean absolute error of {_amount(best['mae'], measure)} over {populations}"
    if pd.isna(best["rank"]):
        return f"For {title}, the methods can't be ranked, because they have no population in common."
    if len(methods) == 1:
        return f"For {title}, {best['method']} has {error}."
    winners = list(methods.loc[methods["rank"] == 1, "method"])
    if len(winners) == len(methods):
        return f"For {title}, the methods are equally close to the benchmark, with {error}."
    closest = f"{listing(winners)} {'is' if len(winners) == 1 else 'are'} closest to the benchmark"
    furthest = f"The largest error is that of {last['method']}, at {_amount(last['mae'], measure)}."
    return f"For {title}, {closest}, with {error}. {furthest}"


def _shift(differences: pd.DataFrame, name: str, samplers: bool) -> str:
    measure = differences["measure"].iloc[0]
    rows = differences[differences["measure"] == measure]
    age = rows["age"].min()
    if samplers:
        ratios = rows[rows["age"] == age].groupby("sampler", sort=False)["width_ratio"].mean().dropna()
        said = [f"{ratio:.2f} times as wide with {sampler}" for sampler, ratio in ratios.items()]
        if not said:
            return f"The intervals of {_at(measure, age)} can't be compared, because one of the samplers gives none."
        return f"Compared with {name}, the interval of {_at(measure, age)} is {listing(said)}."
    first = rows[rows["age"] == age].drop_duplicates([*KEYS, "method", "baseline"])
    means = first.groupby("method", sort=False)["difference"].mean()
    said = [
        f"{_amount(abs(mean), measure)} {'lower' if mean < 0 else 'higher'} with {method}"
        for method, mean in means.items()
    ]
    average = " on average" if len(first) > len(means) else ""
    return f"Compared with {name}, {_at(measure, age)} is{average} {listing(said)}."


def _error_tables(errors: pd.DataFrame, matches: pd.DataFrame, level: str) -> Tables:
    for match in matches[matches["matched"] > 0].to_dict("records"):
        measure = match["measure"]
        rows = _named(errors[errors["measure"] == measure])
        unit = "per person" if measure == "yld_rate" else "in years"
        text = pd.DataFrame({"sex": rows["sex"], "age": rows["age"], "rank": rows["rank"], "method": rows["method"]})
        text["populations"], text["pairs"] = rows["populations"], rows["pairs"]
        text["MAE"] = [_number(value, measure) for value in rows["mae"]]
        text["MAPE"] = ["" if pd.isna(value) else f"{value:.2f}%" for value in rows["mape"]]
        text["RMSE"] = [_number(value, measure) for value in rows["rmse"]]
        text["bias"] = [_number(value, measure, "+") for value in rows["bias"]]
        if rows["intervals"].any():
            text[f"within {level} interval"] = [
                f"{share:.0%} of {count:,}" if count else ""
                for share, count in zip(rows["coverage"], rows["intervals"], strict=True)
            ]
        all_sexes, all_ages = rows["sex"].isna(), rows["age"].isna()
        counts = (
            f"{counted(match['matched'], 'population')} matched; {match['only_in_run']:,} of the run and "
            f"{match['only_in_benchmark']:,} of the benchmark did not"
        )
        title = _title(measure)
        yield f"Errors of {title}, {unit} ({counts})", text[all_sexes & all_ages].drop(columns=["sex", "age"])
        if rows["sex"].nunique() > 1:
            yield f"Errors of {title} by sex", text[~all_sexes & all_ages].drop(columns="age")
        if rows["age"].nunique() > 1:
            yield f"MAE of {title} by age", _across(text[all_sexes & ~all_ages], ["age"], "MAE", list(text["method"]))


def _across(rows: pd.DataFrame, down: list[str], cell: str, order: list[str]) -> pd.DataFrame:
    """A column for each method."""
    table: dict[tuple[object, ...], dict[str, object]] = {}
    for row in rows.astype(object).where(rows.notna(), "").to_dict("records"):
        table.setdefault(tuple(row[key] for key in down), {key: row[key] for key in down})[row["method"]] = row[cell]
    methods = [method for method in dict.fromkeys(order) if method in set(rows["method"])]
    return table_of(table.values(), [*down, *methods])


def _headline(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows at each method's first age, and at 65 or else 60."""
    ages = {*rows.groupby("method")["age"].min(), older_age(rows["age"].unique())}
    return rows[rows["age"].isin(ages)]


def _first_populations(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str], str]:
    """The rows of a few populations, the keys that tell them apart, and a remark if there are more."""
    number = rows.groupby(KEYS, dropna=False, sort=False).ngroup()
    shown = rows[number < _MOST_POPULATIONS]
    shown = shown.assign(year=period_or_year(shown))
    keys = [key for key in KEYS if key != "period" and shown[key].notna().any()]
    more = f" (the first {_MOST_POPULATIONS} of {number.max() + 1:,} populations)" if len(shown) < len(rows) else ""
    return shown, keys, more


def _laid_out(rows: pd.DataFrame, keys: list[str], cell: str) -> pd.DataFrame:
    if rows["method"].nunique() <= _MOST_ACROSS:
        return _across(rows, [*keys, "age"], cell, list(rows["method"]))
    return rows[[*keys, "age", "method", cell]]


def _worth_showing(measure: str, measures: list[str]) -> bool:
    return measure not in ("gap", "yld_rate") or "hale" not in measures


def _difference_tables(differences: pd.DataFrame, name: str, samplers: bool, level: str) -> Tables:
    measures = list(differences["measure"].unique())
    for measure in (measure for measure in measures if _worth_showing(measure, measures)):
        rows = _headline(_named(differences[differences["measure"] == measure]))
        if not samplers and rows.groupby("method")["baseline"].nunique().max() > 1:
            rows = rows.assign(method=rows["method"] + " - " + rows["baseline"])
        shown, keys, more = _first_populations(rows)
        if samplers:
            ratios = ["" if pd.isna(ratio) else f"{ratio:.2f}" for ratio in shown["width_ratio"]]
            title = f"Width of the interval of {_title(measure)}, divided by its width with {name}{more}"
            yield title, _laid_out(shown.assign(ratio=ratios), keys, "ratio")
            continue
        intervals = f", with {level} intervals from shared draws" if rows["lower"].notna().any() else ""
        shown = shown.assign(difference=_with_intervals(shown, "difference", measure, "+"))
        yield f"Difference in {_title(measure)} from {name}{intervals}{more}", _laid_out(shown, keys, "difference")
        if more:
            yield f"Difference in {_title(measure)} over all populations", _overall(rows, "difference", measure, "+")


def _value_tables(run: RunTables, level: str) -> Tables:
    contested = _contested(run)
    for rivals in contested:
        if not _worth_showing(rivals.measure, [each.measure for each in contested]):
            continue
        rows = _headline(rivals.rows.assign(method=rivals.rows["rival"].map(rivals.full_names())))
        rows = run.joined("estimates", [], rows.sort_values([*CELL, "rival"]))
        shown, keys, more = _first_populations(rows)
        shown = shown.assign(estimate=_with_intervals(shown, "value", rivals.measure))
        intervals = f", with {level} intervals" if rows["lower"].notna().any() else ""
        yield f"Estimates of {_title(rivals.measure)}{intervals}{more}", _laid_out(shown, keys, "estimate")
        if more:
            yield f"Estimates of {_title(rivals.measure)} over all populations", _overall(rows, "value", rivals.measure)


def _overall(rows: pd.DataFrame, column: str, measure: str, sign: str = "") -> pd.DataFrame:
    table = rows.groupby(["age", "method"], sort=False)[column].agg(
        populations="size", mean="mean", lowest="min", highest="max"
    )
    for name in ("mean", "lowest", "highest"):
        table[name] = [_number(value, measure, sign) for value in table[name]]
    return table.reset_index()
