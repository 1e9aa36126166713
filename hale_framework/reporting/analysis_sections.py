"""The sections on an analysis: of the gap, a decomposition or a plan. Each leads with its answer."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from hale_framework.analyses.layouts import term_decimals
from hale_framework.analyses.results import as_analysis
from hale_framework.analyses.wording import records
from hale_framework.figures import _analysis_plots as plots, _gap_plots as gap_plots
from hale_framework.figures._board import Board, Table
from hale_framework.reporting.page import Cell, Grid, Item, Part, Section, Sentence, Sheet, Text, fixed
from hale_framework.reporting.run_sections import interval, with_intervals
from hale_framework.result import Result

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


def _gap(result: Result, warnings: Sequence[Item]) -> Part:
    models = result._table("gap_models")
    doubts = [
        Text(f"Model {row.model} {'failed' if row.status == 'failed' else 'is singular'}. {row.message}", "caveat")
        for row in models.itertuples()
        if row.status != "ok"
    ]
    analysis = as_analysis(result)
    assert analysis is not None
    answer = analysis.answer
    items = [Text(answer, "answer"), *warnings, *doubts, gap_plots.gap_panel(result), gap_plots.gap_models(result)]
    items += [_gap_terms(result._table("gap_terms"), models)]
    items += [gap_plots.gap_components(result), gap_plots.gap_loadings(result)]
    return Part([Section("What goes with the gap", items)])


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
    footnote += " Standard errors are in brackets. The lower the AIC and BIC, the better the model."
    headings = [
        f"Model {row.model}" + ("" if row.status == "ok" else f" ({row.status})") for row in models.itertuples()
    ]
    return Sheet("The models side by side (gap in years)", ["Term", *headings], rows, footnote)


def _decomposition(result: Result, warnings: Sequence[Item]) -> Part:
    board = plots.decomposition_board(result)
    templates = []
    for unit, places in (("{in_years}", 2), ("", 4)):
        lead = (
            f"For {{who}}, going from {{a}} to {{b}} takes {{what}} from {{value_a:{places}}} to "
            f"{{value_b:{places}}}{unit}, a difference of {{difference:{places}}}."
        )
        split = f" Mortality accounts for {{mortality:{places}}} of that, and disability for {{disability:{places}}}."
        templates += [lead + split, lead + " All of it is due to mortality."]
    first = board.tables["totals"].rows.iloc[0]
    headings = {f"value_{side}": first[side][:1].upper() + first[side][1:] for side in "ab"} | {
        "difference": "Difference"
    }
    headings |= {"mortality": "Due to mortality", "disability": "Due to disability"}
    numbers = {name: (heading, 3) for name, heading in headings.items()}
    follows = tuple(key for key in plots.ONE_PAIR if key != "metric")
    grid = Grid("The difference and its parts", "totals", follows, {"metric": "Measure"}, numbers)
    sentence = Sentence("totals", plots.ONE_PAIR, tuple(templates))
    return Part([Section("Why they differ", [sentence, *warnings, grid, plots.decomposition(board)])], board)


def _plan(result: Result, warnings: Sequence[Item]) -> Part:
    board = plots.plan_board(result)
    follows, table = (*plots.ONE_PLAN, "age"), board.tables["plans"]
    numbers = {
        "baseline_le": ("Life expectancy before", 2),
        "le": ("Under the plan", 2),
        "baseline_hale": ("HALE before", 2),
        "hale": ("Under the plan", 2),
        "pace_hale": ("To keep pace", 2),
        "death_change": ("Change in death rates, %", 1),
    }
    heading = "The plan in figures: years still to be lived" + with_intervals(board, "plans")
    grid = Grid(heading, "plans", tuple(key for key in follows if key != "sex"), {"sex": "Sex"}, numbers)
    sentences = [Sentence("plans", follows, templates) for templates in _plan_sentences(board, table)]
    items = [*sentences, *warnings, grid, plots.plan(board), _indicators(result)]
    return Part([Section("What the plan gives", items)], board)


def _plan_sentences(board: Board, table: Table) -> list[tuple[str, ...]]:
    """What follows from the plan, and what would reach its target. A field such as `already_met` is blank text."""
    lead = "{at}, {who} could expect to live {another}{baseline_le:1} years"
    if (table.rows["le"] == table.rows["baseline_le"]).all():
        lead, healthy = lead + ". Under the plan, {hale:1} of them are in good health", ""
        bare = lead.partition(". Under")[0] + "."
    else:
        lead, healthy = lead + ". Under the plan they live {le:1} years", ", {hale:1} of them in good health"
        bare = lead + "."
    paces = (
        " HALE {pace} with life expectancy: for that, YLD rates must fall by a further {pace_fall:1}%.",
        " HALE {pace} with life expectancy.",
        "",
    )
    limits = (interval("hale", board.level), "")
    outcome = [
        f"{lead}{healthy}{limit}, against {{baseline_hale:1}} before.{pace}" for limit in limits for pace in paces
    ]
    fall = "{needs_a_fall}To reach a HALE of {target_hale:1} years, YLD rates must fall by {fall:1}%"
    target = (
        fall + f" ({board.level} interval {{fall_lower:1}}% to {{fall_upper:1}}%)" + " at every age.",
        fall + " at every age.",
        "{already_met}The target of {target_hale:1} healthy years is met with no further fall in YLD rates.",
        "{out_of_reach}A HALE of {target_hale:1} years is out of reach: no fall in YLD rates would give it.",
    )
    return [(*outcome, bare), *([target] if table.has("target_hale") else [])]


def _indicators(result: Result) -> Sheet | None:
    rows = result._table("plan_indicators")
    if rows.empty:
        return None

    def spread(values: "pd.Series[float]") -> Cell:
        return Cell(" to ".join(dict.fromkeys(f"{end:.4g}" for end in (values.min(), values.max()))), style="number")

    groups = rows.groupby("indicator", sort=False, observed=True)
    cells = [[Cell(str(name)), spread(own["baseline"]), spread(own["target"])] for name, own in groups]
    return Sheet("Targets for the indicators", ["Indicator", "Before", "Under the plan"], cells)


class Presentation(NamedTuple):
    title: str
    part: Callable[[Result, Sequence[Item]], Part]
    #: For the methods section.
    method: str
    #: The title of the section on its ordinary estimates.
    estimates: str = ""


ANALYSES = {
    "gap": Presentation(
        "The gap between life expectancy and HALE",
        _gap,
        "The gap was modelled as in Xi et al. (2022, Biomed Environ Sci, doi:10.3967/bes2022.102), by linear mixed "
        "models with years counted from the first. Any indicators were standardised over all areas and years together, "
        "and reduced to principal components. Estimates are by restricted maximum likelihood, AIC and BIC are from "
        "refits by maximum likelihood, and the two R² are Nakagawa's. The terms are associations, not effects.",
    ),
    "decompose": Presentation(
        "A difference in health expectancy, by age",
        _decomposition,
        "The difference was split into what mortality and disability in each age group contribute to it. The parts add "
        "up to the whole, and have no intervals.",
        "The populations compared",
    ),
    "plan": Presentation(
        "A plan for life expectancy and HALE",
        _plan,
        "A target for life expectancy is reached by multiplying every death rate by one factor, and a target for HALE "
        "by lowering every YLD rate by one share. HALE keeps pace if the healthy share of life does not fall. A plan "
        "says what would follow from its targets, and not how likely they are.",
        "Before the plan",
    ),
}
