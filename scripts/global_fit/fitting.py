"""The regression: robust ridge, with regions shrunk towards their super-region and those towards the world."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import hale_datasets
from global_fit.sources import SEXES, Sources
from global_fit.targets import AgeStructure, age_structure, logit, shifts_for
from hale_datasets.locations import location_by_id
from hale_framework import Array, LifeTable
from hale_framework.core.data import Sex
from hale_plugins.global_model import mortality
from hale_plugins.global_model.model import rates_from, terms

#: Ridge penalties, in country-years: a region with this many is shrunk half-way.
REGION_PENALTY = 2.0
TERM_PENALTY = 0.3
#: Huber's weights start to fall at this error in log odds, which is about one and a half times the median.
HUBER = 0.04
#: Roughly each broad group's share of a lifetime's YLDs, by which a country-year's errors are summed.
SHARES = np.array([0.03, 0.07, 0.45, 0.27, 0.18])
#: The share of country-years at either end of an index that lies outside its range: these are disasters.
TRIMMED = 0.002
#: Adult mortality counts as a shock where it is further above expectation than in this share of country-years.
USUAL = 0.98
INNER_FOLDS = 5
SUPER_REGIONS = {row["region"]: row["super_region"] for row in hale_datasets.rows("gbd_locations") if row["region"]}


@attrs.frozen(eq=False)
class Sample:
    """The country-years of one sex."""

    countries: Array
    regions: Sequence[str]
    shifts: Array
    yld: Array
    pattern: Array
    structure: AgeStructure


def fit(sources: Sources, sexes: Sequence[Sex] = SEXES) -> dict[str, Any]:
    """The document that `hale_plugins.global_model.model.Model` reads, for each sex."""
    return {sex: _fit_sex(sources, sex) for sex in sexes}


def _fit_sex(sources: Sources, sex: Sex) -> dict[str, Any]:
    keys = sources.yld.loc[sex].index
    yld, lower, upper, yll = (
        table.loc[sex].loc[keys].to_numpy()
        for table in (sources.yld, sources.yld_lower, sources.yld_upper, sources.yll)
    )
    table = sources.life_tables(sex, keys)
    standard = _standard(table)
    indices = mortality.indices(mortality.refined(table, standard))
    ranges = {name: np.quantile(values, [TRIMMED, 1 - TRIMMED]).tolist() for name, values in indices.items()}
    pattern = logit(sources.fine.loc[sex].to_numpy()).mean(axis=0)
    structure = age_structure(table, yll)
    countries = keys.get_level_values("location_id").to_numpy()
    regions = [location_by_id(country).region for country in countries]
    sample = Sample(countries, regions, shifts_for(yld, pattern, structure), yld, pattern, structure)
    equations = {}
    for first_age in (*mortality.INDEX_AGES.values(), 100):
        some = {name: indices[name] for name in mortality.index_names(first_age)}
        equations["+".join(some) or "none"] = _equations(sample, some, ranges)
    return {
        "age_pattern": pattern.tolist(),
        "standard_mortality": {"log_rate": standard.log_rate.tolist(), "slope": standard.slope.tolist()},
        "ranges": ranges,
        "gbd_sd": np.median((logit(upper) - logit(lower)) / 3.92, axis=0).tolist(),
        "equations": equations,
    }


def _standard(table: LifeTable) -> mortality.Standard:
    """The mean log death rates, and how they move with their own mean over the ages."""
    log_rates = np.log(np.maximum(table.collapsed(mortality.STANDARD_AGES).mx, 1e-6))
    level = log_rates.mean(axis=1) - log_rates.mean()
    slope, intercept = np.polyfit(level, log_rates, 1)
    # The oldest ages hardly differ between countries, but the family must reach any open group's expectancy.
    return mortality.Standard(intercept, np.maximum(slope, 0.3))


def _equations(sample: Sample, indices: Mapping[str, Array], ranges: Mapping[str, list[float]]) -> dict[str, Any]:
    names = ["intercept", *(f"{name}{power}" for name in indices for power in ("", "_squared"))]
    plain = np.column_stack([np.ones(len(sample.countries)), *terms(indices, ranges)])
    penalties = [0.0, *[TERM_PENALTY] * (len(names) - 1)]
    # A region's effect is its own plus its super-region's, so one with no country is left with the latter.
    supers = sorted(set(SUPER_REGIONS.values()))
    membership = np.hstack([np.eye(len(SUPER_REGIONS)), [[own == s for s in supers] for own in SUPER_REGIONS.values()]])
    regional = np.hstack([plain, membership[[list(SUPER_REGIONS).index(region) for region in sample.regions]]])
    equations: dict[str, Any] = {}
    for key, design in (("without_region", plain), ("with_region", regional)):
        penalty = np.diag([*penalties, *[REGION_PENALTY] * (design.shape[1] - len(names))])
        coefficients = _robust_ridge(design, sample.shifts, penalty)
        equations[key] = {
            "coefficients": dict(zip(names, coefficients.tolist(), strict=False)),
            "held_out_sd": _held_out_sd(sample, design, penalty).tolist(),
        }
    effects = membership @ coefficients[len(names) :]
    equations["with_region"]["regions"] = dict(zip(SUPER_REGIONS, effects.tolist(), strict=True))
    return equations | ({"shock": _shock_rule(indices)} if "adult" in indices else {})


def _robust_ridge(design: Array, shifts: Array, penalty: Array) -> Array:
    weights = np.ones(len(design))
    for _ in range(6):
        weighted = design.T * weights
        coefficients = np.linalg.solve(weighted @ design + penalty, weighted @ shifts)
        errors = np.maximum(np.abs((shifts - design @ coefficients) @ SHARES), 1e-12)
        weights = np.minimum(1, HUBER / errors)
    return coefficients


def _held_out_sd(sample: Sample, design: Array, penalty: Array) -> Array:
    """The root mean square error in the log odds of each broad rate, with whole countries held out."""
    fold = np.unique(sample.countries, return_inverse=True)[1] % INNER_FOLDS
    predicted = np.empty_like(sample.shifts)
    for held in (fold == number for number in range(INNER_FOLDS)):
        predicted[held] = design[held] @ _robust_ridge(design[~held], sample.shifts[~held], penalty)
    rates = sample.structure.broad(rates_from(sample.pattern, predicted, sample.structure.ages))
    return np.sqrt(((logit(rates) - logit(sample.yld)) ** 2).mean(axis=0))


def _shock_rule(indices: Mapping[str, Array]) -> dict[str, float]:
    others = [name for name in indices if name != "adult"]
    design = np.column_stack([np.ones(len(indices["adult"])), *(indices[name] for name in others)])
    slopes = np.linalg.lstsq(design, indices["adult"])[0][1:]
    limit = np.quantile(indices["adult"] - design[:, 1:] @ slopes, USUAL)
    return {"limit": float(limit), **dict(zip(others, slopes.tolist(), strict=True))}
