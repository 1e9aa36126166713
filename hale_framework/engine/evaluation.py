"""The one loop over batches: it cuts them into tasks, runs those, and gathers what they give."""

from collections.abc import Callable, Iterator, Sequence
from typing import Generic, TypeVar

import attrs

from hale_framework.contracts.combination import Combination
from hale_framework.contracts.methods import Method
from hale_framework.contracts.sampler import makes_draws
from hale_framework.core.notes import Note
from hale_framework.engine.combinations import combinations_for
from hale_framework.engine.head_start import PASSES_WORTH_PROCESSES
from hale_framework.engine.intervals import Settings
from hale_framework.engine.point import Part
from hale_framework.engine.task import Task
from hale_framework.engine.workers import core_count, run_tasks
from hale_framework.populations.assembly import Assembly, Batch
from hale_framework.studies.methods import Methods

#: Called with the populations done and their total.
Progress = Callable[[int, int], None]

#: Work is counted in passes through the pipeline: one for a point estimate and one for each draw.
TASK_PASSES = 600_000
#: Sending and tabulating a task has a cost, so tasks are up to this many times as large while much work is left.
_MOST_GROWTH = 8
TASK_POPULATIONS = 4_000
#: Below this, starting workers takes longer than they save.
PASSES_WORTH_WORKERS = 1_500_000
#: Threads start at once, where each process takes over a second. But more than a few would wait for Python's lock.
MOST_THREADS = 4
#: Below this, loading the compiled loops takes longer than they save.
PASSES_WORTH_COMPILING = 500_000
_OWN_PACKAGES = ("hale_framework", "hale_plugins")

T = TypeVar("T")


@attrs.frozen(eq=False)
class Evaluation(Generic[T]):
    #: What `each` gave, for every part.
    results: list[T]
    #: Why methods could not run.
    notes: list[Note]
    tried: list[Combination]


def evaluate(
    assembly: Assembly,
    methods: Methods,
    settings: Settings,
    each: Callable[[Part, Settings], T],
    progress: Progress | None = None,
) -> Evaluation[T]:
    """Hand `each` the point estimates of every part of every batch. It runs in the worker, and may draw there."""
    notes, work = [], []
    for batch in assembly.batches:
        combinations, reasons = combinations_for(batch, methods, assembly.has_mortality)
        notes += reasons
        if combinations:
            work.append((batch, combinations))
    passes = sum(len(batch.ids) * _passes(combinations, settings) for batch, combinations in work)
    workers, in_threads = _workers(settings, passes, [one for _, combinations in work for one in combinations])
    # An aggregate draws each of its members.
    drawn = sum(sum(map(len, batch.data._identities())) * _passes(chosen, settings) for batch, chosen in work)
    compiled = drawn >= PASSES_WORTH_COMPILING
    results, done, total = [], 0, sum(len(batch.ids) for batch, _ in work)
    tasks = (
        Task(batch.ids[rows], batch.data._take(rows), combinations, settings, each, compiled)
        for batch, combinations, rows in _cuts(work, settings, passes, workers)
    )
    for task, finished in run_tasks(tasks, min(workers, max(total, 1)), settings.scheduler, in_threads):
        results += finished
        done += len(task.ids)
        if progress:
            progress(done, total)
    return Evaluation(results, notes, list(dict.fromkeys(c for _, combinations in work for c in combinations)))


def point_parts(assembly: Assembly, methods: Methods) -> Evaluation[Part]:
    """The stages behind the point estimates, computed in this process."""
    settings = Settings(tuple(choice.method for choice in methods.metric), draws=0, workers=1)
    return evaluate(assembly, methods, settings, lambda part, _: part)


def _workers(settings: Settings, passes: int, combinations: Sequence[Combination]) -> tuple[int, bool]:
    """How many workers, and whether they are threads. Only our own methods are known to be safe in threads."""
    chosen = [choice for one in combinations for choice in (one.life_table, one.yld, one.calculator, one.sampler)]
    methods = [*(choice.method for choice in chosen if choice), *settings.metrics]
    own = all(map(_is_our_own, methods))
    workers = settings.workers or (core_count() if passes >= PASSES_WORTH_WORKERS else 1)
    if not own or passes >= PASSES_WORTH_PROCESSES:
        return workers, False
    return settings.workers or min(workers, MOST_THREADS), (settings.workers or 0) <= MOST_THREADS


def _is_our_own(method: Method) -> bool:
    """A method may hold another, as its base."""
    if type(method).__module__.partition(".")[0] not in _OWN_PACKAGES:
        return False
    return all(_is_our_own(part) for part in attrs.astuple(method, recurse=False) if isinstance(part, Method))


def _cuts(
    work: Sequence[tuple[Batch, list[Combination]]], settings: Settings, left: int, workers: int
) -> Iterator[tuple[Batch, list[Combination], slice]]:
    """Tasks grow smaller towards the end, so that the workers finish together. A cluster's size is not known."""
    for batch, combinations in work:
        start, each = 0, _passes(combinations, settings)
        while start < len(batch.ids):
            growth = 1 if settings.scheduler else min(max(left // (4 * workers * TASK_PASSES), 1), _MOST_GROWTH)
            size = min(max(growth * TASK_PASSES // each, 1), TASK_POPULATIONS, len(batch.ids) - start)
            yield batch, combinations, slice(start, start + size)
            start, left = start + size, left - size * each


def _passes(combinations: Sequence[Combination], settings: Settings) -> int:
    return sum(1 + settings.draws * makes_draws(combination.sampler.method) for combination in combinations)
