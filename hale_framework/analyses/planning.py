"""`plan`: the HALE that follows from targets, and what a target for HALE would take."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from hale_framework import provenance
from hale_framework.analyses.noting import refuse_skips, skip_reasons, with_notes
from hale_framework.analyses.plan_solving import Solver
from hale_framework.analyses.plan_tables import plan_tables
from hale_framework.analyses.results import Plan
from hale_framework.analyses.targets import IndicatorTargets, make_targets
from hale_framework.engine.schedule import Progress
from hale_framework.errors import InputError
from hale_framework.job import prepare
from hale_framework.notes import Note
from hale_framework.result import Result
from hale_framework.running import Several, execute, warn_of_notes
from hale_framework.storage import DEFAULT_DATABASE
from hale_framework.study import Input, make_study

_OWN = ("inputs", "le", "hale", "set", "age", "db", "progress")


def plan(
    inputs: Input | Iterable[Input],
    *,
    le: float | None = None,
    hale: float | None = None,
    set: IndicatorTargets = None,
    age: int | None = None,
    life_table: Several = None,
    yld: Several = None,
    calculator: Several = None,
    sampler: Several = None,
    metric: Several = None,
    reference: Input | Iterable[Input] | None = None,
    reference_location: str | None = None,
    plugin: str | Path | Iterable[str | Path] | None = None,
    where: Mapping[str, Any] | str | Iterable[str] | None = None,
    by: str | Iterable[str] | None = None,
    fill: str | None = None,
    draws: int | None = None,
    level: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    name: str | None = None,
    strict: bool | None = None,
    db: str | Path = DEFAULT_DATABASE,
    progress: Progress | None = None,
) -> Plan:
    """The HALE that follows from a target life expectancy and target indicators, and the way to a target HALE.

    Death rates are scaled by one factor to reach `le`, the estimator gets the indicators in `set`, and YLD rates
    are then scaled by another to reach `hale`. Targets hold at `age`, by default the first, and for both sexes
    together where the inputs give that. The other arguments are those of `run`. Nothing is stored until `save`.

    >>> plan(["deaths.csv", "indicators.csv"], le=80, set={"u5mr": 0.006}).answer  # doctest: +SKIP
    """
    options = {key: value for key, value in locals().items() if key not in _OWN}
    targets = make_targets(le, hale, set, age)
    job = prepare(attrs.evolve(make_study(inputs, **options), ages=None), db)
    base = execute(job, progress)
    solver = Solver(job, targets)
    solved = solver.solved()
    tables = base._tables | (plan_tables(solver, solved, base) if solved else {})
    record = {"le": targets.le, "hale": targets.hale, "set": targets.indicators, "age": age}
    tables["runs"] = provenance.with_options(base._table("runs"), "plan", record)
    result = Plan(tables | {"notes": with_notes(base, _new(solver.notes, base))})
    if not solved:
        raise InputError("No plan could be made.", skip_reasons(result))
    result._objects = base._objects
    refuse_skips(result, job.study)
    warn_of_notes(result)
    return result


def _new(notes: Iterable[Note], base: Result) -> Iterator[Note]:
    """Samplers remark on the plan as they did on the baseline. What the baseline says of everyone is enough."""
    stored = base._table("notes")
    said = stored.loc[stored["population_id"].isna(), "message"].tolist()
    return (note for note in notes if note.message not in said)
