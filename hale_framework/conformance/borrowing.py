"""The check of a method's `borrow` step, whose result the other checks then take as an input."""

from collections.abc import Sequence

import attrs
import numpy as np

from hale_framework.conformance.findings import Failure, Ledger
from hale_framework.conformance.trials import Trial, built_in
from hale_framework.contracts.borrowing import RAW, RAW_INPUTS, Everyone
from hale_framework.contracts.methods import borrowed_name
from hale_framework.core.ages import ByAge
from hale_framework.core.data import Data, Population, Remark, Series
from hale_framework.errors import InputError, PluginError
from hale_framework.populations.borrowing import Borrowers, borrowed_by

_NEIGHBOURS = 7
#: Each population's values, followed by the loadings of its errors.
Results = dict[Population, list[ByAge]]


def with_borrowed(trial: Trial, ledger: Ledger) -> Trial | str | None:
    """The trial with what its method borrows from made-up neighbours; why it declines; or None after a failure."""
    with ledger.checking("borrowing", trial.case):
        if reason := trial.obstacle():
            return reason
        crowd, remarks = _crowd(trial.data), list[Remark]()
        try:
            first = _results(trial, [crowd[0]._collecting(remarks), *crowd[1:]])
            if not _same(first, _results(trial, crowd), 0):
                raise Failure("Two calls of `borrow` with the same inputs differ. Keep no state between calls.")
            mixed = [data._take(np.array([row])) for data in crowd[::-1] for row in range(len(data))]
            if not _same(first, _results(trial, mixed), 1e-6):
                raise Failure(
                    "What `borrow` gives depends on the order of the populations, or on how they are cut into "
                    "batches. Gather those that belong together from all the batches first."
                )
        except InputError as refusal:
            return str(refusal)
        except PluginError as error:
            raise Failure(error.cause) from error.__cause__
        served = {row: first[who][0] for row, who in enumerate(trial.data.populations) if who in first}
        if not served:
            return next((remark.message for remark in remarks if remark.skip), "`borrow` gave nothing.")
        ages = next(iter(served.values())).ages
        rows = [row for row, found in served.items() if found.ages == ages]
        values = np.array([served[row].values for row in rows])
        data = trial.data._take(np.array(rows))
        series = {**data._series, borrowed_name(trial.method): Series(ages, values)}
        return attrs.evolve(trial, data=attrs.evolve(data, series=series))
    return None


def _crowd(data: Data) -> list[Data]:
    """The batch, and others like it in other places, with somewhat fewer deaths and less ill health."""
    crowd = []
    for number in range(_NEIGHBOURS + 1):
        varying = ("deaths", "mx", "prevalence", "yld", "yld_rate")
        factor = np.array(1 - 0.03 * number)
        series = {name: own.times(factor) if name in varying else own for name, own in data._series.items()}
        series |= {RAW + name: series[name] for name in RAW_INPUTS if name in series}
        others = [
            who._replace(location=f"Neighbour {number} of {who.location}", identity=f"{who.identity} {number}")
            for who in data.populations
        ]
        crowd.append(Data(data.sex, tuple(others) if number else data.populations, series))
    return crowd


def _results(trial: Trial, batches: Sequence[Data]) -> Results:
    tables = Borrowers(life_tables=[method for method in built_in("life_table") if method.priority is not None])
    return {
        who: [ByAge(found.ages, found.values[row]), *(ByAge(found.ages, own[row] ** 2) for _, own in found.errors)]
        for found in borrowed_by(trial.method, Everyone(batches, [], list, tables.table))
        for row, who in enumerate(found.populations)
    }


def _same(first: Results, second: Results, rounding: float) -> bool:
    return first.keys() == second.keys() and all(
        ours.values.shape == theirs.values.shape and np.allclose(ours.values, theirs.values, rounding, rounding**2)
        for who in first
        for ours, theirs in zip(first[who], second[who], strict=False)
    )
