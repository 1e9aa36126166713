"""The world run: 20,790 life tables with 10,000 draws each, against NumPy's time to make their normals.

    python benchmarks/world.py DATA_FOLDER [--scale]

Each run is `hale run` in a process of its own, start-up, reading and storing included. With --scale it is
instead run on 1, 3 and 10 copies of every population, with 1,000 draws.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import duckdb
import numpy as np
import psutil

FILES = ("gbd2019/life_expectancy.parquet", "derived/world_qx_hale.parquet")
FLAGS = "--life-table qx-ex --calculator published --metric sd --ages 0,65 --level 0.8 --strict"
#: 66 uncertain values in a table, drawn 10,000 times.
NORMALS = 660_000


class Cost(NamedTuple):
    tables: int
    wall: float
    cpu: float
    gigabytes: float
    #: NumPy's seconds for the normals, just before and after the run: a shared machine's speed drifts.
    normals: float


def normals_seconds() -> float:
    random, times = np.random.default_rng(0), []
    for _ in range(150):
        start = time.process_time()
        random.standard_normal(NORMALS)
        times.append(time.process_time() - start)
    return float(np.mean(times))


def measure(inputs: list[Path], flags: str) -> Cost:
    """CPU time and memory are summed over the run and its workers."""
    with tempfile.TemporaryDirectory() as folder:
        db = Path(folder) / "hale.duckdb"
        command = [sys.executable, "-m", "hale_framework", "run", *map(str, inputs), *f"{FLAGS} {flags}".split()]
        normals = normals_seconds()
        before, start = os.times(), time.perf_counter()
        run = psutil.Popen([*command, "--db", str(db)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        seen: dict[int, float] = {}
        peak = 0
        while run.poll() is None:
            with suppress(psutil.Error):
                family = [run, *run.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
                seen |= {process.pid: sum(process.cpu_times()[:2]) for process in family}
            time.sleep(0.25)
        wall, after = time.perf_counter() - start, os.times()
        if run.returncode:
            sys.exit(run.stderr.read().decode(errors="replace"))
        # Windows keeps no account of children, so there the samples stand in.
        cpu = max(sum(after[2:4]) - sum(before[2:4]), sum(seen.values()))
        with duckdb.connect(db, read_only=True) as connection:
            ((tables, holes),) = connection.execute(
                "SELECT count(*) / 12, count(*) FILTER (isnan(value) OR (lower IS NULL) = (sampler <> 'none')) "
                "FROM estimates"
            ).fetchall()
    if holes:
        sys.exit(f"{holes} estimates lack a value or an interval.")
    return Cost(round(tables), wall, cpu, peak / 1e9, (normals + normals_seconds()) / 2)


def show(name: str, cost: Cost) -> None:
    per_table = cost.cpu / cost.tables
    print(
        f"{name:22} {cost.tables:8,} tables {cost.wall:6.1f} s wall {cost.cpu:6.1f} s CPU "
        f"{per_table * 1000:5.2f} ms a table = {per_table / cost.normals:5.3f} of the normals' "
        f"{cost.normals * 1000:.1f} ms {cost.gigabytes:5.2f} GB",
        flush=True,
    )


def world(inputs: list[Path]) -> None:
    drawn = "--sampler truncated-normal --draws 10000 --workers"
    runs = {"1 worker": f"{drawn} 1", "2 workers": f"{drawn} 2", "no draws": "--sampler none"}
    costs = {}
    for name, flags in runs.items():
        costs[name] = measure(inputs, flags)
        show(name, costs[name])
    print(f"Two workers are {costs['1 worker'].wall / costs['2 workers'].wall:.2f} times as fast as one.")


def scale(inputs: list[Path]) -> None:
    for copies in (1, 3, 10):
        with tempfile.TemporaryDirectory() as folder:
            larger = [Path(folder) / path.name for path in inputs]
            for source, target in zip(inputs, larger, strict=True):
                query = "SELECT source.* EXCLUDE (location_id) REPLACE (location || ' ' || range AS location)"
                duckdb.read_parquet(str(source)).query("source", f"{query} FROM range({copies}), source").to_parquet(
                    str(target)
                )
            show(f"{copies} x, 1,000 draws", measure(larger, "--sampler truncated-normal --draws 1000"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of the third-party test data")
    parser.add_argument("--scale", action="store_true")
    arguments = parser.parse_args()
    print(f"The budget for each table is half the time that NumPy takes to make {NORMALS:,} normals.")
    (scale if arguments.scale else world)([arguments.data / name for name in FILES])


if __name__ == "__main__":
    main()
