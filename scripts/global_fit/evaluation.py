"""Errors in HALE at birth for countries that were held out of the fit, through the engine's own stages."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from global_fit.fitting import fit
from global_fit.sources import BROAD, Sources
from global_fit.targets import age_structure
from hale_datasets.locations import location_by_id
from hale_framework import AgeGrid, Data, Stages, YldEstimator
from hale_framework.contracts.combination import Choice, Combination
from hale_framework.contracts.sampler import NO_SAMPLER
from hale_framework.core.data import Population, Series
from hale_framework.engine.point import point_estimates
from hale_plugins.calculators import Sullivan
from hale_plugins.estimators.from_reference import Reference, WhoIndirect
from hale_plugins.global_model.estimator import Global
from hale_plugins.global_model.model import Model
from hale_plugins.life_tables.from_published import ExOnly
from hale_plugins.samplers.perturb import shifted_odds

FOLDS = 19
VARIANTS = {"global": "auto", "global:region=none": "none"}


@attrs.frozen
class Refitted(Global):
    """`global` with other coefficients than those that ship."""

    document: Mapping[str, Any] = attrs.field(kw_only=True, repr=False, eq=False)

    def _model(self, sex: str) -> Model:
        return Model(self.document[sex])


def held_out(sources: Sources, published: pd.DataFrame) -> pd.DataFrame:
    """A row for each variant, country and year. Each fold is left out of everything, the age pattern included."""
    folds = [sources.countries[fold::FOLDS] for fold in range(FOLDS)]
    return pd.concat([rows for fold in folds for rows in _fold(sources, published, fold)])


def _fold(sources: Sources, published: pd.DataFrame, countries: list[int]) -> Iterator[pd.DataFrame]:
    document = fit(sources.without(countries), ["both"])
    truth = published.loc[countries]
    data = _data(sources, truth.index)
    known = truth.index.isin(sources.yld.loc["both"].index)
    yld, yll = (table.loc["both"].loc[truth.index[known]].to_numpy() for table in (sources.yld, sources.yll))
    structure = age_structure(sources.life_tables("both", truth.index[known]), yll)
    for label, region in VARIANTS.items():
        estimator = Refitted(region, document=document)
        point = _point(estimator, data)
        rows = _errors(label, point, truth)
        own_sd = estimator._model("both").prediction_sd(estimator._regions(data), point.rates.ages)
        for name, sd in (("prediction", own_sd), ("whole", estimator.error_sd(data, point.rates))):
            # With one error for all ages, the percentiles of HALE are HALE at the percentiles of that error.
            high, low = (shifted_odds(point.rates.values, z * sd) for z in (1.96, -1.96))
            lower, upper = (point.table.expectancy(1 - rates)[:, 0] for rates in (high, low))
            rows[f"{name}_covers_hale"] = (lower <= truth["val"]) & (truth["val"] <= upper)
            rows[f"{name}_width"] = upper - lower
            inside = (structure.broad(low[known]) <= yld) & (yld <= structure.broad(high[known]))
            rows.loc[known, f"{name}_covers_rates"] = inside.mean(axis=1)
        yield rows.assign(gbd_width=truth["upper"] - truth["lower"])


def borrowed(sources: Sources, published: pd.DataFrame) -> pd.DataFrame:
    """`reference` and `who-indirect`, in the years that have broad rates.

    The reference is the plain mean of the region's other countries, or of the super-region's if there are none.
    """
    yld, yll = sources.yld.loc["both"], sources.yll.loc["both"]
    truth = published[published.index.isin(yld.index)]
    places = [location_by_id(country) for country in sources.countries]
    others = {}
    for place in places:
        rest = [other for other in places if other != place and other.super_region == place.super_region]
        others[place.location_id] = [p.location_id for p in [p for p in rest if p.region == place.region] or rest]

    def mean_of_others(table: pd.DataFrame) -> Series:
        means = {country: table.loc[rest].groupby("year").mean() for country, rest in others.items()}
        return Series(BROAD, np.array([means[country].loc[year] for country, year in truth.index]))

    data = _data(
        sources,
        truth.index,
        yll_rate=Series(BROAD, yll.loc[truth.index].to_numpy()),
        reference_yld_rate=mean_of_others(yld),
        reference_yll_rate=mean_of_others(yll),
    )
    return pd.concat(_errors(method.name, _point(method, data), truth) for method in (Reference(), WhoIndirect()))


def _data(sources: Sources, keys: pd.Index, **more: Series) -> Data:
    populations = tuple(Population(location_by_id(country).name, year) for country, year in keys)
    ex = Series(AgeGrid(sources.ex.columns), sources.ex.loc["both"].loc[keys].to_numpy())
    return Data("both", populations, {"ex": ex, **more})


def _point(estimator: YldEstimator, data: Data) -> Stages:
    combination = Combination(
        *(Choice(method.name, method) for method in (ExOnly(), estimator, Sullivan())), NO_SAMPLER
    )
    (part,) = point_estimates(np.arange(len(data)), data, [combination], curves=False)
    return part.points[combination]


def _errors(label: str, point: Stages, truth: pd.DataFrame) -> pd.DataFrame:
    regions = [location_by_id(country).region for country, _ in truth.index]
    return pd.DataFrame({"method": label, "region": regions, "error": point.hale.values[:, 0] - truth["val"]})


def report(ours: pd.DataFrame, theirs: pd.DataFrame) -> str:
    """The tables of the model card, in Markdown."""
    same = pd.concat([ours[ours.index.isin(theirs.index)], theirs]).reset_index()
    same = same.assign(miss=same["error"].abs())
    methods = list(same["method"].unique())
    lines = ["| Region | Countries | " + " | ".join(f"`{method}`" for method in methods) + " |"]
    lines.append("|---" + "|--:" * (1 + len(methods)) + "|")
    for region, rows in [("**All**", same), *same.groupby("region")]:
        cells = [f"{miss:.2f}" for miss in rows.groupby("method")["miss"].mean()[methods]]
        lines.append(f"| {region} | {rows['location_id'].nunique()} | {' | '.join(cells)} |")
    lines += ["", "| Every year | With a region | Without |", "|---|--:|--:|"]
    figures = {
        "Mean absolute error, years": lambda rows: f"{rows['error'].abs().mean():.3f}",
        "Mean error, years": lambda rows: f"{rows['error'].mean():+.2f}",
        "95th percentile of the absolute error, years": lambda rows: f"{rows['error'].abs().quantile(0.95):.2f}",
        "Largest absolute error, years": lambda rows: f"{rows['error'].abs().max():.2f}",
        "Prediction error alone: width, years": lambda rows: f"{rows['prediction_width'].mean():.1f}",
        "Prediction error alone: covers GBD's HALE": lambda rows: f"{rows['prediction_covers_hale'].mean():.1%}",
        "Prediction error alone: covers GBD's rates": lambda rows: f"{rows['prediction_covers_rates'].mean():.1%}",
        "Whole interval: width, years": lambda rows: f"{rows['whole_width'].mean():.1f}",
        "Whole interval: covers GBD's HALE": lambda rows: f"{rows['whole_covers_hale'].mean():.1%}",
        "GBD's own interval: width, years": lambda rows: f"{rows['gbd_width'].mean():.1f}",
    }
    for name, figure in figures.items():
        lines.append(f"| {name} | {' | '.join(figure(ours[ours['method'] == label]) for label in VARIANTS)} |")
    return "\n".join(lines)
