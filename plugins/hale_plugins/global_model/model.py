"""The model's equation, and its coefficients.

    ln(Y / (1 − Y)) at an age = the age pattern + a shift, which runs straight between five knots
    the shift at a knot      = intercept + Σ (b·z + c·z²) over the mortality indices + the region's effect

z is an index, held within its training range and scaled to run from −1 to 1 over that range.
"""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import hale_datasets
from hale_framework import AgeGrid, Array
from hale_framework.toolkit import by_age_in_memory
from hale_plugins.global_model.mortality import Standard, index_names

#: One in each of the broad groups that the model is fitted on: 0-4, 5-14, 15-49, 50-69 and 70+.
KNOTS = (2.5, 10.0, 32.5, 60.0, 80.0)
PATTERN_AGES = AgeGrid(range(0, 100, 5))
Ranges = Mapping[str, Sequence[float]]


def midpoints(ages: AgeGrid) -> Array:
    return ages.x + np.where(np.isinf(ages.n), 2.5, ages.n / 2)


def terms(indices: Mapping[str, Array], ranges: Ranges) -> list[Array]:
    """z and z² of each index."""
    found = []
    for name, values in indices.items():
        low, high = ranges[name]
        z = (2 * np.clip(values, low, high) - (low + high)) / (high - low)
        found += [z, z * z]
    return found


def between_knots(values: Array, ages: AgeGrid) -> Array:
    """Values at the knots, on the last axis, interpolated to the middle of each age group."""
    result = by_age_in_memory((*values.shape[:-1], len(ages)))
    for group, place in enumerate(np.interp(midpoints(ages), KNOTS, range(len(KNOTS)))):
        left = min(int(place), len(KNOTS) - 2)
        result[..., group] = values[..., left] * (left + 1 - place) + values[..., left + 1] * (place - left)
    return result


def rates_from(pattern: Array, shifts: Array, ages: AgeGrid) -> Array:
    log_odds = between_knots(shifts, ages) + np.interp(midpoints(ages), midpoints(PATTERN_AGES), pattern)
    return 1 / (1 + np.exp(-log_odds))


@attrs.frozen(eq=False)
class Model:
    """The coefficients for one sex. There is an equation for each set of indices, with and without regions."""

    document: Mapping[str, Any]

    @property
    def standard(self) -> Standard:
        return Standard(**self.document["standard_mortality"])

    @property
    def ranges(self) -> Ranges:
        return self.document["ranges"]

    def rates(self, indices: Mapping[str, Array], regions: Sequence[str | None], ages: AgeGrid) -> Array:
        """YLD rates. Sums go term by term: a matrix product's rounding would depend on the size of the batch."""
        coefficients = np.array([self._coefficients(tuple(indices), region) for region in regions])
        shifts = coefficients[:, 0]
        for position, term in enumerate(terms(indices, self.ranges), start=1):
            shifts = shifts + term[..., None] * coefficients[:, position]
        return rates_from(np.array(self.document["age_pattern"]), shifts, ages)

    def prediction_sd(self, regions: Sequence[str | None], ages: AgeGrid) -> Array:
        """The error in log odds for countries that were held out, against GBD's estimate."""
        names = index_names(ages.starts[0])
        return between_knots(np.array([self._equation(names, region)["held_out_sd"] for region in regions]), ages)

    def inherited_sd(self, ages: AgeGrid) -> Array:
        """The uncertainty of GBD's own estimates, in log odds."""
        return between_knots(np.array(self.document["gbd_sd"]), ages)

    def shocked(self, indices: Mapping[str, Array]) -> NDArray[np.bool_] | bool:
        """Where far more young adults die than mortality at the other ages would lead one to expect."""
        if "adult" not in indices:
            return False
        rule = self.document["equations"]["+".join(indices)]["shock"]
        return indices["adult"] > rule["limit"] + sum(rule[name] * indices[name] for name in indices if name != "adult")

    def _equation(self, names: Sequence[str], region: str | None) -> Mapping[str, Any]:
        return self.document["equations"]["+".join(names) or "none"]["with_region" if region else "without_region"]

    def _coefficients(self, names: Sequence[str], region: str | None) -> Array:
        equation = self._equation(names, region)
        coefficients = np.array(list(equation["coefficients"].values()))
        if region:
            coefficients[0] += equation["regions"][region]
        return coefficients


@cache
def shipped(sex: str) -> Model:
    return Model(json.loads(hale_datasets.path("global_coefficients").read_text(encoding="utf-8"))[sex])
