"""What running a fitted model takes, and how that is read from a model document."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from hale_framework.contracts.methods import Limit
from hale_framework.core.ages import AgeGrid, Array
from hale_framework.core.json_values import with_arrays
from hale_framework.errors import InputError

FORMAT = "hale-model"
#: Raise it only for a change that an older release would misread, and go on reading every older version.
FORMAT_VERSION = 1
#: The one covariate that is a key of the population, and no input.
YEAR = "year"

_KINDS: dict[type, str] = {str: "text", list: "a list", dict: "an object"}

State = Mapping[str, Any]
Range = tuple[float, float]


@attrs.frozen(eq=False)
class SexModel:
    """The part of a model that is for one sex."""

    ages: AgeGrid
    #: What the estimator's `fit` returned.
    state: State
    #: Each covariate's lowest and highest value in training.
    ranges: Mapping[str, Range]
    #: The uncertainty of the training rates, and the held-out error: standard deviations of ln(Y / (1 − Y)), by age.
    inherited_sd: Array
    prediction_sd: Array


@attrs.frozen(eq=False)
class Model:
    name: str
    covariates: tuple[str, ...]
    sexes: Mapping[str, SexModel]
    #: An input file with a value outside these is in another unit.
    limits: Mapping[str, Limit]
    #: A population with a value outside these is too far from the training data to be given a number.
    reach: Mapping[str, Range]
    #: The places of the training data; empty if they are not known.
    locations: tuple[str, ...] = ()
    #: Models with one source share the draws of their error.
    error_source: str = ""


def check_document(document: Any, origin: str) -> dict[str, Any]:
    """The document, if it is a whole model of a version that this release reads. `origin` names it in errors."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{origin} is not a model of hale.", "Give a file that `hale fit -o` wrote.")
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{origin} has format version {version}, and this release reads versions up to {FORMAT_VERSION}.",
            "Upgrade with `pip install --upgrade hale-framework`.",
        )
    try:
        if version not in range(1, FORMAT_VERSION + 1):
            raise ValueError(f"its format_version is {version!r}")
        model_of(document)
    except (KeyError, ValueError, TypeError, AttributeError, OverflowError) as error:
        raise damaged(origin, error) from None
    return document


def damaged(origin: str, error: Exception) -> InputError:
    reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
    return InputError(f"{origin} is damaged: {reason}.", "Get a whole copy, or make it again with `hale fit`.")


def model_of(document: Mapping[str, Any]) -> Model:
    """Keys that running does not need are left unread, so a later release may add some."""
    _entry(document, "estimator", str)
    _entry(document, "parameters", dict)
    covariates = _texts(document, "covariates")
    sexes = {sex: _sex_model(part, covariates) for sex, part in _entry(document, "sexes", dict).items()}
    if not sexes or set(sexes) - {"male", "female", "both"}:
        raise ValueError("its sexes must be some of male, female and both")
    name, limits = _entry(document, "name", str), {}
    for covariate, (lowest, highest) in _ranges(document, "limits", covariates).items():
        ends = [end for part in sexes.values() for end in part.ranges[covariate]]
        unit = f"in the unit that {name} was fitted in, where it ran from {min(ends):g} to {max(ends):g}"
        limits[covariate] = Limit(lowest, highest, unit)
    training = _entry(document, "training", dict)
    source = f"rates {_entry(training, 'rates_sha256', str)}"
    reach = _ranges(document, "reach", covariates)
    return Model(name, covariates, sexes, limits, reach, _texts(training, "locations"), source)


def numbers(holder: Mapping[str, Any], key: str, *shape: int) -> Array:
    """An entry as an array of finite numbers. An axis of −1 may have any length."""
    values = holder[key] if isinstance(holder[key], np.ndarray) else with_arrays(holder[key])
    if (
        not isinstance(values, np.ndarray)
        or values.ndim != len(shape)
        or any(wanted not in (-1, found) for wanted, found in zip(shape, values.shape, strict=True))
        or not np.isfinite(values).all()
    ):
        raise ValueError(f"{key} must hold {' by '.join('n' if size < 0 else str(size) for size in shape)} numbers")
    return values.astype(float)


def _sex_model(part: Mapping[str, Any], covariates: tuple[str, ...]) -> SexModel:
    end = part["age_end"]
    ages = AgeGrid(numbers(part, "ages", -1), np.inf if end is None else float(end))
    if not ages.end > ages.starts[-1] >= ages.starts[0] >= 0:
        raise ValueError("its ages must rise from 0 or more to age_end")
    inherited, prediction = (numbers(part, key, len(ages)) for key in ("inherited_sd", "prediction_sd"))
    if min(inherited.min(), prediction.min()) < 0:
        raise ValueError("a standard deviation is negative")
    state = with_arrays(_entry(part, "state", dict))
    return SexModel(ages, state, _ranges(part, "ranges", covariates), inherited, prediction)


def _ranges(holder: Mapping[str, Any], key: str, covariates: tuple[str, ...]) -> dict[str, Range]:
    ranges = {}
    for name in covariates:
        lowest, highest = numbers(_entry(holder, key, dict), name, 2).tolist()
        if lowest > highest:
            raise ValueError(f"in {key}, the lowest {name} is above the highest")
        ranges[name] = lowest, highest
    return ranges


def _texts(holder: Mapping[str, Any], key: str) -> tuple[str, ...]:
    texts = _entry(holder, key, list)
    if not all(isinstance(text, str) for text in texts) or len(set(texts)) < len(texts):
        raise ValueError(f"{key} must be a list of different names")
    return tuple(texts)


def _entry(holder: Mapping[str, Any], key: str, kind: type) -> Any:
    if not isinstance(holder[key], kind):
        raise ValueError(f"{key} must be {_KINDS[kind]}")
    return holder[key]


class FittedModel:
    """A model's document, as an object that a study can hold."""

    def __init__(self, document: dict[str, Any]) -> None:
        self._document = document

    @property
    def name(self) -> str:
        return self._document["name"]
