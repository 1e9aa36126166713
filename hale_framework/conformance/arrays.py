"""The checks of the five kinds of method that work on arrays."""

import pickle
from collections.abc import Callable, Sequence

import attrs
import cloudpickle
import numpy as np

from hale_framework.conformance.borrowing import with_borrowed
from hale_framework.conformance.findings import Failure, Ledger
from hale_framework.conformance.trials import Outputs, Trial, ready, trials
from hale_framework.contracts.methods import Method, borrows
from hale_framework.contracts.pipeline import Stages
from hale_framework.core.ages import Array
from hale_framework.core.data import Data
from hale_framework.errors import InputError, PluginError

_DRAWS = 4
_OWN_INPUTS = "If the made-up indicators are not realistic, declare their `limits`, or give files with --input."


def check_arrays(kind: str, method: Method, given: Sequence[Data], ledger: Ledger) -> None:
    cases: list[Trial] = []
    with ledger.checking("runs"):
        runnable = ready(method, given)
        cases = list(trials(kind, runnable, given))
    if cases and runnable is not method:
        with ledger.checking("fitting"):
            again = attrs.evolve(cases[0], method=ready(method, given))
            if _difference(cases[0].outputs(cases[0].data), again.outputs(again.data)):
                raise Failure("Two fits to the same rates predict differently. Seed any random numbers in `fit`.")
    prepared = [with_borrowed(trial, ledger) if borrows(runnable) else trial for trial in cases]
    reasons = [trial if trial is None or isinstance(trial, str) else _try(trial, ledger) for trial in prepared]
    if reasons and all(reasons):
        ledger.fail("runs", f"It gave no result for any data. {reasons[0]} Give files that it can run on with --input.")


def _try(trial: Trial, ledger: Ledger) -> str | None:
    """Run the checks on one batch. A method may decline a batch: its reason is then returned."""
    before, failures = _snapshot(trial.data), ledger.failures
    with ledger.checking("shapes", trial.case):
        try:
            if reason := trial.obstacle():
                return reason
            if skips := trial.declined():
                if not (kept := np.flatnonzero(~np.any([skip.where for skip in skips], axis=0))).size:
                    return skips[0].message
                trial = attrs.evolve(trial, data=trial.data._take(kept))
                before = _snapshot(trial.data)
            first = {name: np.array(values) for name, values in trial.outputs(trial.data).items()}
        except InputError as refusal:
            return str(refusal)
        except PluginError as error:
            raise Failure(_with_hint(error, trial), "runs" if error.__cause__ else "shapes") from error.__cause__
        if not first:
            return "It returned nothing."
    if ledger.failures > failures:
        return None
    with ledger.checking("inputs unchanged", trial.case):
        if changed := [name for name, values in _snapshot(trial.data).items() if values != before[name]]:
            raise Failure(f"It changed the input {changed[0]}, which other methods share. Work on a copy.")
    with ledger.checking("ranges", trial.case):
        point = _in_range(trial, first)
    with ledger.checking("determinism", trial.case):
        if difference := _difference(first, trial.outputs(trial.data), exact=True):
            raise Failure(
                f"Two calls with the same inputs differ: {difference}. Keep no state between calls, and leave random "
                "numbers to a sampler's `streams`."
            )
    # The remaining checks compare results, which says nothing where those are wrong or unsteady.
    if ledger.failures > failures:
        return None
    with ledger.checking("batch", trial.case):
        _alone_as_together(trial, first)
    if trial.kind != "sampler" and ledger.failures == failures:
        with ledger.checking("draws axis", trial.case):
            _draw_by_draw(trial, point)
    with ledger.checking("workers"):
        _travels(trial, first)
    return None


def _with_hint(error: PluginError, trial: Trial) -> str:
    return f"{error.cause} {_OWN_INPUTS}" if trial.guessed else error.cause


def _snapshot(data: Data) -> dict[str, list[bytes]]:
    return {name: [values.tobytes() for values in (data[name], *(data.bounds(name) or ()))] for name in data}


def _in_range(trial: Trial, outputs: Outputs) -> Stages:
    try:
        point = trial.point()
    except PluginError as error:
        raise Failure(_with_hint(error, trial)) from None
    for name, values in outputs.items():
        # In the open group all lifespans are equal, and a metric may be undefined.
        values = values[..., :-1] if trial.kind == "metric" else values
        if not np.isfinite(values).all():
            raise Failure(f"It gave {name} = {values[~np.isfinite(values)][0]}, where a finite number is needed.")
        if name == "error_sd" and (values < 0).any():
            raise Failure(f"error_sd is {values.min():g}, and a standard deviation can't be negative.")
        if name.endswith("of yld_rate") and (outside := values[(values < 0) | (values > 1)]).size:
            raise Failure(f"It gave {name} = {outside[0]:g}, and a rate must be from 0 to 1.")
    return point


def _alone_as_together(trial: Trial, together: Outputs) -> None:
    count = len(trial.data)
    for rows in (np.arange(count)[::-1], np.array([0]), np.array([count - 1])):
        expected = {name: values[..., rows, :] for name, values in together.items()}
        if difference := _difference(expected, trial.outputs(trial.data._take(rows))):
            cure = "Take random numbers from `streams`." if trial.kind == "sampler" else "Sum or average with axis=-1."
            raise Failure(f"A population's result depends on the others in its batch: {difference}. {cure}")


def _draw_by_draw(trial: Trial, point: Stages) -> None:
    """Each draw gives what those inputs give on their own, whichever of the inputs have draws."""
    data, random = trial.data, np.random.default_rng(0)
    # No other axis may be as long, or a mix-up could broadcast unnoticed.
    lengths = {len(data), *(data[name].shape[-1] for name in data)}
    draws = next(count for count in range(_DRAWS, 1000) if count not in lengths)
    drawn = {}
    for name in data:
        values = data[name] * random.uniform(0.99, 1, (draws, len(data), 1))
        drawn[name] = np.asfortranarray(np.where(data[name] == 1, 1, values))

    def only(names: Sequence[str], part: int | slice) -> Callable[[str], Array | None]:
        return lambda name: drawn[name][part] if name in names else None

    cure = "Any input may have a leading axis of draws: index from the right, as in mx[..., 0], and use axis=-1."
    for names in (list(data), *([name] for name in data)):
        which = f"With draws of {', '.join(names)}"
        try:
            stacked = trial.outputs(data.drawn(only(names, slice(None))), point, draws)
        except PluginError as error:
            raise Failure(f"{which}: {error.cause} {cure}") from error.__cause__
        for draw in (0, draws - 1):
            found = {name: values[draw] if values.ndim == 3 else values for name, values in stacked.items()}
            if difference := _difference(trial.outputs(data.drawn(only(names, draw)), point), found):
                raise Failure(f"{which}, a draw differs from the result for the same inputs: {difference}. {cure}")


def _travels(trial: Trial, outputs: Outputs) -> None:
    cure = "Open files and connections inside a function, and keep none in the method or its module."
    try:
        copy = pickle.loads(cloudpickle.dumps(trial.method))
    except Exception as error:
        raise Failure(f"It can't be sent to a worker process ({type(error).__name__}: {error}). {cure}") from None
    if difference := _difference(outputs, attrs.evolve(trial, method=copy).outputs(trial.data)):
        raise Failure(f"The copy that a worker process gets gives other results: {difference}. {cure}")


def _difference(expected: Outputs, found: Outputs, exact: bool = False) -> str | None:
    """The first difference beyond rounding, in words."""
    for name, values in expected.items():
        other = found.get(name, np.zeros_like(values))
        if other.shape != values.shape:
            return f"{name} has the shape {other.shape} against {values.shape}"
        rounding = 0.0 if exact else 1e-4 if np.float32 in (values.dtype, other.dtype) else 1e-9
        differs = ~np.isclose(other, values, rtol=rounding, atol=rounding, equal_nan=True)
        if differs.any():
            return f"{name} is {other[differs][0]:.9g} against {values[differs][0]:.9g}"
    return None
