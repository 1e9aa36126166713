"""Simulated districts with a known truth: Poisson deaths, and a binomial survey."""

import numpy as np
import pandas as pd

import hale_framework as hale
from analyses.made_up import ABRIDGED

_X = np.array(ABRIDGED, float)
_WIDTH = np.append(np.diff(_X), 12)
_MIDDLE = _X + _WIDTH / 2
MX = 0.0003 + 0.00003 * np.exp(0.093 * _MIDDLE) + 0.004 * (_X == 0)
PREVALENCE = 0.05 + 0.45 * (_MIDDLE / 95) ** 2
SHARES = _WIDTH * np.exp(-((_MIDDLE / 80) ** 5)) / (_WIDTH * np.exp(-((_MIDDLE / 80) ** 5))).sum()


def grid(**keys):
    return pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)


def names(count, prefix="D"):
    return [f"{prefix}-{number:04}" for number in range(count)]


def _by_age(keys, **columns):
    shape = (len(keys), len(ABRIDGED))
    rows = keys.loc[keys.index.repeat(len(ABRIDGED))].reset_index(drop=True)
    columns = {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
    return rows.assign(age=np.tile(ABRIDGED, len(keys)), **columns)


def _column(values):
    return np.asarray(values, float).reshape(-1, 1)


def deaths(keys, level=1.0, people=100_000, random=None):
    """`level` multiplies the death rates of each row of keys. Without `random`, the expected deaths."""
    population = _column(people) * SHARES + np.zeros((len(keys), 1))
    expected = population * MX * _column(level)
    return _by_age(keys, population=population, deaths=random.poisson(expected) if random else expected)


def survey(keys, illness=1.0, size=200, random=None):
    share = PREVALENCE * _column(illness) + np.zeros((len(keys), 1))
    return _by_age(keys, sample_size=size, prevalence=random.binomial(size, share) / size if random else share)


def truth(inputs, measure="hale", **options):
    """The measure at birth, from inputs that have no noise."""
    rows = hale.run(inputs, sampler="none", ages=0, **options).estimates
    return rows[rows["measure"] == measure].reset_index(drop=True)


def statistic(result, name, measure="hale", age=0, **keys):
    rows = result.statistics
    for column, wanted in {"statistic": name, "measure": measure, "age": age, **keys}.items():
        rows = rows[rows[column] == wanted]
    return rows.reset_index(drop=True)


def coverage(rows, true):
    return float(((rows["lower"] <= true) & (true <= rows["upper"])).mean())
