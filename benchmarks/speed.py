"""The time and memory of whole `hale run` commands, against a yardstick that is timed in the same run.

    python benchmarks/speed.py [PART...] [--data FOLDER]

The yardstick is the time that NumPy's default generator takes to fill an existing array with 660,000 normals.

    ordinary   3,000 areas × 3 sexes, from counts and a survey; also with sd and gini, and with no draws
    coarse     the same with a table that is open at 85, and a survey in six groups
    world      20,790 tables with 10,000 draws each; needs --data
    cores      two cores against one, and against two separate runs; the world run with --data, else the ordinary one
    scale      ten times the ordinary run, beside that run
    same       whether 1 worker, threads, processes and Dask store identical numbers
    workbook   the world run's export as xlsx; needs --data
    start      the tutorial's run against importing pandas and DuckDB
"""

import argparse
import compileall
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import duckdb
import numpy as np
import psutil
from made_up_areas import write_areas

ROOT = Path(__file__).parents[1]
HALE_RUN = (sys.executable, "-m", "hale_framework", "run")
WORLD_FILES = ("gbd2019/life_expectancy.parquet", "derived/world_qx_hale.parquet")
WORLD = "--life-table qx-ex --calculator published --metric sd --ages 0,65 --level 0.8 --strict"
WORLD_DRAWS = "--sampler truncated-normal --draws 10000"
METRICS = "--metric sd --metric gini"
AREAS = 3000
ROUNDS = 3
CORE_ROUNDS = 5


class Cost(NamedTuple):
    wall: float
    cpu: float
    gigabytes: float
    #: Timed now and then while the command runs, as a shared machine's speed drifts.
    yardstick: float


def yardstick(normals: np.ndarray) -> float:
    random, start = np.random.default_rng(0), time.process_time()
    for _ in range(4):  # Windows counts CPU time in steps of 16 ms
        random.standard_normal(out=normals)
    return (time.process_time() - start) / 4


def cost_of(command: Sequence[object], folder: Path, quiet: bool = False) -> Cost:
    """CPU time and memory are summed over a command and its workers. `quiet` leaves the cores to it."""
    normals, seen, peak, looks = np.ones(660_000), dict[int, float](), 0, 0
    yardsticks = [yardstick(normals)]
    with (folder / "errors").open("w+b") as errors, ThreadPoolExecutor(1) as waiter:
        before, start = os.times(), time.perf_counter()
        run = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=errors, cwd=folder)
        ended = waiter.submit(lambda: (run.wait(), time.perf_counter())[1])
        while not wait([ended], timeout=1 if quiet else 0.2).done:
            with suppress(psutil.Error):
                family = [parent := psutil.Process(run.pid), *parent.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
                seen |= {process.pid: sum(process.cpu_times()[:2]) for process in family}
            looks += 1
            yardsticks += [yardstick(normals)] if looks % 10 == 0 and not quiet else []
        wall, after = ended.result() - start, os.times()
    if run.returncode:
        sys.exit((folder / "errors").read_text(errors="replace"))
    # Windows keeps no account of children, so there the samples stand in.
    cpu = max(sum(after[2:4]) - sum(before[2:4]), sum(seen.values()))
    return Cost(wall, cpu, peak / 1e9, float(np.mean([*yardsticks, yardstick(normals)])))


def measure(name: str, inputs: Sequence[Path], flags: str, folder: Path, quiet: bool = False) -> Cost:
    """Each run starts a new database. It is refused if life expectancy or HALE at birth lacks its interval."""
    (folder / "hale.duckdb").unlink(missing_ok=True)
    cost = cost_of([*HALE_RUN, *inputs, *flags.split()], folder, quiet)
    with duckdb.connect(folder / "hale.duckdb", read_only=True) as connection:
        ((tables, holes),) = connection.execute(
            "SELECT count(*) FILTER (measure = 'hale'), count(*) FILTER ((lower IS NULL) = (sampler <> 'none')) "
            "FROM estimates WHERE age = 0"
        ).fetchall()
    if holes:
        sys.exit(f"{name}: {holes} estimates lack an interval.")
    each = cost.cpu / tables
    print(
        f"{name:28} {tables:7,} tables {cost.wall:6.1f} s wall {cost.cpu:6.1f} s CPU {each * 1000:5.2f} ms a table "
        f"= {each / cost.yardstick:5.3f} yardsticks of {cost.yardstick * 1000:.1f} ms {cost.gigabytes:5.2f} GB",
        flush=True,
    )
    return cost


def warm(folder: Path, flags: str, inputs: Sequence[Path]) -> None:
    """A run just large enough to compile the loops, if that has not been done since the install."""
    cost_of([*HALE_RUN, *inputs, *flags.split(), "--workers", "1"], folder)


def world_inputs(folder: Path, data: Path | None) -> list[Path]:
    if data is None:
        sys.exit("The world run needs --data, the folder of the third-party test data.")
    inputs = [data.resolve() / name for name in WORLD_FILES]
    warm(folder, f"{WORLD} {WORLD_DRAWS} --draws 100000 --where location=Peru --where year=2018,2019", inputs)
    return inputs


def area_inputs(folder: Path, coarse: bool = False) -> list[Path]:
    warm(folder, f"{METRICS} --draws 100000", write_areas(folder, 1, coarse) if coarse else write_areas(folder, 2))
    return write_areas(folder, AREAS, coarse)


def ordinary(folder: Path, _: Path | None) -> None:
    inputs = area_inputs(folder)
    for name, flags in {"": "", ", 1 worker": "--workers 1", ", sd and gini": METRICS}.items():
        measure(f"ordinary{name}", inputs, flags, folder)
    measure("ordinary, no draws", inputs, "--sampler none", folder)


def coarse(folder: Path, _: Path | None) -> None:
    inputs = area_inputs(folder, coarse=True)
    measure("coarse", inputs, "", folder)
    measure("coarse, sd and gini", inputs, METRICS, folder)


def world(folder: Path, data: Path | None) -> None:
    measure("world", world_inputs(folder, data), f"{WORLD} {WORLD_DRAWS}", folder)


def cores(folder: Path, data: Path | None) -> None:
    inputs, flags = (world_inputs(folder, data), WORLD) if data else (area_inputs(folder), "")
    flags, walls = f"{flags} {WORLD_DRAWS if data else ''}", np.empty((CORE_ROUNDS, 3))
    for row in walls:
        with held_to(0):
            row[0] = measure("one core", inputs, f"{flags} --workers 1", folder, quiet=True).wall
        with held_to(0, 1):
            row[1] = measure("two cores", inputs, f"{flags} --workers 2", folder, quiet=True).wall
        (folder / "other.duckdb").unlink(missing_ok=True)
        with held_to(1):
            command = [*HALE_RUN, *map(str, inputs), *f"{flags} --workers 1 --db other.duckdb".split()]
            other = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=folder)
        with other, held_to(0):
            row[2] = measure("one core, beside a copy", inputs, f"{flags} --workers 1", folder, quiet=True).wall
    one, two, beside = walls.T
    print(f"Two cores are {spread(one / two)} times as fast as one for the whole command.")
    print(f"The machine's own limit, from two separate runs at once, is {spread(2 * one / beside)}.")


def spread(ratios: np.ndarray) -> str:
    return f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"


@contextmanager
def held_to(*positions: int) -> Iterator[None]:
    """Commands get these cores, for reading and storing too. macOS can't do that, so there only the workers count."""
    affinity = getattr(psutil.Process(), "cpu_affinity", lambda cores=None: [])
    before = affinity()
    affinity([core for position, core in enumerate(before) if position in positions])
    try:
        yield
    finally:
        affinity(before)


def scale(folder: Path, _: Path | None) -> None:
    one = measure("ordinary", area_inputs(folder), "", folder)
    ten = measure("ten times", write_areas(folder, 10 * AREAS), "", folder)
    print(f"Ten times the tables take {ten.cpu / ten.yardstick / (one.cpu / one.yardstick):.1f} times the CPU time.")


def same(folder: Path, _: Path | None) -> None:
    from distributed import LocalCluster

    inputs, found = write_areas(folder, 250, coarse=True), []
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        for number, flags in enumerate(
            (*(f"--workers {n}" for n in (1, 2, 5)), f"--scheduler {cluster.scheduler_address}")
        ):
            cost_of([*HALE_RUN, *inputs, *f"{METRICS} {flags} --db {number}.duckdb".split()], folder)
            with duckdb.connect(folder / f"{number}.duckdb", read_only=True) as connection:
                found.append(connection.execute("FROM estimates ORDER BY ALL").df())
    if not all(found[0].equals(other) for other in found):
        sys.exit("The estimates differ.")
    print(f"All {len(found[0]):,} estimates are identical for 1 worker, 2 threads, 5 processes and Dask.")


def workbook(folder: Path, data: Path | None) -> None:
    measure("world", world_inputs(folder, data), f"{WORLD} {WORLD_DRAWS} --draws 100", folder)
    cost = cost_of([*HALE_RUN[:-1], "export", "-o", "world.xlsx"], folder, quiet=True)
    print(f"The workbook takes {cost.wall:.0f} s, and {cost.gigabytes:.2f} GB of memory.")


def start(folder: Path, _: Path | None) -> None:
    tables = re.findall(r"```csv\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    for name, table in zip(("deaths.csv", "survey.csv"), tables, strict=False):
        (folder / name).write_text(table, encoding="utf-8")
    run, seconds = [*HALE_RUN, "deaths.csv", "survey.csv"], []
    for _round in range(3 * ROUNDS):
        (folder / "hale.duckdb").unlink(missing_ok=True)
        seconds.append(
            [cost_of(command, folder).cpu for command in ([sys.executable, "-c", "import pandas, duckdb"], run, run)]
        )
    imports, new, later = np.median(seconds, axis=0)
    print(f"The imports take {imports:.2f} s of CPU time. The tutorial's run takes {later / imports:.2f} times that,")
    print(f"and {new / imports:.2f} times when it has to create the database.")


def main() -> None:
    parts = {part.__name__: part for part in (ordinary, coarse, world, cores, scale, same, workbook, start)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["ordinary"], metavar="PART")
    parser.add_argument("--data", type=Path, help="the folder of the third-party test data")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(parts)}")
    for package in ("hale_framework", "plugins/hale_plugins", "registry", "datasets"):
        compileall.compile_dir(ROOT / package, quiet=1)  # as pip does when it installs
    for name in arguments.parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder), arguments.data)


if __name__ == "__main__":
    main()
