"""Made-up populations, and short ways to look at results."""

import numpy as np
import pandas as pd

import hale_datasets

AGES = [0, 1, *range(5, 90, 5)]
CENSUS = hale_datasets.path("china_census_2020")
INDICATORS = hale_datasets.path("china_indicators")


def death_rates(ages=AGES, level=1.0):
    """A Siler curve, at the middle of each group."""
    ages = np.asarray(ages, dtype=float)
    middle = ages + np.diff(ages, append=ages[-1] + 10) / 2
    return level * (0.015 * np.exp(-1.8 * middle) + 0.0003 + 0.00003 * np.exp(0.095 * middle))


def yld_rates(ages=AGES):
    return 0.03 + 0.35 * (np.asarray(ages) / 100) ** 2


def counts(ages=AGES, level=1.0, people=50_000.0, **columns):
    return pd.DataFrame({"age": ages, "deaths": death_rates(ages, level) * people, "population": people, **columns})


def areas(count, **columns):
    """Areas whose mortality differs, each with a survey."""
    return pd.concat(
        [
            counts(level=1 + i / 10, location=f"Area {i}", prevalence=yld_rates(), sample_size=200, **columns)
            for i in range(count)
        ],
        ignore_index=True,
    )


def rows(result, measure, **keys):
    found = result.estimates
    for name, wanted in {"measure": measure, **keys}.items():
        found = found[found[name] == wanted]
    return found


def values(result, measure, column="value", **keys):
    return rows(result, measure, **keys)[column].to_numpy(dtype=float)


def value(result, measure, column="value", age=0, **keys):
    (only,) = values(result, measure, column, age=age, **keys)
    return only


def told(result, kind=None):
    """All of a result's notes as one text."""
    notes = result.notes
    return "\n".join(notes["message"] if kind is None else notes.loc[notes["kind"] == kind, "message"])
