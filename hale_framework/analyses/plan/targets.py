"""A plan's targets, checked."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from hale_framework.contracts.checks import blamed_on
from hale_framework.contracts.methods import Limit, YldEstimator, input_names
from hale_framework.core.tidy import QUANTITIES
from hale_framework.errors import InputError, did_you_mean, listing
from hale_framework.reading.parsing.words import identifier
from hale_framework.studies.arguments import number, whole_number
from hale_framework.studies.study import several

#: No population's mean age at death can be planned to pass this.
OLDEST = 120
IndicatorTargets = Mapping[str, float] | str | Iterable[str] | None


@attrs.frozen
class Targets:
    le: float | None
    hale: float | None
    indicators: dict[str, float]
    #: None for the first age of each life table.
    age: int | None


def make_targets(le: Any, hale: Any, settings: IndicatorTargets, age: int | None) -> Targets:
    whole_number("age", age, 0)
    targets = Targets(_years("le", le), _years("hale", hale), _indicators(settings), age)
    if targets.le is None and targets.hale is None and not targets.indicators:
        raise InputError("The plan has no target.", "Give --le YEARS, --hale YEARS or --set INDICATOR=VALUE.")
    return targets


def _years(flag: str, value: Any) -> float | None:
    if value is None:
        return None
    cure = f"Give the years still to be lived, above 0 and up to {OLDEST}."
    years = number(f"--{flag}", value, cure)
    if not 0 < years <= OLDEST:
        raise InputError(f"--{flag} is {years:g}.", cure)
    return years


def _indicators(settings: IndicatorTargets) -> dict[str, float]:
    cure = "Write it as in --set u5mr=0.006, per person and with a decimal point."
    pairs: list[tuple[str, object]] = list(settings.items()) if isinstance(settings, Mapping) else []
    for text in () if isinstance(settings, Mapping) else several(settings):
        for part in str(text).split(","):
            name, equals, written = part.partition("=")
            if not equals or not name.strip():
                raise InputError(f"--set {text} is not INDICATOR=VALUE.", cure)
            pairs.append((name, written))
    values: dict[str, float] = {}
    for name, value in pairs:
        if identifier(name) in values:
            raise InputError(f"--set gives {name} twice.", "A plan has one value for each indicator.")
        values[identifier(name)] = number(f"--set {name}", value, cure)
    return values


def indicators_read(estimator: YldEstimator) -> list[str]:
    return [name for name in input_names(estimator) if name.removeprefix("reference_") not in QUANTITIES]


def check_indicators(targets: Targets, estimators: Sequence[YldEstimator]) -> None:
    """A value that changes nothing, or is in the wrong unit, would still give a plausible plan."""
    read = list(dict.fromkeys(name for estimator in estimators for name in indicators_read(estimator)))
    for name, value in targets.indicators.items():
        if name not in read:
            used = listing(dict.fromkeys(estimator.name for estimator in estimators)) or "none"
            cure = f"{did_you_mean(name, read)}Set one of: {listing(read, 12)}." if read else ""
            raise InputError(
                f"--set names {name}, which is no indicator of the estimators that ran ({used}).",
                cure or "Choose an estimator that works from indicators, with --yld.",
            )
        for estimator in estimators:
            with blamed_on(estimator):
                limits = [Limit(*limit) for key, limit in estimator.limits().items() if key == name]
            if limits and not limits[0].lowest <= value <= limits[0].highest:
                raise InputError(
                    f"--set {name}={value:g} is outside {limits[0].lowest:g} to {limits[0].highest:g}, "
                    "so it seems to be in the wrong unit.",
                    f"Give it {limits[0].unit}.",
                )
