"""Reading a large GBD export, against DuckDB's bare `read_csv` of the same file in the same run.

    python benchmarks/reading.py [ROWS]

The export is made up, with names and IDs, and every row of it is kept. Each figure is the best of three.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import duckdb

from hale_framework.reading.inputs import read_inputs
from hale_plugins.readers import hale_readers

ALLOWED_RATIO = 3
#: Of the time for each row, from a quarter of the rows to all of them.
ALLOWED_GROWTH = 1.5

EXPORT = """
select
    [1, 3][measure + 1] as measure_id,
    ['Deaths', 'YLDs (Years Lived with Disability)'][measure + 1] as measure_name,
    50000 + place as location_id, 'Place ' || place as location_name,
    sex + 1 as sex_id, ['Male', 'Female', 'Both'][sex + 1] as sex_name,
    age + 5 as age_id,
    if(age = 19, '95+ years', 5 * age || '-' || 5 * age + 4 || ' years') as age_name,
    294 as cause_id, 'All causes' as cause_name,
    [1, 3][metric + 1] as metric_id, ['Number', 'Rate'][metric + 1] as metric_name,
    1990 + year as year, val, val * 1.2 as upper, val * 0.8 as lower
from (
    select i % 2 as metric, i // 2 % 3 as sex, i // 6 % 20 as age, i // 120 % 2 as measure,
        i // 240 % 32 as year, i // 7680 as place, 1 + hash(i) % 1000000007 / 1e5 / 3 as val
    from range({rows}) as numbers(i)
)
"""


def best(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds by the clock, and of CPU."""
    times = []
    for _ in range(3):
        clock, cpu = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - clock, time.process_time() - cpu))
    return min(pair[0] for pair in times), min(pair[1] for pair in times)


def bare(path: Path) -> None:
    with duckdb.connect() as connection:
        connection.execute("set enable_progress_bar = false")
        connection.execute("create table bare as from read_csv(?)", [str(path)])


def main(rows: int) -> int:
    readers = [reader() for reader in hale_readers()]
    print(f"{'rows':>10} {'MB':>5} {'read_csv s':>11} {'ours s':>7} {'ratio':>6} {'CPU ratio':>10}")
    for_each_row = []
    with tempfile.TemporaryDirectory() as folder, duckdb.connect() as connection:
        connection.execute("set enable_progress_bar = false")
        for count in (rows // 4, rows // 2, rows):
            path = Path(folder) / "export.csv"
            connection.sql(EXPORT.format(rows=count)).write_csv(str(path))
            theirs, ours = best(partial(bare, path)), best(partial(read_inputs, [path], readers))
            for_each_row.append(ours[1] / count)
            ratios = ours[0] / theirs[0], ours[1] / theirs[1]
            print(
                f"{count:>10,} {path.stat().st_size / 1e6:>5.0f} {theirs[0]:>11.2f} {ours[0]:>7.2f} "
                f"{ratios[0]:>6.2f} {ratios[1]:>10.2f}"
            )
    growth = for_each_row[-1] / for_each_row[0]
    print(f"CPU time for each row, at the largest size over the smallest: {growth:.2f}")
    return int(max(ratios) > ALLOWED_RATIO or growth > ALLOWED_GROWTH)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 5_000_000))
