"""A model document's tables, as its report and an export show them."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from hale_framework.analyses.fit.cross_validation import CHECKS, IN_SAMPLE, LAST_YEARS, PLACES, YEARS
from hale_framework.analyses.fit.screening import MOST_INFLATION, TIE
from hale_framework.core.ages import AgeGrid
from hale_framework.display.board import SEXES
from hale_framework.display.measures import MEASURES
from hale_framework.display.page import Cell, Sheet, figure_cell
from hale_framework.display.words import capitalised, records

Document = dict[str, Any]
TESTED_ON = {
    IN_SAMPLE: "Its own data",
    YEARS: "Held-out years",
    LAST_YEARS: "The last years, held out",
    PLACES: "Held-out places",
}
ERRORS = "MAE is the mean absolute error, and MAPE the mean absolute percentage error."
MOST_SUBSETS = 32
_PLACES = {"yld_rate": 4, "hale": 3}


def table(document: Document, name: str, columns: Sequence[str]) -> pd.DataFrame:
    """Empty if the document lacks it."""
    return pd.DataFrame(document.get(name) or {}).reindex(columns=list(columns))


def indicators(document: Document) -> Sheet | None:
    names = ["maximum", "minimum", "median", "mean"]
    cells = []
    for covariate, own in table(document, "indicators", ["covariate", "sex", *names]).groupby("covariate", sort=False):
        same = len(own.drop_duplicates(names)) == 1
        for row in records(own.head(1) if same else own):
            name = str(covariate) if same else f"{covariate}, {SEXES[row['sex']].lower()}"
            cells.append([Cell(name), *(Cell(_digits(row[name]), style="number") for name in names)])
    footnote = "Over the years and places that have every indicator, after missing years were filled in."
    return _sheet("The indicators", ["Indicator", *map(capitalised, names)], cells, footnote)


def correlations(document: Document) -> Sheet | None:
    rows = table(document, "total_correlations", ["covariate", "sex", "r", "by_population"])
    cells = [
        [Cell(str(name)), *(figure_cell(r, 3) for r in own["r"])] for name, own in rows.groupby("covariate", sort=False)
    ]
    footnote = (
        "Pearson's r. The total is the mean of the age groups' rates, weighted by their population."
        if rows["by_population"].all()
        else "Pearson's r. Without the population of every year and age group, the total is the plain mean of the "
        "age groups' rates."
    )
    headings = ["Indicator", *(SEXES[sex] for sex in rows["sex"].unique())]
    return _sheet("Correlation with the total YLD rate", headings, cells, footnote)


def _subsets(document: Document) -> pd.DataFrame:
    rows = table(document, "screening", ["covariates", "vif", "verdict", *(f"mae_{check}" for check in CHECKS)])
    return rows.assign(number=range(1, len(rows) + 1)).head(MOST_SUBSETS)


def inflation(document: Document) -> Sheet | None:
    """A model file of release 1.0 has only each subset's largest factor."""
    subsets, factors = _subsets(document), table(document, "subset_inflation", ["covariates", "covariate", "vif"])
    found = {(row["covariates"], row["covariate"]): row["vif"] for row in records(factors)}
    names = list(factors["covariate"].unique())
    cells = []
    for row in records(subsets):
        own = [
            _factor(found[key]) if (key := (row["covariates"], name)) in found else Cell("", "", "number")
            for name in names
        ]
        label = Cell(str(row["number"]), row["verdict"].partition(":")[0])
        cells.append([label, *(own or [Cell(row["covariates"]), _factor(row["vif"])])])
    footnote = (
        "Each row is a model, with a factor for each of its indicators: the largest over the sexes. A model with "
        f"added candidates is dropped if a factor is over {MOST_INFLATION}, or if it has too few rows to be tested."
    )
    if (everyone := len(table(document, "screening", ["vif"]))) > len(subsets):
        footnote += f" These are the first {len(subsets)} of {everyone:,} models."
    return _sheet("Variance inflation factors", ["Model", *(names or ["Indicators", "Largest"])], cells, footnote)


def _factor(value: float | None) -> Cell:
    return Cell("infinite", style="number") if value is None else figure_cell(value, 2)


def subset_errors(document: Document) -> list[Sheet]:
    """On the models' own data, as Chen et al. give them, and on the hardest test that the data allow."""
    errors = table(document, "subset_errors", ["covariates", "measure", "check", "mae", "mape"])
    if errors.empty and len(subsets := _subsets(document)) > 1:
        errors = subsets.melt("covariates", [f"mae_{check}" for check in CHECKS], "check", "mae").dropna()
        errors = errors.assign(check=errors["check"].str.removeprefix("mae_"), measure="yld_rate", mape=None)
    numbers = dict(_subsets(document)[["covariates", "number"]].to_numpy().tolist())
    sheets = []
    for check in (IN_SAMPLE, *[check for check in (PLACES, YEARS) if check in set(errors["check"])][:1]):
        own = errors[errors["check"] == check]
        columns = [(m, size) for m in own["measure"].unique() for size in ("mae", "mape") if own[size].notna().any()]
        found = {(row["covariates"], row["measure"]): row for row in records(own)}
        cells = [
            [Cell(f"{numbers[name]}: {name}")]
            + [_error(found.get((name, measure), {}).get(size), measure, size, 1) for measure, size in columns]
            for name in own["covariates"].unique()
        ]
        headings = ["Model", *(f"{MEASURES[measure].label}, {_size(size)}" for measure, size in columns)]
        footnote = f"{ERRORS} The models are ranked by the rates' MAE on held-out data. Within {TIE:.0%} of the best, "
        footnote += "the one with fewer indicators comes first."
        sheets.append(
            _sheet(
                f"Errors of the best models, on {TESTED_ON[check].lower().replace('its', 'their')}",
                headings,
                cells,
                footnote,
            )
        )
    return list(filter(None, sheets))


def coefficients(document: Document) -> Iterator[Sheet]:
    rows = table(document, "coefficients", ["sex", "age", "term", "value", "lower", "upper"])
    level = (document["training"].get("options") or {}).get("level", 0.95)
    for sex, own in rows.groupby("sex", sort=False):
        ages = age_labels(document, str(sex))
        cells = [[Cell(ages[age]), *map(_coefficient, records(terms))] for age, terms in own.groupby("age", sort=False)]
        headings = ["Age", *("Intercept" if term == "intercept" else term for term in own["term"].unique())]
        footnote = f"With {level * 100:g}% intervals." if own["lower"].notna().any() else ""
        if document["parameters"].get("transform") not in (None, "log", "identity"):
            footnote += " They are for ½ ln((1 − Y) / Y), so a negative coefficient means a higher rate Y."
        yield Sheet(f"Coefficients for {SEXES[str(sex)].lower()}", headings, cells, footnote.strip())


def _coefficient(row: Any) -> Cell:
    limits = "" if row["lower"] is None else f"{_digits(row['lower'])} to {_digits(row['upper'])}"
    return Cell(_digits(row["value"]), limits, "number")


def errors_by_age(document: Document, measure: str) -> Sheet | None:
    rows = table(document, "errors", ["measure", "sex", "age", "check", "mae", "mape"])
    rows = rows[(rows["measure"] == measure) & (rows["check"] == IN_SAMPLE) & (rows["sex"] != "all")]
    found = {(row["age"], row["sex"]): row for row in records(rows)}
    sexes = list(rows["sex"].unique())
    labels = {} if measure == "hale" or not sexes else age_labels(document, sexes[0])
    cells = [
        [Cell("All ages" if age is None else labels.get(age, f"{age:.0f}"))]
        + [_error(found.get((age, sex), {}).get(size), measure, size) for sex in sexes for size in ("mae", "mape")]
        for age in ([*sorted(rows["age"].dropna().unique()), None] if sexes else [])
    ]
    headings = ["Age", *(f"{SEXES[sex]}, {_size(size)}" for sex in sexes for size in ("mae", "mape"))]
    shown = MEASURES[measure]
    return _sheet(f"Errors of {shown.phrase} ({shown.unit}) by age, on the model's own data", headings, cells, ERRORS)


def age_labels(document: Document, sex: str) -> dict[Any, str]:
    own = document["sexes"][sex]
    grid = AgeGrid(own["ages"], own.get("age_end") or float("inf"))
    return dict(zip(grid.starts, grid.labels, strict=True))


def _size(size: str) -> str:
    return "MAE" if size == "mae" else "MAPE (%)"


def _error(value: float | None, measure: str, size: str, more: int = 0) -> Cell:
    return figure_cell(value, _PLACES[measure] + more if size == "mae" else 2 + more)


def _digits(value: float | None) -> str:
    """Four significant ones."""
    if value is None:
        return ""
    return (f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z#.4g}").replace("-", "−")


def _sheet(title: str, headings: Sequence[str], cells: Sequence[Sequence[Cell]], footnote: str) -> Sheet | None:
    return Sheet(title, headings, cells, footnote) if cells else None
