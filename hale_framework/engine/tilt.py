"""The error of the rise of rates within wide age groups, as one more uncertain input that every sampler can draw."""

from collections.abc import Mapping

import attrs
import numpy as np

from hale_framework.contracts.combination import Combination
from hale_framework.contracts.methods import YldEstimator
from hale_framework.contracts.pipeline import Stages
from hale_framework.core.data import Data, Series
from hale_framework.core.survey_names import STATE
from hale_framework.core.uncertainty import factor_errors, source_keys
from hale_framework.core.wide_groups import TILT, is_cut

_HEALTH = ("yld_rate", "prevalence", "utility", "reference_yld_rate")


def with_tilt(data: Data, points: Mapping[Combination, Stages]) -> Data:
    """The inputs with the tilt, if rates are spread and anything else is uncertain. Alone it would be no interval."""
    states = sorted(name for name in data if name.startswith(STATE))[:1]
    spread = [
        combination
        for combination, point in points.items()
        for ages in ([point.rates.ages] if point.rates else []) + [data.ages(name) for name in states]
        if point.table and is_cut(point.table.ages, ages)
    ]
    if not spread or not (any(map(_states_error, spread)) or any(data._errors(name) for name in data)):
        return data
    zeros = np.zeros((len(data), 1))
    # Populations that one survey serves share its tilt.
    given = next((name for name in (*_HEALTH, *states) if name in data), None)
    names = ["" if given else population.identity for population in data.populations]
    keys = source_keys(TILT, names, data[given] if given else zeros)
    tilt = Series(None, zeros, errors=factor_errors(keys, zeros, np.ones((len(data), 1, 1))))
    return attrs.evolve(data, series={**data._series, TILT: tilt})


def _states_error(combination: Combination) -> bool:
    return combination.yld is not None and type(combination.yld.method).error_sd is not YldEstimator.error_sd
