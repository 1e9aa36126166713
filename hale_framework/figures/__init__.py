"""The figures of the report, one function each.

    figure = hale.figures.healthy_years(result, location="China", age=65)
    figure.save("healthy-years.pdf")

Each takes a result, and keywords that choose what to show: `location`, `year`, `sex`, `strata`, `age`, `method` and
`metric`. What is left out is as the report opens: the first place, the latest year, both sexes, the first age with
HALE, and the first method and metric. A keyword has no effect on a figure that shows every value of it.

A keyword may also be a list. The figure then has a panel for each value, on shared axes:

    hale.figures.trends(result, location=["Japan", "Sweden"])
"""

import math
from collections.abc import Callable, Iterable
from functools import wraps
from itertools import product
from typing import Any, TypedDict, TypeVar, Unpack

from hale_framework.analyses.causes import figures as _cause_plots
from hale_framework.analyses.compare import figures as _comparison_plots
from hale_framework.analyses.contrast import figures as _contrast_plots
from hale_framework.analyses.decompose import figures as _decomposition_plots
from hale_framework.analyses.fit import figures as _fit_plots
from hale_framework.analyses.fit.result import Fit
from hale_framework.analyses.fit.section import model_pairs, models
from hale_framework.analyses.gap import figures as _gap_plots
from hale_framework.analyses.gradient import figures as _gradient_plots
from hale_framework.analyses.plan import figures as _plan_plots
from hale_framework.analyses.rank import figures as _rank_plots
from hale_framework.analyses.run import (
    figures as _run_plots,
    lifespan_figures as _lifespan_plots,
    place_figures as _place_plots,
    state_figures as _state_plots,
)
from hale_framework.analyses.run.board import run_board
from hale_framework.analyses.run.result import Result
from hale_framework.analyses.trend import figures as _trend_plots
from hale_framework.core.argument_types import explains_types
from hale_framework.display import agreement as _agreement
from hale_framework.display.board import Board
from hale_framework.display.measures import measure_label
from hale_framework.display.plot import Figure, Plot
from hale_framework.display.wording import wording_of
from hale_framework.errors import InputError, listing
from hale_framework.figures.panels import MOST_PANELS, Panels
from hale_framework.store.run_tables import RunTables
from hale_framework.studies.study import several

__all__ = [
    "Figure",
    "agreement",
    "causes",
    "contrast",
    "decomposition",
    "decomposition_causes",
    "differences",
    "distributions",
    "fit_by_age",
    "fit_over_years",
    "gap_components",
    "gap_loadings",
    "gap_models",
    "gap_panel",
    "gap_trends",
    "gradient",
    "healthy_years",
    "inequality",
    "inequality_ratio",
    "methods",
    "paths",
    "place_trends",
    "places",
    "plan",
    "rank",
    "ranking",
    "residuals",
    "states",
    "survival",
    "trend",
    "trends",
    "years_by_age",
    "yld_rates",
]

_T = TypeVar("_T")


class _Choice(TypedDict, total=False):
    location: str | Iterable[str]
    year: int | str | Iterable[int | str]
    sex: str | Iterable[str]
    strata: str | Iterable[str]
    age: int | Iterable[int]
    method: str | Iterable[str]
    metric: str | Iterable[str]


def healthy_years(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """Life expectancy by sex, split into healthy years and years lost to ill health."""
    board = _board(result)
    return _figure(_run_plots.healthy_years(board), board, choice, "life expectancy or HALE")


def states(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """Life expectancy by sex, split into the years in each state of health."""
    board = _board(result, "states")
    return _figure(_state_plots.states(board), board, choice, "years by state, from a run with --states")


def years_by_age(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """Life expectancy and HALE at each age."""
    board = _board(result)
    plot = None if result._run.record["study"].get("ages") else _run_plots.years_by_age(board)
    return _figure(plot, board, choice, "life expectancy or HALE by age, from a run without --ages")


def yld_rates(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """YLD rates by age, for every method."""
    board = _board(result)
    return _figure(_run_plots.yld_rates(board, not result._run.record["study"].get("ages")), board, choice, "YLD rates")


def methods(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """One population's HALE, or else its life expectancy, by each method."""
    board = _board(result)
    return _figure(_run_plots.methods(board), board, choice, "results by several methods")


def trends(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """Life expectancy and HALE over the years; or the YLD rate, if there is nothing else."""
    board = _board(result)
    return _figure(_run_plots.trends(board), board, choice, "several years")


def gap_trends(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """The years lost to ill health, over the years."""
    board = _board(result)
    return _figure(_run_plots.gap_trends(board), board, choice, "life expectancy and HALE in several years")


def places(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """Every place in order of HALE, or else of life expectancy, with the chosen one marked."""
    board = _board(result)
    return _figure(_run_plots.places(board), board, choice, "life expectancy or HALE in several places")


def survival(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """The survival curve; and the morbidity curve, if the run has a metric."""
    board = _board(result, "curves")
    return _figure(_lifespan_plots.survival(board), board, choice, "a life table")


def distributions(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """The ages at death; and at loss of health, if the run has a metric."""
    board = _board(result, "curves")
    return _figure(_lifespan_plots.distributions(board), board, choice, "a life table")


def inequality(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """The inequality of lifespans and of healthy lifespans: over the years if there are several, or else by sex."""
    board = _board(result, "inequality")
    return _figure(_lifespan_plots.inequality(board), board, choice, "a metric, such as --metric sd")


def inequality_ratio(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """The inequality of healthy lifespans over that of lifespans."""
    board = _board(result, "inequality")
    return _figure(_lifespan_plots.inequality_ratio(board), board, choice, "HALE and a metric, such as --metric sd")


def place_trends(
    result: Result, *, measure: str = "hale", locations: Iterable[str] = (), **choice: Unpack[_Choice]
) -> Figure:
    """One measure, such as `hli_li_sd`, over the years in several places, with a panel for each sex."""
    return _place_plots.place_trends(_checked(result), measure, _places(locations, choice), **choice)


def paths(
    result: Result, *, x: str = "le", y: str = "hale", locations: Iterable[str] = (), **choice: Unpack[_Choice]
) -> Figure:
    """One measure against another, with a path for each place that darkens over the years, by sex."""
    return _place_plots.paths(_checked(result), x, y, _places(locations, choice), **choice)


def fit_by_age(result: Result | Fit, *, model: str | None = None) -> Figure:
    """A fitted model's R² in each age group, by sex."""
    return _needed(_fit_plots.r_squared(_model(result, model)), "a model that was fitted by this release").figure()


def fit_over_years(
    result: Result | Fit, *, measure: str = "yld_rate", model: str | None = None, **choice: Unpack[_Choice]
) -> Figure:
    """A model's fitted `yld_rate` or `hale` beside the reference, over the years, for one place, sex and age."""
    _check_keywords(choice)
    plot = _fit_plots.over_years(_model(result, model), measure, **choice)
    return _needed(plot, "a fit over several years, and the measure yld_rate; or hale, if it had mortality").figure()


def ranking(result: Result, *, measure: str | None = None) -> Figure:
    """The methods by their error, in the run's latest comparison against a file."""
    needs = "a comparison: see `hale compare --against`"
    latest = _needed(_comparison_plots.comparisons(_checked(result), "against"), needs)[0]
    pairs = _pairs(result, measure, None)
    return _needed(
        _comparison_plots.ranking(result._run, latest, pairs.measure), "a population that all methods cover"
    ).figure()


def agreement(result: Result | Fit, *, measure: str | None = None, model: str | None = None) -> Figure:
    """Estimates against the file that the run was last compared with; or a model's fitted rates against its data."""
    return _agreement.agreement(_pairs(result, measure, model)).figure()


def residuals(result: Result | Fit, *, measure: str | None = None, model: str | None = None) -> Figure:
    """The differences between the two sides of `agreement`."""
    return _agreement.residuals(_pairs(result, measure, model)).figure()


def differences(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """Each method less the baseline of the run's latest comparison with one. `metric` is a measure, such as `gap`."""
    needs = "a comparison: see `hale compare --baseline`"
    latest = _needed(_comparison_plots.comparisons(_checked(result), "baseline"), needs)[0]
    board = _needed(_comparison_plots.difference_board(result._run, latest), needs)
    return _figure(_comparison_plots.differences(board, latest["name"]), board, _measured(result, choice), needs)


def gap_panel(result: Result) -> Figure:
    """The mean gap of the areas in each year, with their spread."""
    return _needed(_gap_plots.gap_panel(_checked(result, "gap")), "several years").figure()


def gap_models(result: Result) -> Figure:
    """The terms for year and for the components, in each model of the gap."""
    return _needed(_gap_plots.gap_models(_checked(result, "gap")), "a model with a year or a component").figure()


def gap_components(result: Result) -> Figure:
    """The share of the indicators' variance that each principal component explains."""
    return _needed(_gap_plots.gap_components(_checked(result, "gap")), "indicators").figure()


def gap_loadings(result: Result) -> Figure:
    """The weight of each indicator in the components that were used."""
    return _needed(_gap_plots.gap_loadings(_checked(result, "gap")), "indicators").figure()


def decomposition(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """A difference by age, in mortality and disability. `metric` is a measure, such as `hale` or `hli_sd`."""
    board = _decomposition_plots.decomposition_board(_checked(result, "decompose"))
    return _figure(_decomposition_plots.decomposition(board), board, _measured(result, choice), "a decomposition")


def decomposition_causes(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """A difference by cause, from the highest part to the lowest."""
    board = _decomposition_plots.decomposition_board(_checked(result, "decompose"))
    plot = _decomposition_plots.decomposition_causes(board)
    return _figure(plot, board, _measured(result, choice), "a decomposition with --causes")


def causes(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """The causes in order of the HALE that they cost, with life expectancy and years in ill health beside it."""
    board = _cause_plots.causes_board(_checked(result, "causes"))
    return _figure(_cause_plots.causes(result._run, board), board, choice, "causes")


def plan(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """HALE before and under a plan, beside what would keep pace with life expectancy, and the target."""
    board = _plan_plots.plan_board(_checked(result, "plan"))
    return _figure(_plan_plots.plan(board), board, choice, "a plan")


def contrast(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """A difference in each place; or by age, if there is one place or `location` or `strata` picks one."""
    board = _contrast_plots.contrast_board(_checked(result, "contrast"))
    every_place = None if {"location", "strata"} & choice.keys() else _contrast_plots.by_place(board)
    return _figure(every_place or _contrast_plots.by_age(board), board, _measured(result, choice), "a contrast")


def rank(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """The places in order with their ranks, beside all of them together. `metric` is a measure, such as `le`."""
    board = _rank_plots.rank_board(_checked(result, "rank"))
    return _figure(_rank_plots.ranking(board), board, _measured(result, choice), "a ranking")


def trend(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """One population's years, with the line that `hale.trend` fitted. `metric` is a measure, such as `le`."""
    board = _trend_plots.trend_board(_checked(result, "trend"))
    return _figure(_trend_plots.line(board), board, _measured(result, choice), "a trend")


def gradient(result: Result, **choice: Unpack[_Choice]) -> Figure:
    """The ordered groups, with the line whose rise is the slope index. `metric` is a measure, such as `le`."""
    board = _gradient_plots.gradient_board(_checked(result, "gradient"))
    return _figure(_gradient_plots.line(board), board, _measured(result, choice), "a gradient")


def _checked(result: Result, kind: str | None = None) -> RunTables:
    if not isinstance(result, Result):
        cure = "Pass what `hale.run` or `hale.load` returned, or an analysis."
        raise InputError(f"A figure is drawn from a result, and not from a {type(result).__name__}.", cure)
    if kind not in (None, result._run.record["kind"]):
        raise InputError(f"This result came from `hale {result._run.record['kind']}`.", f"Pass one of `hale {kind}`.")
    return result._run


def _board(result: Result, *tables: str) -> Board:
    return run_board(_checked(result), tables)


def _needed(found: _T | None, needs: str) -> _T:
    if not found:
        raise InputError("This result has nothing for that figure.", f"The figure needs {needs}.")
    return found


def _check_keywords(choice: _Choice) -> None:
    if unknown := choice.keys() - _Choice.__optional_keys__:
        raise InputError(f"A figure has no keyword {min(unknown)}.", f"Use {listing(_Choice.__annotations__, 7)}.")


def _places(locations: Iterable[str], choice: _Choice) -> list[str]:
    _check_keywords(choice)
    return [*several(locations), *several(choice.get("location"))]


def _model(result: Result | Fit, name: str | None) -> dict[str, Any]:
    documents = [result._document] if isinstance(result, Fit) else models(_checked(result))
    named = [document for document in documents if name in (None, document["name"])]
    return _needed(named, f"the fitted model {name}" if name else "a fitted model")[0]


def _figure(plot: Plot | None, board: Board, choice: _Choice, needs: str) -> Figure:
    _check_keywords(choice)
    drawn, values = _needed(plot, needs), {key: several(value) for key, value in choice.items() if value is not None}
    if not 0 < (count := math.prod(map(len, values.values()))) <= MOST_PANELS:
        raise InputError(f"That would be {count} panels.", f"Choose values for 1 to {MOST_PANELS} of them.")
    choices = [dict(zip(values, each, strict=True)) for each in product(*values.values())]
    if drawn.fixed is not None:
        return drawn.figure()
    figures = [drawn.figure(board, when=one.get("year"), **one) for one in choices]
    # A figure that shows every value of a keyword is the same for each of them, but for the rows that it marks.
    distinct: dict[str, Figure] = {}
    for figure in figures:
        distinct.setdefault(figure._subtitle, figure)._rows["chosen"] |= figure._rows["chosen"]
    return Panels(list(distinct.values())) if len(distinct) > 1 else figures[0]


def _measured(result: Result, choice: _Choice) -> _Choice:
    """The choice, with its measure named as the selector names it."""
    if "metric" in choice:
        choice["metric"] = [measure_label(result._run, one).partition(" (")[0] for one in several(choice["metric"])]
    return choice


def _pairs(result: Result | Fit, measure: str | None, model: str | None) -> _agreement.Pairs:
    if (
        not isinstance(result, Fit)
        and model is None
        and (latest := _comparison_plots.comparisons(_checked(result), "against"))
    ):
        found = list(_comparison_plots.benchmark_pairs(result._run, latest[0]))
    else:
        documents = [result._document] if isinstance(result, Fit) else models(_checked(result))
        named = [document for document in documents if model in (None, document["name"])]
        found = list(filter(None, [*map(model_pairs, named), *(_fit_plots.pairs(one, "hale") for one in named)]))
    what = f"the fitted model {model}" if model else "a fitted model, or a comparison: see `hale compare --against`"
    held = listing(pairs.measure for pairs in _needed(found, what))
    return _needed([pairs for pairs in found if measure in (None, pairs.measure)], f"one of these measures: {held}")[0]


def _worded(draw: Callable[..., Figure]) -> Callable[..., Figure]:
    """The figure in the words for what its run measured."""

    @wraps(draw)
    def worded(result: Any, *arguments: Any, **choice: Any) -> Figure:
        figure = draw(result, *arguments, **choice)
        if isinstance(result, Result):
            figure._plot = wording_of(result._run).throughout(figure._plot)
        return figure

    return explains_types(worded)


globals().update({name: _worded(globals()[name]) for name in __all__ if name != "Figure"})
