"""Sets a run's estimates beside a benchmark, measure by measure."""

from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd

from hale_framework.analyses.compare.accuracy import score
from hale_framework.analyses.compare.age_groups import on_shared_groups
from hale_framework.analyses.compare.benchmark import Benchmark, key_name, long_rows, match_populations
from hale_framework.analyses.compare.methods import BOUNDED, CELL, METHODS, Rivals, rivals_for, stored_measures
from hale_framework.core.notes import population_names
from hale_framework.display.measures import describe
from hale_framework.engine.evaluation import point_parts
from hale_framework.errors import InputError, listing
from hale_framework.jobs.job import Job
from hale_framework.jobs.provenance import stored_readings
from hale_framework.jobs.recomputation import _changed, combination_ids, stored_ids
from hale_framework.populations.assembly import assemble
from hale_framework.store.run_tables import RunTables
from hale_framework.studies.study import OPTIONS, Study

_COMPARABLE = ("hale", "le", "yld_rate")
_BENCHMARK = {"value": "benchmark", "lower": "benchmark_lower", "upper": "benchmark_upper"}
_PAIRS = [*CELL, "age_end", "measure", "method", *BOUNDED, *_BENCHMARK.values(), "error", "ranked", *METHODS]


def against(run: RunTables, benchmark: Benchmark, job: Callable[[], Job]) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables `pairs`, `errors` and `matches`, and notes."""
    populations, own = run["populations"], stored_measures(run)
    offered = [measure for measure in _COMPARABLE if measure in benchmark.values]
    if not set(offered) & set(own):
        raise InputError(
            f"{benchmark.name} holds {listing(offered)}, and the run has {listing(own)}.",
            "Compare a run and a file that have a measure in common.",
        )
    notes = [*benchmark.notes]
    notes += [
        f"The run has no {describe(name).label}, so the benchmark's was not used."
        for name in offered
        if name not in own
    ]
    all_pairs, errors, matches = [], [], []
    for measure in (measure for measure in offered if measure in own):
        rivals = rivals_for(run, measure)
        matched = match_populations(populations, benchmark, measure, notes)
        pairs = _pairs(run, rivals, benchmark, matched, job, notes)
        matches.append(_count(populations, rivals, benchmark, matched, pairs, notes))
        if len(pairs):
            sexes = pairs["population_id"].map(populations.set_index("population_id")["sex"])
            scores = score(pairs.assign(sex=sexes), rivals.table)
            scores.insert(0, "measure", measure)
            errors.append(scores)
            all_pairs.append(pairs.join(rivals.table, on="rival").assign(measure=measure)[_PAIRS])
    if not errors:
        raise InputError(
            f"Nothing in {benchmark.name} matches the run. {' '.join(dict.fromkeys(notes))}",
            "Location, year, sex and age must agree. `hale inspect` shows how a file is read.",
        )
    tables = {"pairs": pd.concat(all_pairs, ignore_index=True), "errors": pd.concat(errors, ignore_index=True)}
    return tables | {"matches": pd.DataFrame(matches)}, notes


def _pairs(
    run: RunTables,
    rivals: Rivals,
    benchmark: Benchmark,
    matched: pd.DataFrame,
    job: Callable[[], Job],
    notes: list[str],
) -> pd.DataFrame:
    ours = rivals.rows[rivals.rows["population_id"].isin(matched["population_id"])]
    theirs = matched[matched["population_id"].isin(ours["population_id"])]
    theirs = theirs.merge(benchmark.values[rivals.measure], on="key").drop(columns="key")
    if rivals.measure == "yld_rate" and len(ours):
        rows = pd.concat([_with_ends(run, rivals, ours, job), theirs.assign(rival=-1)], ignore_index=True)
        rows = on_shared_groups(rows, lambda: _weights(run, benchmark, matched), notes)
        ours, theirs = rows[rows["rival"] >= 0], rows[rows["rival"] < 0]
    else:
        ours = ours.assign(age_end=np.nan)
        if absent := sorted(set(theirs["age"]) - set(ours["age"])):
            title = describe(rivals.measure).label
            notes.append(
                f"The run has no {title} at these ages of the benchmark, which were left out: {listing(absent)}."
            )
    pairs = ours.merge(theirs[[*CELL, *BOUNDED]].rename(columns=_BENCHMARK), on=CELL).sort_values([*CELL, "rival"])
    if zeros := len(pairs[pairs["benchmark"] == 0].drop_duplicates(CELL)):
        notes.append(f"MAPE leaves out the benchmarks of 0, which are {zeros:,}.")
    ranked = pairs.groupby(CELL)["rival"].transform("size") == len(rivals.table)
    return pairs.assign(error=pairs["value"] - pairs["benchmark"], ranked=ranked)


def _with_ends(run: RunTables, rivals: Rivals, rows: pd.DataFrame, job: Callable[[], Job]) -> pd.DataFrame:
    """The rates with the ends of their age groups, which are not stored."""
    combinations = run["combinations"].set_index("combination_id").loc[list(rivals.of_combination)]
    if not run.record["study"].get("ages") and combinations["calculator"].notna().all():
        # Every group is there, and HALE needs the last to be open.
        rows = rows.sort_values("age", kind="stable")
        return rows.assign(age_end=rows.groupby(["population_id", "rival"])["age"].shift(-1).fillna(np.inf))
    groups = rate_groups(run, job())
    groups["rival"] = groups.pop("combination_id").map(rivals.of_combination)
    return rows.merge(groups.dropna().drop_duplicates([*CELL, "rival"]).astype({"rival": int}), on=[*CELL, "rival"])


def _weights(run: RunTables, benchmark: Benchmark, matched: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The best first. Each is made only if those before it fall short."""
    if "population" in benchmark.values:
        yield "the benchmark's population", matched.merge(benchmark.values["population"], on="key")
    values = run["input_values"]
    if (values["measure"] == "population").any():
        options = {name: value for name, value in run.record["study"].items() if name in OPTIONS}
        assembly = assemble(Study(**options), *stored_readings(run["input_files"], values))
        counted = [batch for batch in assembly.batches if batch.data.complete("population")]
        # An analysis may have kept only some of the populations of its inputs.
        if counted and population_names(assembly.keys) == population_names(run["populations"]):
            parts = [long_rows("population_id", batch.ids, batch.data._get("population")) for batch in counted]
            yield "the run's population", pd.concat(parts, ignore_index=True)
    tables = run["life_tables"]
    if len(tables):
        first = tables[tables["combination_id"] == tables.groupby("population_id")["combination_id"].transform("min")]
        ends = (first["age"] + first["n"].astype(float)).fillna(np.inf)
        name = "the life table's person-years (a real population is often younger)"
        yield name, first[CELL].assign(age_end=ends, value=first["nLx"])


def _count(
    populations: pd.DataFrame,
    rivals: Rivals,
    benchmark: Benchmark,
    matched: pd.DataFrame,
    pairs: pd.DataFrame,
    notes: list[str],
) -> dict[str, object]:
    """The row of `matches`. The notes name some of those that did not match."""
    title, ids = describe(rivals.measure).label, populations["population_id"]
    met, ranked = set(pairs["population_id"]), set(pairs.loc[pairs["ranked"], "population_id"])
    ours = population_names(populations[ids.isin(rivals.rows["population_id"]) & ~ids.isin(met)])
    used = set(matched.loc[matched["population_id"].isin(met), "key"])
    keys = benchmark.values[rivals.measure]["key"].unique()
    theirs = [key_name(benchmark.keys[number]) for number in keys if number not in used]
    for side, names, what in (("run", ours, "benchmark"), ("benchmark", theirs, "estimate")):
        if names:
            notes.append(f"{title}: no {what} for {len(names):,} of the {side}'s populations: {listing(names, 3)}.")
    if met and not ranked:
        notes.append(
            f"{title}: no population has an estimate by every method, so there is no ranking. Each method's errors "
            "are for its own populations, and can't be compared."
        )
    elif not pairs["ranked"].all():
        partial = population_names(populations[ids.isin(pairs.loc[~pairs["ranked"], "population_id"])])
        notes.append(
            f"{title}: some methods lack some or all ages of {len(partial):,} of the matched populations, and what "
            f"any method lacks was left out of every method's errors: {listing(partial, 3)}."
        )
    counts = {"matched": len(met), "ranked": len(ranked), "only_in_run": len(ours), "only_in_benchmark": len(theirs)}
    return {"measure": rivals.measure, **counts}


def rate_groups(run: RunTables, job: Job) -> pd.DataFrame:
    """population_id, combination_id, age and age_end of every YLD rate, also at ages that were not reported."""
    numbers, stored = combination_ids(run), stored_ids(run, job.assembly.keys)
    parts: list[dict[str, Any]] = []
    for part in point_parts(job.assembly, attrs.evolve(job.methods, metric=())).results:
        for combination, stages in part.points.items():
            if stages.rates and combination.labels in numbers:
                starts, ends = zip(*stages.rates.ages.groups, strict=True)
                columns = {"age": np.tile(starts, len(part.ids)), "age_end": np.tile(ends, len(part.ids))}
                ids = {
                    "population_id": stored[part.ids].repeat(len(starts)),
                    "combination_id": numbers[combination.labels],
                }
                parts.append(ids | columns)
    if not parts:
        raise _changed("it has no YLD rates")
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)
