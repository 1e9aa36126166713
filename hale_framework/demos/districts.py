"""Exampleland: twenty made-up districts, with deaths, a health survey, deprivation and boundaries.

Mortality follows a Gompertz-Makeham curve, and ill health a logistic one. Both rise with deprivation.
"""

import json
from itertools import pairwise
from string import ascii_uppercase

import numpy as np
import pandas as pd
from scipy.special import expit

from hale_framework.core.ages import Array

TITLE = "Healthy life expectancy in Exampleland (made-up data)"
BOUNDARIES = "boundaries.geojson"
COLUMNS, ROWS = 5, 4
DISTRICTS = np.array([f"Example {letter}" for letter in ascii_uppercase[: COLUMNS * ROWS]])
YEARS = np.arange(2018, 2024)
AGES = np.array([0, 1, *range(5, 95, 5)])
CLUSTERS, PEOPLE_IN_CLUSTER = 16, 20

STUDY = """\
# Exampleland is made up, and so is every number in this folder.
# To use your own data, copy the folder, put your rows in its files, and run: hale run study.toml
name = "districts"

# deaths.csv has a row for each district, year, sex and age group. Quintile 1 is the most deprived.
# survey.csv has a row for each person who answered.
inputs = ["deaths.csv", "survey.csv"]

# The column of the survey, and the answers in it that count as ill health.
ill = "health=fair,bad,very bad"
design = "weight=weight,strata=stratum,psu=cluster"
age_groups = [16, 40, 55, 65, 75]
# The survey has no children. They are given half of the youngest adults' rate of ill health.
fill_ages = "half"

# Add up three years at a time, and add all districts together.
pool = ["year=3", "location=all"]
"""


def files() -> dict[str, str]:
    """The text of each input file, by its name. It is the same every time."""
    # NumPy promises that RandomState never changes its numbers, and makes no such promise for Generator.
    random = np.random.RandomState(2023)
    row, column = np.divmod(np.arange(len(DISTRICTS)), COLUMNS)
    score = column + row + random.normal(0, 1.2, len(DISTRICTS))
    quintile = 5 - score.argsort().argsort() * 5 // len(DISTRICTS)
    disadvantage = (3 - quintile) / 2 + random.normal(0, 0.2, len(DISTRICTS))
    size = random.uniform(50_000, 160_000, len(DISTRICTS))
    tables = {
        "deaths.csv": _deaths(random, size, disadvantage, quintile),
        "survey.csv": _survey(random, size, disadvantage),
    }
    texts = {name: table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()}
    return texts | {BOUNDARIES: _boundaries(), "study.toml": STUDY}


def _age_shares(ages: Array) -> Array:
    """The share of the people at each of these single ages."""
    people = np.exp(-((ages / 84) ** 7))
    return people / people.sum()


def _deaths(random: np.random.RandomState, size: Array, disadvantage: Array, quintile: Array) -> pd.DataFrame:
    district, year, male, group = np.indices((len(DISTRICTS), len(YEARS), 2, len(AGES))).reshape(4, -1)
    age = np.arange(105.0)
    shares = _age_shares(age)
    rates = 0.0035 * (age == 0) + 0.00015 + 0.000014 * np.exp(0.1 * age)
    share, deaths_per_person = np.add.reduceat(shares, AGES), np.add.reduceat(shares * rates, AGES)
    population = np.round(size[district] / 2 * share[group] * 1.004**year).astype(int)
    level = np.exp(0.22 * disadvantage[district] + 0.38 * male - 0.015 * year)
    # Excel would take 1-4 and 5-9 for dates.
    labels = np.array(["0", *(f"{start} to {end - 1}" for start, end in pairwise(AGES[1:])), f"{AGES[-1]}+"])
    return pd.DataFrame(
        {
            "district": DISTRICTS[district],
            "deprivation_quintile": quintile[district],
            "year": YEARS[year],
            "sex": np.where(male, "male", "female"),
            "age": labels[group],
            "deaths": random.poisson(population * level * (deaths_per_person / share)[group]),
            "population": population,
        }
    )


def _survey(random: np.random.RandomState, size: Array, disadvantage: Array) -> pd.DataFrame:
    """Each district is a stratum, from which new clusters are drawn every year."""
    shape = (len(DISTRICTS), len(YEARS), CLUSTERS, PEOPLE_IN_CLUSTER)
    district, year, _, _ = np.indices(shape).reshape(4, -1)
    count, adult = len(district), np.arange(16, 96)
    cluster = np.arange(count) // PEOPLE_IN_CLUSTER
    age, male = random.choice(adult, count, p=_age_shares(adult.astype(float))), random.randint(2, size=count)
    graduate = random.uniform(size=count) < expit(-0.5 - 0.5 * disadvantage[district])
    illness = 0.04 * (age - 75) + 0.45 * disadvantage[district] - 0.5 * graduate - 0.1 * male - 0.02 * year
    illness += random.normal(0, 0.2, cluster[-1] + 1)[cluster] + random.logistic(size=count)
    answers = np.array(["very good", "good", "fair", "bad", "very bad"])[np.digitize(illness, [-1.8, 0, 1.4, 2.8])]
    weight = 0.8 * size[district] / (CLUSTERS * PEOPLE_IN_CLUSTER) * random.uniform(0.7, 1.3, count)
    return pd.DataFrame(
        {
            "district": DISTRICTS[district],
            "year": YEARS[year],
            "sex": np.where(male, "male", "female"),
            "age": age,
            "education": np.where(graduate, "university", "school"),
            "health": np.where(random.uniform(size=count) < 0.01, "refused", answers),
            "weight": weight.round().astype(int),
            "stratum": district + 1,
            "cluster": cluster + 1,
        }
    )


def _boundaries() -> str:
    """An island in the open sea at latitude 0 and longitude 0. It is a bent grid, so neighbours share their borders."""
    step, still = np.arange(12) / 12, np.zeros(12)
    across = np.concatenate([step, still + 1, 1 - step, still, [0]])
    up = np.concatenate([still, step, still + 1, 1 - step, [0]])
    features = []
    for number, name in enumerate(DISTRICTS):
        row, column = divmod(number, COLUMNS)
        x, y = 2 * (column + across) / COLUMNS - 1, 2 * (ROWS - 1 - row + up) / ROWS - 1
        x, y = x * np.sqrt(1 - 0.35 * y**2), y * np.sqrt(1 - 0.35 * x**2)
        longitude = 0.9 * x + 0.09 * np.sin(4 * y + 1) + 0.02 * np.sin(15 * y + 6 * x)
        latitude = 0.6 * y + 0.07 * np.sin(4 * x) + 0.015 * np.sin(17 * x - 5 * y)
        geometry = {"type": "Polygon", "coordinates": [(np.column_stack([longitude, latitude]).round(4) + 0).tolist()]}
        features.append({"type": "Feature", "properties": {"district": str(name)}, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"
