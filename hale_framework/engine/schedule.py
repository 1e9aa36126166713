"""Cuts batches into tasks, runs them, and gathers what they give."""

from collections.abc import Callable, Iterator, Sequence

from hale_framework.engine.combinations import Combination, combinations_for
from hale_framework.engine.intervals import Settings, makes_draws
from hale_framework.engine.methods import Methods
from hale_framework.engine.task import Output, Pairing, Task
from hale_framework.engine.workers import core_count, run_tasks
from hale_framework.populations import Assembly, Batch
from hale_framework.study import Study

#: Called with the populations done and their total.
Progress = Callable[[int, int], None]

#: Work is counted in passes through the pipeline: one for a point estimate and one for each draw.
TASK_PASSES = 600_000
TASK_POPULATIONS = 4_000
#: Below this, starting other processes takes longer than they save.
PASSES_WORTH_WORKERS = 1_500_000


def compute(
    assembly: Assembly, methods: Methods, study: Study, progress: Progress | None = None, pairing: Pairing | None = None
) -> tuple[Output, list[Combination]]:
    """Everything that the methods give, and the combinations that were tried."""
    metrics = tuple(choice.method for choice in methods.metric)
    settings = Settings(metrics, study.ages, int(study.draws), float(study.level), int(study.seed))
    output, work = Output(), []
    for batch in assembly.batches:
        combinations, notes = combinations_for(batch, methods, assembly.has_mortality)
        output.notes.extend(notes)
        if combinations:
            work.append((batch, combinations))
    passes = sum(len(batch.ids) * _passes(combinations, settings) for batch, combinations in work)
    workers = study.workers or (core_count() if passes >= PASSES_WORTH_WORKERS else 1)
    done, total = 0, sum(len(batch.ids) for batch, _ in work)
    tasks = (task for batch, combinations in work for task in _tasks(batch, combinations, settings, pairing))
    for task, finished in run_tasks(tasks, min(workers, max(total, 1)), study.scheduler):
        output.extend(finished)
        done += len(task.ids)
        if progress:
            progress(done, total)
    return output, list(dict.fromkeys(combination for _, combinations in work for combination in combinations))


def _passes(combinations: Sequence[Combination], settings: Settings) -> int:
    return sum(1 + settings.draws * makes_draws(combination.sampler.method) for combination in combinations)


def _tasks(
    batch: Batch, combinations: Sequence[Combination], settings: Settings, pairing: Pairing | None
) -> Iterator[Task]:
    size = min(max(TASK_PASSES // _passes(combinations, settings), 1), TASK_POPULATIONS)
    for start in range(0, len(batch.ids), size):
        rows = slice(start, start + size)
        yield Task(batch.ids[rows], batch.data._take(rows), combinations, settings, pairing)
