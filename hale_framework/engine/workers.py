"""Runs tasks here, on this machine's other cores, or on a Dask cluster. The results are the same."""

import atexit
import ctypes
import gc
import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar

import cloudpickle
from threadpoolctl import threadpool_limits

from hale_framework.errors import HaleError, InputError

Task = TypeVar("Task", bound=Callable[[], Any])
#: What starts a task and gives its future, and how many tasks can run at once.
Pool = tuple[Callable[[Any], Any], int]
CONNECT_SECONDS = 10
#: A process that has had nothing to do for so long ends. Another is started if there is work after all.
IDLE_SECONDS = 60
#: glibc's M_TRIM_THRESHOLD, M_TOP_PAD (which serves for threads) and M_MMAP_THRESHOLD, in megabytes.
_MALLOC_OPTIONS = {-1: 256, -2: 128, -3: 32}
#: Our arrays are too small for BLAS threads, which would only spin beside the other workers.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
#: Processes that were started early, by their number. Each pool serves one run.
_early: dict[int, Any] = {}


def core_count() -> int:
    from loky import cpu_count

    return int(cpu_count())


def run_tasks(
    tasks: Iterable[Task], workers: int, scheduler: str | None, in_threads: bool = False
) -> Iterator[tuple[Task, Any]]:
    """Each task with its output, in order. Only a few tasks are under way at a time, which bounds memory."""
    if scheduler is None and workers == 1:
        with _here():
            yield from ((task, task()) for task in tasks)
        return
    pool = _cluster(scheduler) if scheduler else _threads(workers) if in_threads else _processes(workers)
    with pool as (submit, slots):
        waiting: deque[tuple[Task, Any]] = deque()
        for task in tasks:
            waiting.append((task, submit(task)))
            if len(waiting) > 4 * slots:
                yield _finished(*waiting.popleft())
        while waiting:
            yield _finished(*waiting.popleft())


@contextmanager
def _here() -> Iterator[None]:
    _keep_freed_memory()
    with threadpool_limits(1, "blas"):  # as in another process: the number of threads changes how products round
        yield


@contextmanager
def _threads(workers: int) -> Iterator[Pool]:
    from concurrent.futures import ThreadPoolExecutor

    with _here(), ThreadPoolExecutor(workers) as pool:
        try:
            yield pool.submit, workers
        finally:
            pool.shutdown(cancel_futures=True)


@cache
def _keep_freed_memory() -> None:
    """glibc would return each block's arrays to the system, and getting them back costs more than the arithmetic."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            for option, size in _MALLOC_OPTIONS.items():
                ctypes.CDLL(None).mallopt(option, size * 2**20)


def _perform_pickled(task: bytes) -> Any:
    _keep_freed_memory()
    return pickle.loads(task)()


def _finished(task: Task, future: Any) -> tuple[Task, Any]:
    try:
        return task, future.result()
    except HaleError:
        raise
    except Exception as error:
        reason = str(error).strip().partition("\n")[0]
        raise HaleError(
            f"A worker failed ({type(error).__name__}: {reason}).",
            "Every worker needs the same packages and enough memory. --workers 1 runs without them.",
        ) from error


def start_early(workers: int, get_ready: Callable[[], None]) -> None:
    """Start the processes of the next run, so that they load what they need while this one is busy with its inputs."""
    if workers in _early:
        return
    _keep_freed_memory()
    while _early:
        _early.popitem()[1].shutdown(kill_workers=True)
    _early[workers] = pool = _new_processes(workers)

    def ready_the_last(_: object) -> None:
        with suppress(RuntimeError):  # the pool is shut already
            pool.submit(get_ready)

    # One waits its turn, which leaves a core for this process.
    first, *_ = [pool.submit(get_ready) for _ in range(workers - 1)]
    first.add_done_callback(ready_the_last)


def _new_processes(workers: int) -> Any:
    # Unlike the standard pool, loky's does not run the user's script again in each worker.
    from loky import ProcessPoolExecutor

    start = {"initializer": _start_worker, "initargs": (os.getpid(),), "env": _ONE_THREAD}
    return ProcessPoolExecutor(workers, timeout=IDLE_SECONDS, **start)


@contextmanager
def _processes(workers: int) -> Iterator[Pool]:
    pool = _early.pop(workers, None) or _new_processes(workers)
    try:
        yield lambda task: pool.submit(_perform_pickled, cloudpickle.dumps(task)), workers
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown(wait=False)


def _start_worker(parent: int) -> None:
    """Ctrl-C is the parent's to deal with, and a worker does not outlive a parent that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)

    def watch() -> None:
        import psutil

        while psutil.pid_exists(parent) and psutil.Process(parent).status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)

    def watch_and_exit() -> None:
        try:
            watch()
        finally:
            os._exit(1)

    threading.Thread(target=watch_and_exit, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is not installed.", "Install it with `pip install distributed`."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}).",
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786.",
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The Dask cluster at {address} has no workers.", "Start some with `dask worker`."
            ) from None
        threads = sum(client.nthreads().values())
        yield lambda task: client.submit(_perform_pickled, cloudpickle.dumps(task), pure=False), max(threads, 1)
