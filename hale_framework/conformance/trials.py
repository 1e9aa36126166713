"""A method, a batch to try it on, and the built-in methods that fill the other stages."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import Any

import attrs
import numpy as np

from hale_framework.analyses.fit.document import fitted_to
from hale_framework.conformance import made_up
from hale_framework.conformance.findings import Failure
from hale_framework.contracts import checks
from hale_framework.contracts.combination import Choice, Combination
from hale_framework.contracts.fittable import FittableEstimator, can_be_fitted
from hale_framework.contracts.methods import Limit, Method, borrowed_name, borrows, input_names
from hale_framework.contracts.model import YEAR
from hale_framework.contracts.pipeline import Pipeline, Stages
from hale_framework.contracts.sampler import NO_SAMPLER
from hale_framework.core.ages import AgeGrid, Array, ByAge
from hale_framework.core.data import Data, Remark
from hale_framework.engine.intervals import Settings, closed_form, drawn_measures
from hale_framework.engine.measures import measure_names, measures_of
from hale_framework.engine.point import point_estimates
from hale_framework.errors import HaleError
from hale_framework.studies.catalog import DISTRIBUTION, load_catalog

#: Arrays by name. Their last two axes are populations and ages.
Outputs = dict[str, Array]
_MOST_ALTERNATIVES = 6
_SAMPLER_DRAWS = 23


@attrs.frozen(eq=False)
class Trial:
    kind: str
    method: Any
    data: Data
    #: What the data is, for messages.
    case: str
    #: The estimator whose rates a sampler is to draw. None takes the default.
    estimator: Method | None = None
    #: Whether the size of some indicator is a guess.
    guessed: bool = False

    def obstacle(self) -> str | None:
        with checks.blamed_on(self.method):
            lacking = None if borrowed_name(self.method) in self.data else self.method.lacks(self.data)
        stages = self.combination()
        if not lacking and not stages.life_table and getattr(self.method, "needs_life_table", self.kind == "metric"):
            lacking = "a life table"
        if not lacking and not stages.yld and getattr(self.method, "needs_rates", False):
            lacking = "YLD rates"
        return f"It lacks {lacking}." if lacking else None

    def combination(self) -> Combination:
        """The method in its stage. The stages that it needs have the built-in methods that a run would choose."""

        def stage(kind: str, wanted: bool) -> Any:
            if kind == self.kind:
                return Choice(self.method.name, self.method)
            able = (m for m in built_in(kind) if m.priority is not None and m.lacks(self.data) is None)
            method = (kind == "yld" and self.estimator) or next(able, None)
            return Choice(method.name, method) if method and wanted else None

        sampling = self.kind == "sampler"
        table, yld = stage("life_table", True), stage("yld", sampling or getattr(self.method, "needs_rates", False))
        calculator = stage("calculator", sampling and table is not None)
        if sampling and calculator and not yld:
            direct = (m for m in built_in("calculator") if not m.needs_rates and m.lacks(self.data) is None)
            calculator = next((Choice(method.name, method) for method in direct), None)
        return Combination(table, yld, calculator, stage("sampler", False) or NO_SAMPLER)

    def outputs(self, data: Data, point: Stages | None = None, draws: int | None = None) -> Outputs:
        """What the method returns, held to its shapes. With `point`, it runs as it does for a sampler."""
        if self.kind == "sampler":
            return self._intervals(data)
        pipeline = Pipeline(data, point or Stages(), None, self.combination(), draws)
        table = pipeline.table(data)
        if table and self.kind == "life_table":
            return {"qx": table.qx, "ax": table.ax}
        if table and self.kind == "metric":
            found = measures_of(Stages(table, ByAge(table.ages, table.ex)), [self.method], None)
            name = measure_names(self.method.name)[0]
            return {name: found[name].values} if name in found else {}
        rates = pipeline.rates(data, table)
        if rates and self.kind == "yld":
            error = {} if point else self._stated_error(data, rates)
            return {"a YLD rate": rates.values.clip(0, 1), **error}
        hale = pipeline.hale(data, table, rates)
        return {"HALE": hale.values} if hale else {}

    def declined(self) -> list[Remark]:
        """Run it once, and return its reasons for skipping populations."""
        remarks: list[Remark] = []
        self.outputs(self.data._collecting(remarks))
        return [remark for remark in remarks if remark.skip]

    def point(self) -> Stages:
        """The point estimates, which the engine holds to their ranges."""
        parts = point_estimates(np.arange(len(self.data)), self.data, [self.combination()], curves=False)
        return next((stages for part in parts for stages in part.points.values()), Stages())

    def _stated_error(self, data: Data, rates: ByAge) -> Outputs:
        with checks.blamed_on(self.method):
            sd = self.method.error_sd(data, rates)
        try:
            return {} if sd is None else {"error_sd": np.broadcast_to(np.asarray(sd, float), rates.values.shape)}
        except (TypeError, ValueError):
            raise Failure(
                f"error_sd must return None, a number, or an array that broadcasts to {rates.values.shape}."
            ) from None

    def _intervals(self, data: Data) -> Outputs:
        """Draws and bounds. A population that has none, beside others that do, holds zeros."""
        settings, rows = Settings(draws=_SAMPLER_DRAWS), np.arange(len(data))
        pieces = []
        for part in point_estimates(rows, data, [self.combination()], curves=True):
            for block, measures in drawn_measures(part, settings):
                for drawn in measures.values():
                    pieces += [(f"a draw of {name}", part.ids[block], values) for name, values in drawn.items()]
            for combination in part.points:
                for name, (lower, upper) in closed_form(part, combination, settings).items():
                    pieces += [(f"the lower bound of {name}", part.ids, lower)]
                    pieces += [(f"the upper bound of {name}", part.ids, upper)]
        found: Outputs = {}
        for name, ids, values in pieces:
            shape = (*values.values.shape[:-2], len(data), len(values.ages))
            found.setdefault(name, np.zeros(shape, values.values.dtype))[..., ids, :] = values.values
        return found


def built_in(kind: str) -> list[Any]:
    return [entry.method() for entry in load_catalog().of_kind(kind) if entry.plugin == DISTRIBUTION]


def limits_of(method: Method) -> dict[str, Limit]:
    with checks.blamed_on(method):
        limits = {name: Limit(*limit) for name, limit in method.limits().items()}
        wrong = [name for name, limit in limits.items() if not limit.lowest < limit.highest]
    if wrong:
        raise Failure(f"The limits of {wrong[0]} must run from a lower value to a higher.")
    return limits


def others_for(method: Method, given: Sequence[Data]) -> made_up.Others:
    """Values for the method's own inputs: as in the author's files, or else within its limits."""
    with checks.blamed_on(method):
        names = [name for name in input_names(method) if not made_up.is_quantity(name) and ":" not in name]
    limits = limits_of(method)
    values, by_age = {name: made_up.typical(limits.get(name)) for name in names}, set()
    for name, data in product(names, given):
        if data.complete(name):
            values[name] = float(np.median(data[name]))
            by_age |= {name} if data._series[name].ages else set()
    return made_up.Others(values, limits, by_age)


def ready(method: Method, given: Sequence[Data] = ()) -> Method:
    """The method; fitted on made-up rates, if it can't run before that."""
    if not (isinstance(method, FittableEstimator) and can_be_fitted(type(method)) and method._model is None):
        return method
    others = others_for(method, given)
    names = tuple(method.needs) or ("first_covariate", "second_covariate")
    others = attrs.evolve(others, values={**dict.fromkeys(names, 1.0), **others.values, YEAR: 2015.0})
    return fitted_to(method, [made_up.training(sex, names, others) for sex in ("male", "female", "both")])


def _asks_ages_of(kind: str, method: Method, others: made_up.Others) -> set[str]:
    """Those of its own inputs whose ages a method asks for, and which are thus no indicators."""
    asked: set[str] = set()

    class Listening(Data):
        def ages(self, name: str) -> AgeGrid:
            asked.add(name)
            return super().ages(name)

    setting, names = made_up.SETTINGS[0], dict.fromkeys([*input_names(method), "deaths", "population", "yld_rate"])
    for _ in others.values:
        data = made_up.batch(setting, names, attrs.evolve(others, by_age=asked), bounds=False)
        data = Listening(data.sex, data.populations, data._series)
        # Whatever else goes wrong is for the checks to report.
        with suppress(Failure, HaleError):
            Trial(kind, method, data, "").outputs(data)
    return asked


def trials(kind: str, method: Method, given: Sequence[Data]) -> Iterator[Trial]:
    """Every setting with all the inputs that the method may read; then with as few as it says it needs."""
    others = others_for(method, given)
    others = attrs.evolve(others, by_age={*others.by_age, *_asks_ages_of(kind, method, others)})

    def trial(setting: made_up.Setting, names: Sequence[str], bounds: bool = True) -> Trial:
        data = made_up.batch(setting, dict.fromkeys(names), others, bounds)
        inputs = [f"{name} near {others.values[name]:.6g}" if name in others.values else name for name in data]
        guessed = not given and any(name in others.values and name not in others.limits for name in data)
        return Trial(kind, method, data, f"made-up {setting.description}; {', '.join(inputs)}", guessed=guessed)

    first = made_up.SETTINGS[0]
    health = ["yld_rate"] if kind == "sampler" or getattr(method, "needs_rates", False) else []
    counts, rates = ([], []) if kind == "life_table" else (["deaths", "population"], ["mx"])
    yield from (trial(setting, [*input_names(method), *counts, *health]) for setting in made_up.SETTINGS)
    choices = islice(product(*(need.split("|") for need in method.inputs())), _MOST_ALTERNATIVES)
    for choice in choices:
        names = [name for need in choice for name in need.split("+")]
        yield trial(first, [*names, *rates, *health], bounds=False)
        if kind in ("yld", "calculator") and not getattr(method, "needs_life_table", True):
            yield trial(first, [*names, *health], bounds=False)
    if kind == "sampler":
        needed = [name for name in input_names(method) if name not in method.uses]
        yield trial(first, [*needed, *counts, "prevalence", "sample_size"])
        yield trial(first, [*needed, "qx", "ex", "hale"])
        for estimator in (ready(each) for each in built_in("yld") if not borrows(each)):
            theirs = others_for(estimator, ())
            joint = made_up.Others({**others.values, **theirs.values}, {**others.limits, **theirs.limits})
            data = made_up.batch(first, dict.fromkeys([*needed, *input_names(estimator), *counts]), joint, True)
            yield Trial(kind, method, data, f"made-up {first.description}, with --yld {estimator.name}", estimator)
    for data in given:
        yield Trial(kind, method, data, f"your inputs ({data.sex})")
