"""A regression of YLD rates on two indicators, for each sex and age group. Its coefficients are made up."""

import csv
from functools import cache
from importlib import resources

import attrs
import hale_framework as hale
import numpy as np

#: The range of each indicator in the data that a model was fitted on.
FITTED = {"u5mr": (0.005, 0.08), "pcdpf": (0.15, 0.55)}


@cache
def coefficients(sex: str) -> dict[str, hale.Array]:
    """Each column of the table, by age. The file is read once, and not for every batch."""
    text = resources.files("hale_example").joinpath("coefficients.csv").read_text(encoding="utf-8")
    rows = [row for row in csv.DictReader(text.splitlines()) if row["sex"] == sex]
    return {column: np.array([float(row[column]) for row in rows]) for column in rows[0] if column != "sex"}


@attrs.frozen
class Example(hale.YldEstimator):
    """Made-up YLD rates from under-five mortality and the prevalence of chronic disease."""

    name = "example"
    needs = ("u5mr", "pcdpf")
    citation = "None: the coefficients are made up."
    needs_life_table = False

    def limits(self) -> dict[str, hale.Limit]:
        """A value outside these is in another unit, and stops the run."""
        return {
            "u5mr": hale.Limit(0.0008, 0.4, "per birth (12 per 1,000 is 0.012)"),
            "pcdpf": hale.Limit(0.03, 1, "per person (33% is 0.33)"),
        }

    def estimate(self, data: hale.Data, table: hale.LifeTable) -> hale.ByAge:
        data.note("example has made-up coefficients, which describe no real population. Do not use its results.")
        for name, (low, high) in FITTED.items():
            outside = (data[name] < low) | (data[name] > high)
            data.note(f"example is extrapolating: {name} is outside {low:g} to {high:g}.", outside)
        by_age = coefficients(data.sex)
        log_odds = by_age["intercept"] + by_age["log_u5mr"] * np.log(data["u5mr"]) + by_age["pcdpf"] * data["pcdpf"]
        # The rates are on the model's own age groups. The engine matches them to the life table's.
        return hale.ByAge(hale.AgeGrid(by_age["age"]), 1 / (1 + np.exp(-log_odds)))

    def error_sd(self, data: hale.Data, rates: hale.ByAge) -> hale.Array:
        return coefficients(data.sex)["error_sd"]
