"""The report's section on an analysis of the gap."""

from collections.abc import Sequence

import pandas as pd

from hale_framework.analyses.gap import figures as gap_plots
from hale_framework.analyses.gap.significance import COLUMNS, LEVEL
from hale_framework.analyses.gap.summary import term_decimals, tested
from hale_framework.display.page import Cell, Item, Part, Presentation, Section, Sheet, Text, fixed
from hale_framework.display.words import records
from hale_framework.store.run_tables import RunTables

_GAP_TERMS = {
    "var_location": ("Variance between areas", 3),
    "var_year": ("Variance of their trends", 4),
    "cov_location_year": ("Covariance of the two", 4),
    "var_residual": ("Residual variance", 3),
    "icc": ("ICC", 3),
    "r2_marginal": ("Marginal R²", 3),
    "r2_conditional": ("Conditional R²", 3),
    "aic_ml": ("AIC", 1),
    "bic_ml": ("BIC", 1),
}


def part(run: RunTables, answer: str, warnings: Sequence[Item]) -> Part:
    models = run["gap_models"]
    doubts = [
        Text(f"Model {row.model} {'failed' if row.status == 'failed' else 'is singular'}. {row.message}", "caveat")
        for row in models.itertuples()
        if row.status != "ok"
    ]
    items = [Text(answer, "answer"), *warnings, *doubts, gap_plots.gap_panel(run), gap_plots.gap_models(run)]
    items += [*_gap_tests(run), _gap_terms(run["gap_terms"], models)]
    items += [gap_plots.gap_components(run), gap_plots.gap_loadings(run)]
    return Part([Section("What goes with the gap", items)])


def _gap_tests(run: RunTables) -> list[Sheet]:
    footnote = (
        "The p-value within years gives each year an effect of its own. The adjusted p-value is the larger of the two, "
        f"allowing for the number of components. Only a component with an adjusted p-value below {LEVEL} is a finding."
    )
    sheets = []
    for title, table in tested(run.plain("gap_tests", COLUMNS)):
        rows = [
            [Cell(gap_plots.term_name(term)), *(Cell(text, style="number") for text in texts)]
            for term, *texts in table.to_numpy().tolist()
        ]
        headings = [name if name[0] == "p" else name.capitalize() for name in map(str, table)]
        sheets.append(Sheet(title, headings, rows, footnote))
    return sheets


def _gap_terms(terms: pd.DataFrame, models: pd.DataFrame) -> Sheet:
    found = {(row["model"], row["term"]): row for row in records(terms) if row["model"] != "PCA"}
    present = list(dict.fromkeys(term for _, term in found))
    looks = {term: (gap_plots.term_name(term), 3) for term in present if term not in _GAP_TERMS}
    looks |= {term: look for term, look in _GAP_TERMS.items() if term in present}

    def cell(model: str, term: str, places: int) -> Cell:
        if (row := found.get((model, term))) is None:
            return Cell("", style="number")
        places = max(places, term_decimals(row))
        return Cell(
            fixed(row["value"], places), "" if pd.isna(row["se"]) else f"({fixed(row['se'], places)})", "number"
        )

    rows = [[Cell(name), *(cell(m, term, places) for m in models["model"])] for term, (name, places) in looks.items()]
    footnote = " ".join(f"{row.model}: {str(row.description).rstrip('.')}." for row in models.itertuples())
    footnote += " In brackets are the models' own standard errors, which take an area's years as equally alike."
    footnote += " The lower the AIC and BIC, the better the model."
    headings = [
        f"Model {row.model}" + ("" if row.status == "ok" else f" ({row.status})") for row in models.itertuples()
    ]
    return Sheet("The models side by side (gap in years)", ["Term", *headings], rows, footnote)


PRESENTATION = Presentation(
    "The gap between life expectancy and HALE",
    "The gap was modelled as in Xi et al. (2022), by linear mixed "
    "models with years counted from the first. Any indicators were standardised over all areas and years together, "
    "and reduced to principal components. Estimates are by restricted maximum likelihood, AIC and BIC are from "
    "refits by maximum likelihood, and the two R² are those of Nakagawa and Schielzeth (2013). Tests use standard "
    "errors clustered by area (Bell and McCaffrey 2002), with Holm's (1979) adjustment for the number of components. "
    "The terms are associations, not effects.",
)
