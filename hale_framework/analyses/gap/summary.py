"""An analysis of the gap in a few sentences and short tables."""

import pandas as pd

from hale_framework.analyses.gap.significance import LEVEL
from hale_framework.display import words
from hale_framework.display.summary import Tables
from hale_framework.display.words import Row, measure_at, records

_CAUTION = "These are associations, not causes."


def answer(terms: pd.DataFrame, tests: pd.DataFrame, panel: pd.DataFrame, loadings: pd.DataFrame) -> str:
    value = {(row["model"], row["term"]): row for row in records(terms)}
    first = records(panel.head(1))[0]
    group = ", ".join(filter(None, (words.SEXES[first["sex"]], first["strata"])))
    span = f"{panel['location'].nunique():,} areas, {panel['year'].min()} to {panel['year'].max()}, {group}"
    text = f"In {span}, {measure_at('gap', first['age'])} averages {panel['gap'].mean():.2f} years"
    if icc := value.get(("I", "icc")):
        text += f", and {icc['value']:.0%} of its variance lies between areas"
    if ("IV", "pc1") not in value:
        return f"{text}. No model with indicators was fitted. {_CAUTION}"
    if not (components := [row for row in records(tests) if row["p_adjusted"] is not None]):
        return f"{text}. This run has no tests of its components. Run `hale gap` again to get them. {_CAUTION}"
    best = min(components, key=lambda row: (row["p_adjusted"], row["p_value"] or 0))
    if best["p_adjusted"] >= LEVEL:
        smallest = f"smallest adjusted p-value {p_text(best['p_adjusted'])}"
        return f"{text}. No component of the indicators is clearly associated with the gap ({smallest}). {_CAUTION}"
    number = int(best["term"].removeprefix("pc"))
    weights = loadings[loadings["component"] == number].sort_values("loading", key=abs, ascending=False, kind="stable")
    leading = records(weights[weights["loading"].abs() >= weights["loading"].abs().max() / 2].head(3))
    traits = ", ".join(f"{'higher' if row['loading'] > 0 else 'lower'} {row['indicator']}" for row in leading)
    return (
        f"{text}. The clearest association is with component {number} ({traits}). "
        f"The gap is {abs(best['value']):.2f} years "
        f"{'wider' if best['value'] > 0 else 'narrower'} for each unit of it (standard error {best['se_robust']:.2f}, "
        f"clustered by area; adjusted p-value {p_text(best['p_adjusted'])}). {_CAUTION}"
    )


def p_text(p: float | None) -> str:
    return "" if p is None else "<0.001" if p < 0.001 else f"{p:.3f}"


TESTS_TITLE = "Tests of the components in model IV, with standard errors clustered by area"


def tested(tests: pd.DataFrame) -> Tables:
    lines = [
        {"component": row["term"], "years": f"{row['value']:z.3f}"}
        | {"standard error": "" if row["se_robust"] is None else f"{row['se_robust']:.3f}"}
        | {"p": p_text(row["p_value"]), "p within years": p_text(row["p_within_years"])}
        | {"adjusted p": p_text(row["p_adjusted"])}
        for row in records(tests)
        if row["p_adjusted"] is not None
    ]
    return [(TESTS_TITLE, pd.DataFrame(lines))] if lines else []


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


def tables(terms: pd.DataFrame, models: pd.DataFrame, components: pd.DataFrame, loadings: pd.DataFrame) -> Tables:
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
    title = (
        "Models of the gap in years, with the models' own standard errors. I: areas; II: + year; III: + random slopes"
    )
    title += "; IV: II + components" if used else ""
    return [*tables, (title, pd.DataFrame(lines, columns=["model", *models["model"]]).fillna(""))]


def term_decimals(row: Row) -> int:
    """Three decimals, or more where those would print a small variance or standard error as 0."""
    size = abs(row["se"] or row["value"])
    return 1 if row["term"] in ("aic_ml", "bic_ml") else 5 if 5e-6 < size < 0.01 else 3


def _estimate(row: Row) -> str:
    digits = term_decimals(row)
    return f"{row['value']: z.{digits}f}" + ("" if row["se"] is None else f" ({row['se']:.{digits}f})")
