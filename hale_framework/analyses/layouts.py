"""The short tables of text that each analysis prints."""

import pandas as pd

from hale_framework.ages import age_label
from hale_framework.analyses import wording
from hale_framework.analyses.wording import Row, measure_at, records
from hale_framework.notes import period_or_year

Tables = list[tuple[str, pd.DataFrame]]
_MOST_BY_AGE = 3
_MOST_ROWS = 20
_TERMS = {
    "var_location": "variance between areas",
    "var_year": "variance of slopes",
    "cov_location_year": "their covariance",
    "var_residual": "residual variance",
    "icc": "ICC",
    "r2_marginal": "marginal R2",
    "r2_conditional": "conditional R2",
    "aic_ml": "AIC",
    "bic_ml": "BIC",
}


def of_gap(terms: pd.DataFrame, models: pd.DataFrame, components: pd.DataFrame, loadings: pd.DataFrame) -> Tables:
    tables = []
    if used := [row for row in records(components) if row["used"]]:
        rows: dict[str, dict[str, str]] = {}
        for row in records(loadings[loadings["component"] <= len(used)]):
            rows.setdefault(row["indicator"], {"": row["indicator"]})[f"pc{row['component']}"] = (
                f"{row['loading']: z.3f}"
            )
        shares = (("eigenvalue", "eigenvalue", " .3f"), ("variance explained", "explained", " .1%"))
        below = [
            {"": label} | {f"pc{row['component']}": format(row[name], form) for row in used}
            for label, name, form in (*shares, ("cumulative", "cumulative", " .1%"))
        ]
        tables.append(("Principal components: loadings", pd.DataFrame([*rows.values(), *below])))
    cells: dict[str, dict[str, str]] = {}
    for row in records(terms[terms["model"] != "PCA"]):
        cells.setdefault(row["term"], {})[row["model"]] = _estimate(row)
    order = [*(term for term in cells if term not in _TERMS), *(term for term in _TERMS if term in cells)]
    lines = [{"model": _TERMS.get(term, term)} | cells[term] for term in order]
    lines.append({"model": "fit"} | {row["model"]: f" {row['status']}" for row in records(models)})
    title = "Models of the gap in years, with standard errors. I: areas; II: + year; III: + random slopes"
    title += "; IV: II + components" if used else ""
    return [*tables, (title, pd.DataFrame(lines, columns=["model", *models["model"]]).fillna(""))]


def term_decimals(row: Row) -> int:
    """Three decimals, or more where those would print a small variance or standard error as 0."""
    size = abs(row["se"] or row["value"])
    return 1 if row["term"] in ("aic_ml", "bic_ml") else 5 if 5e-6 < size < 0.01 else 3


def _estimate(row: Row) -> str:
    digits = term_decimals(row)
    return f"{row['value']: z.{digits}f}" + ("" if row["se"] is None else f" ({row['se']:.{digits}f})")


def _labels(frame: pd.DataFrame, more: tuple[str, ...] = ()) -> list[dict[str, object]]:
    """For each of the first rows, the keys and methods that tell it from the others."""
    years = period_or_year(frame)
    keys = frame.assign(year=years)[["location", "year", "sex", "strata", *more, *wording.varying_methods(frame)]]
    varying = [str(name) for name in keys if keys[name].nunique(dropna=False) > 1]
    rows = records(keys.head(_MOST_ROWS))
    return [{name: "" if row[name] is None else row[name] for name in varying} for row in rows]


def _first(frame: pd.DataFrame) -> str:
    return f" (the first {_MOST_ROWS} of {len(frame):,})" if len(frame) > _MOST_ROWS else ""


def of_decomposition(totals: pd.DataFrame, parts: pd.DataFrame) -> Tables:
    rows = records(totals.head(_MOST_ROWS))
    change = f"{rows[0]['b']} minus {rows[0]['a']}"
    if len(totals) > _MOST_BY_AGE:
        names = {"value_a": rows[0]["a"], "value_b": rows[0]["b"]}
        lines = [
            labels
            | {
                f" {names.get(name, name)}": _number(row, row[name])
                for name in (*names, "difference", "mortality", "disability")
            }
            for labels, row in zip(_labels(totals, ("measure", "at_age")), rows, strict=True)
        ]
        one = len(totals[["measure", "at_age"]].drop_duplicates()) == 1
        what = wording.capitalised(measure_at(rows[0]["measure"], rows[0]["at_age"])) if one else "Differences"
        return [(f"{what}, {change}{_first(totals)}. --format csv gives the parts by age", pd.DataFrame(lines))]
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
        who = wording.who(row, wording.varying_methods(totals))
        what = wording.capitalised(measure_at(row["measure"], row["at_age"]))
        tables.append((f"{what}, {change}{f' ({who})' if who else ''}", texts))
    return tables


def _number(row: Row, value: float | None) -> str:
    return "" if value is None else format(value, "z7.3f" if wording.in_years(row["measure"]) else "z9.5f")


def of_plan(plans: pd.DataFrame, level: float) -> Tables:
    rows, labels = records(plans.head(_MOST_ROWS)), _labels(plans, ("age",))
    at = f" at {rows[0]['age'] or 'birth'}" if plans["age"].nunique() == 1 else ""
    intervals = f", with {level * 100:g}% intervals" if plans["hale_lower"].notna().any() else ""
    sections = {
        f"Years still to be lived{at}{intervals}": [_outlook(row) for row in rows],
        "Keeping pace with life expectancy": [_pace(row) for row in rows],
        f"Reaching a HALE of {rows[0]['target_hale'] or 0:g}": [_target(row) for row in rows],
    }
    return [
        (title + _first(plans), pd.DataFrame([a | b for a, b in zip(labels, lines, strict=True)]).fillna(""))
        for title, lines in sections.items()
        if any(lines)
    ]


def _outlook(row: Row) -> dict[str, object]:
    cells: dict[str, object] = {"life expectancy": f"{row['baseline_le']:.2f}"}
    if row["target_le"] is not None:
        cells |= {"under the plan": f"{row['le']:.2f}", "death rates": f"{row['mortality_factor'] - 1:+z.1%}"}
    if row["hale"] is not None:
        cells |= {"HALE": wording.with_interval(row, "baseline_hale")}
        cells |= {"HALE that follows": wording.with_interval(row, "hale")}
    return cells


def _pace(row: Row) -> dict[str, object]:
    if row["target_le"] is None or row["hale"] is None:
        return {}
    return {
        "healthy share": f"{row['baseline_hale'] / row['baseline_le']:.2%}",
        "under the plan": f"{row['hale'] / row['le']:.2%}",
        "keeps pace": "yes" if row["keeps_pace"] else "no",
        "HALE in pace": f"{row['pace_hale']:.2f}",
        "fall in YLD rates for that": "" if row["keeps_pace"] else wording.with_interval(row, "pace_yld_fall", ".1%"),
    }


def _target(row: Row) -> dict[str, object]:
    if row["outcome"] is None:
        return {}
    fall = wording.with_interval(row, "yld_fall", ".1%")
    return {"outcome": row["outcome"], "fall in YLD rates": fall, "HALE then": f"{row['final_hale']:.2f}"}
