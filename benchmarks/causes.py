"""Decomposing a GBD download of 204 countries and 300 causes, without draws; and one pair with 5 causes.

    python benchmarks/causes.py [COUNTRIES]

The download is made up: deaths and YLDs, as number and rate with bounds, for two years, two sexes and 20 age groups.
Each size runs as a command of its own, with reading and storing. Memory is measured on Linux and macOS only.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

import hale_framework as hale

CAUSES = 300
MOST_BYTES = 4e9
#: Of the time for each row, from a quarter of the countries to all of them.
ALLOWED_GROWTH = 1.5
HORIUCHI_SECONDS = 0.25

EXPORT = """
select ['Deaths', 'YLDs (Years Lived with Disability)'][measure + 1] as measure_name,
    'Place ' || place as location_name, ['Male', 'Female'][sex + 1] as sex_name,
    if(age = 19, '95+ years', 5 * age || '-' || 5 * age + 4 || ' years') as age_name,
    if(cause = 0, 'All causes', 'Disease ' || cause) as cause_name, ['Number', 'Rate'][metric + 1] as metric_name,
    [1990, 2023][year + 1] as year, val::float as val, (val * 1.2)::float as upper, (val * 0.8)::float as lower
from (
    select *, [3e5, 1e5][metric + 1] * (1 + place / 500 - year / 5 - sex / 10)
        * if(measure = 0, 0.0005 + 0.00004 * exp(0.47 * age), 0.03 + 0.015 * age)
        * if(cause = 0, 1, (0.5 + hash(i // 2) % 1000 / 2000) / {causes}) as val
    from (
        select i, i % 2 as metric, i // 2 % 2 as sex, i // 4 % 20 as age, i // 80 % 2 as measure, i // 160 % 2 as year,
            i // 320 % ({causes} + 1) as cause, i // 320 // ({causes} + 1) as place
        from range({rows}) as numbers(i)
    )
)
"""


def whole_command(folder: Path, countries: int) -> tuple[int, float, float]:
    """The rows, the seconds of CPU and the peak bytes."""
    rows, path = countries * 320 * (CAUSES + 1), folder / f"gbd-{countries}.csv"
    with duckdb.connect() as connection:
        connection.execute("set enable_progress_bar = false")
        connection.sql(EXPORT.format(rows=rows, causes=CAUSES)).write_csv(str(path))
    flags = ["--between", "year=1990,2023", "--causes", "--sampler", "none", "--db", str(path.with_suffix(".duckdb"))]
    command = [sys.executable, "-m", "hale_framework", "decompose", str(path), *flags]
    with (folder / "log.txt").open("w") as log:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=log, stderr=log).pid, 0)
    if status:
        sys.exit((folder / "log.txt").read_text())
    return rows, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def one_pair() -> float:
    """The least seconds of CPU for 220 rates a side, from a DataFrame to the result."""
    ages = np.array([0, 1, 2, *range(5, 100, 5)])
    table = pd.concat(
        pd.DataFrame({"year": year, "cause": f"Group {cause}", "age": ages}).assign(
            mx=(0.0002 + 0.00001 * np.exp(0.093 * ages)) * level * (1 + cause / 5),
            yld_rate=(0.01 + 0.0005 * ages) * (1 + level * cause / 9),
        )
        for year, level in ((1990, 1), (2023, 0.7))
        for cause in range(5)
    )
    times = []
    for _ in range(5):
        start = time.process_time()
        hale.decompose(table, between="year=1990,2023", causes=True, sampler="none")
        times.append(time.process_time() - start)
    return min(times)


def main(countries: int) -> int:
    warnings.simplefilter("ignore", hale.HaleWarning)
    print(f"One pair with 5 causes: {one_pair():.3f} s of CPU. R's horiuchi takes {HORIUCHI_SECONDS} s.")
    each = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (max(countries // 4, 1), countries):
            rows, seconds, peak = whole_command(Path(folder), count)
            each.append(seconds / rows)
            print(f"{count} countries, {rows:,} rows: {seconds:.1f} s of CPU, {peak / 1e9:.2f} GB")
    return int(each[1] / each[0] > ALLOWED_GROWTH or peak > MOST_BYTES)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 204))
