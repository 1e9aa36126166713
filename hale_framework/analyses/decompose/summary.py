"""A decomposition in a few sentences and short tables."""

import pandas as pd

from hale_framework.analyses.decompose import cause_summary
from hale_framework.analyses.decompose.cause_summary import signed
from hale_framework.analyses.decompose.tables import COMPONENTS
from hale_framework.core.ages import age_label
from hale_framework.display import words
from hale_framework.display.measures import level_text
from hale_framework.display.summary import Tables
from hale_framework.display.words import (
    MOST_ROWS,
    Row,
    first_rows,
    leading_row,
    measure_at,
    records,
    row_labels,
    with_interval,
)
from hale_framework.store.run_tables import RunTables


def answer(run: RunTables, totals: pd.DataFrame) -> str:
    parts, causes = run["decompositions"], run["decomposition_cause_totals"]
    position, who, others = leading_row(totals, "decompositions")
    row = records(totals)[position]
    digits, unit = (2, " years") if words.in_years(row["measure"]) else (4, "")
    names = [row[side] for side in "ab"]
    if row["key"] in ("year", "location"):
        a, b = (f"in {name}" for name in names)
    else:
        a, b = (f"for {words.SEXES[name] if row['key'] == 'sex' else row['key'] + '=' + name}" for name in names)
    text = (
        f"{words.capitalised(measure_at(row['measure'], row['at_age']))}{f' ({who})' if who else ''} is "
        f"{row['value_a']:.{digits}f}{unit} {a} and {row['value_b']:.{digits}f} {b}, "
        f"a difference of {signed(row, 'difference', digits, f'{level_text(run)} interval ')}"
    )
    if row["disability"] is not None:
        text += ": " + " and ".join(f"{signed(row, name, digits)} from {name}" for name in COMPONENTS)
    if not causes.empty:
        return f"{text}.{cause_summary.sentence(causes[causes['pair_id'] == position], digits)}{others}"
    largest = max(records(parts[parts["pair_id"] == position]), key=lambda part: abs(part["value"]))
    if abs(largest["value"]) < 1e-12:
        return f"{text}.{others}"
    ages = age_label(largest["age"], largest["age"] + (largest["n"] or float("inf")))
    part = f"{largest['component']} at age {ages} ({largest['value']:+.{digits}f})"
    return f"{text}. The largest part comes from {part}.{others}"


_MOST_BY_AGE = 3


def tables(run: RunTables, totals: pd.DataFrame) -> Tables:
    parts, causes = run["decompositions"], run["decomposition_cause_totals"]
    if causes.empty:
        return _by_age(totals, parts)
    few = len(totals) <= _MOST_BY_AGE
    found = [] if few else _by_age(totals, parts)
    for position in range(len(totals)) if few else [leading_row(totals, "decompositions")[0]]:
        row = records(totals.iloc[[position]])[0]
        table = cause_summary.table(causes[causes["pair_id"] == position], _form(row))
        found.append((f"{_title(row, totals)}, by cause", table))
    return found


def _title(row: Row, totals: pd.DataFrame) -> str:
    who = words.who(row, words.varying_methods(totals))
    what = words.capitalised(measure_at(row["measure"], row["at_age"]))
    return f"{what}, {row['b']} minus {row['a']}{f' ({who})' if who else ''}"


def _by_age(totals: pd.DataFrame, parts: pd.DataFrame) -> Tables:
    rows = records(totals.head(MOST_ROWS))
    change = f"{rows[0]['b']} minus {rows[0]['a']}"
    if len(totals) > _MOST_BY_AGE:
        names = {"value_a": rows[0]["a"], "value_b": rows[0]["b"]}
        lines = [
            labels
            | {
                f" {names.get(name, name)}": with_interval(row, name, _form(row))
                for name in (*names, "difference", "mortality", "disability")
            }
            for labels, row in zip(row_labels(totals, ("measure", "at_age")), rows, strict=True)
        ]
        one = len(totals[["measure", "at_age"]].drop_duplicates()) == 1
        what = words.capitalised(measure_at(rows[0]["measure"], rows[0]["at_age"])) if one else "Differences"
        return [(f"{what}, {change}{first_rows(totals)}. --format csv gives the parts by age", pd.DataFrame(lines))]
    tables = []
    for position, row in enumerate(rows):
        by_age: dict[str, dict[str, float]] = {}
        for part in records(parts[parts["pair_id"] == position]):
            label = age_label(part["age"], part["age"] + (part["n"] or float("inf")))
            by_age.setdefault(label, {})[part["component"]] = part["value"]
        table = pd.DataFrame.from_dict(by_age, orient="index")
        table.loc["all"] = table.sum()
        if len(table.columns) > 1:
            table["total"] = table.sum(axis=1)
        texts = table.map(lambda value, row=row: _number(row, value)).rename_axis("age").reset_index()
        if row["difference_lower"] is not None:
            parted = [*table.columns[:2], "difference"] if len(table.columns) > 1 else ["difference"]
            for end in ("lower", "upper"):
                texts.loc[len(texts)] = [f"{end} limit", *(_number(row, row[f"{name}_{end}"]) for name in parted)]
        tables.append((_title(row, totals), texts))
    return tables


def _form(row: Row) -> str:
    return ".3f" if words.in_years(row["measure"]) else ".5f"


def _number(row: Row, value: float | None) -> str:
    return "" if value is None else format(value, "z7.3f" if words.in_years(row["measure"]) else "z9.5f")
