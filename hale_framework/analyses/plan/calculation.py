"""`plan`: the HALE that follows from targets, and what a target for HALE would take."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import attrs

from hale_framework.analyses.plan.result import Plan
from hale_framework.analyses.plan.solver import Solver
from hale_framework.analyses.plan.tables import plan_tables
from hale_framework.analyses.plan.targets import IndicatorTargets, make_targets
from hale_framework.core.notes import Note
from hale_framework.display.summary import warn_of_notes
from hale_framework.engine.evaluation import Progress
from hale_framework.errors import InputError
from hale_framework.jobs.execution import execute, extended
from hale_framework.jobs.job import prepare
from hale_framework.jobs.notes import refuse_skips, skip_reasons
from hale_framework.store.database import DEFAULT_DATABASE
from hale_framework.store.run_tables import RunTables
from hale_framework.studies.study import Input, study_options
from hale_framework.studies.study_file import make_study


@study_options(without=["ages"])
def plan(
    inputs: Input | Iterable[Input],
    *,
    le: float | None = None,
    hale: float | None = None,
    set: IndicatorTargets = None,
    age: int | None = None,
    db: str | Path = DEFAULT_DATABASE,
    progress: Progress | None = None,
    **options: Any,
) -> Plan:
    """The HALE that follows from a target life expectancy and target indicators, and the way to a target HALE.

    Death rates are scaled by one factor to reach `le`, the estimator gets the indicators in `set`, and YLD rates
    are then scaled by another to reach `hale`. Targets hold at `age`, by default the first, and for both sexes
    together where the inputs give that. The other arguments are those of `run`. Nothing is stored until `save`.

    >>> plan(["deaths.csv", "indicators.csv"], le=80, set={"u5mr": 0.006}).answer  # doctest: +SKIP
    """
    targets = make_targets(le, hale, set, age)
    job = prepare(attrs.evolve(make_study(inputs, **options), ages=None), db)
    base = execute(job, progress)
    solver = Solver(job, targets)
    solved = solver.solved()
    frames = plan_tables(solver, solved, base) if solved else {}
    record = {"le": targets.le, "hale": targets.hale, "set": targets.indicators, "age": age}
    run = extended(base, "plan", record, frames, _new(solver.notes, base))
    if not solved:
        raise InputError("No plan could be made.", skip_reasons(run))
    refuse_skips(run, job.study)
    warn_of_notes(run)
    return Plan(run)


def _new(notes: Iterable[Note], base: RunTables) -> Iterator[Note]:
    """Samplers remark on the plan as they did on the baseline. What the baseline says of everyone is enough."""
    stored = base["notes"]
    said = stored.loc[stored["population_id"].isna(), "message"].tolist()
    return (note for note in notes if note.message not in said)
