"""Times a run on two million people's records against just loading the file, and measures the intervals' coverage.

    python benchmarks/surveys.py [--records N] [--formats csv,dta] [--samples N]

Each timing is the CPU time of one call, in a process of its own, after the imports and a small first call.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import duckdb
import pandas as pd
import pyreadstat

import hale_framework as hale

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from made_up_surveys import DESIGN, LEVELS, life_table, people, share_ill

LOADERS = {
    "csv": {"pandas": pd.read_csv},
    "parquet": {"DuckDB": lambda path: duckdb.read_parquet(str(path)).df()},
    "dta": {"pandas": pd.read_stata, "pyreadstat": pyreadstat.read_dta},
    "sav": {"pyreadstat": pyreadstat.read_sav},
}


def write(records: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".csv":
        duckdb.from_df(records.astype({"sex": object, "health": object})).write_csv(str(path))
    elif path.suffix == ".parquet":
        duckdb.from_df(records.astype({"sex": object, "health": object})).write_parquet(str(path))
    else:
        coded = records.assign(health=pd.Categorical(records["health"], LEVELS), sex=pd.Categorical(records["sex"]))
        if path.suffix == ".dta":
            coded.to_stata(path, write_index=False)
        else:
            labels = {name: dict(enumerate(coded[name].cat.categories)) for name in ("health", "sex")}
            numbers = coded.assign(**{name: coded[name].cat.codes.astype(float) for name in labels})
            pyreadstat.write_sav(numbers, path, variable_value_labels=labels)


def timed(path: Path) -> dict[str, float]:
    def run(file: Path) -> None:
        hale.run([life_table(), file], ill="health=fair,poor", design=DESIGN)

    seconds = {}
    for name, work in (("run", run), *LOADERS[path.suffix[1:]].items()):
        work(path.with_stem("small"))
        start = time.process_time()
        work(path)
        seconds[name] = time.process_time() - start
        seconds.setdefault("gb", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)
    return seconds


def speed(count: int, formats: list[str]) -> None:
    records = people(strata=max(count // 2000, 1), psus=4, size=500)
    with tempfile.TemporaryDirectory() as folder:
        for kind in formats:
            path = Path(folder, f"people.{kind}")
            write(records, path)
            write(people(), path.with_stem("small"))
            child = subprocess.run([sys.executable, __file__, "--time", path], capture_output=True, check=True)
            found = json.loads(child.stdout)
            loads = (f"{name} {found[name]:.2f} s, ratio {found['run'] / found[name]:.1f}" for name in LOADERS[kind])
            print(
                f"{kind}: {len(records):,} records in {found['run']:.2f} s and {found['gb']:.2f} GB", *loads, sep="; "
            )


def coverage(samples: int) -> None:
    """Each sample is a group of one file, with strata of its own."""
    table = life_table(sexes=["both"])
    truth = hale.run(table.assign(prevalence=share_ill(table["age"]))).estimates.query("measure == 'hale'")
    for strata, size in ((15, 60), (50, 20)):
        drawn = (people(strata, 2, size, seed).assign(trial=seed) for seed in range(samples))
        records = pd.concat(drawn).eval("stratum = stratum + 100 * trial")
        for label, design in (("the design", DESIGN), ("weights alone", "weight=weight")):
            options = {"by": "trial", "ages": [20, 65], "sampler": ["analytic", "monte-carlo"], "workers": 1}
            found = hale.run([table, records], ill="health=fair,poor", design=design, **options).estimates
            found = found.query("measure == 'hale'").merge(truth[["age", "value"]], on="age", suffixes=("", "_true"))
            covered = found.eval("lower <= value_true <= upper").groupby([found["sampler"], found["age"]]).mean()
            shown = ", ".join(f"{name} at {age}: {share:.1%}" for (name, age), share in covered.items())
            print(f"{2 * strata} PSUs of {size}, with {label}: {shown}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=2_000_000)
    parser.add_argument("--formats", default=",".join(LOADERS))
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--time", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    if given.time:
        print(json.dumps(timed(given.time)))
    else:
        if given.records:
            speed(given.records, given.formats.split(","))
        if given.samples:
            coverage(given.samples)
