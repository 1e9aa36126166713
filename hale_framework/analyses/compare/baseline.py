"""Differences from a baseline method. Their intervals come from draws that the two methods share."""

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np
import pandas as pd

from hale_framework.analyses.compare.methods import (
    CELL,
    METHODS,
    Labels,
    Rivals,
    competing_kinds,
    records,
    rivals_for,
    stored_measures,
)
from hale_framework.contracts.combination import Combination
from hale_framework.contracts.sampler import makes_draws
from hale_framework.engine.estimates import Values
from hale_framework.engine.evaluation import Progress
from hale_framework.errors import InputError, did_you_mean
from hale_framework.jobs.corrections import is_of_first_release
from hale_framework.jobs.execution import compute
from hale_framework.jobs.job import Job
from hale_framework.jobs.recomputation import check_values, combination_ids, stored_ids
from hale_framework.jobs.tables import value_rows
from hale_framework.store.run_tables import RunTables

_PAIR = ["rival", "base"]
_OUTDATED = (
    "Some differences have no interval, as a correction has moved their values since the run was made. "
    "`hale run --repeat RUN` names it. Run the study again, and compare the new run."
)
_COLUMNS = [*CELL, "measure", "method", "baseline", "value", "baseline_value", "difference", "lower", "upper"]


@attrs.frozen
class Baseline:
    """Pairs each combination with the one that has the baseline in place of its own method of that kind."""

    kind: str
    label: str
    competing: tuple[str, ...]

    def pairs(self, own: Labels, base: Labels) -> bool:
        if base[self.kind] != self.label or own[self.kind] == self.label:
            return False
        others = set(self.competing) - {self.kind}
        if own[self.kind] is None:
            # A HALE that needs no YLD rates is still a rival of one that does.
            if self.kind != "yld" or own["calculator"] is None:
                return False
            others.discard("calculator")
        return all(own[kind] is None or base[kind] is None or own[kind] == base[kind] for kind in others)

    def __call__(self, combinations: Sequence[Combination]) -> Iterator[tuple[Combination, Combination]]:
        labels = {c: dict(zip(METHODS, c.labels, strict=True)) for c in combinations}
        return ((own, base) for own in labels for base in labels if self.pairs(labels[own], labels[base]))


def find_baseline(run: RunTables, text: str) -> Baseline:
    """By its label, or by its name alone. `calculator=NAME` tells apart methods of two kinds that share a name."""
    kinds, methods = competing_kinds(run), run["methods"]
    prefix, _, rest = text.strip().partition("=")
    kind = prefix.replace("-", "_")
    wanted, among = (rest, methods[methods["kind"] == kind]) if kind in METHODS else (text.strip(), methods)
    found = among[among["label"] == wanted]
    found = among[among["name"] == wanted] if found.empty else found
    combinations = run["combinations"]
    without_rates = "calculator" in kinds and (combinations["yld"].isna() & combinations["calculator"].notna()).any()
    contested = [*kinds, "yld"] if without_rates else kinds
    able = found[found["kind"].isin(contested)]
    if len(able) == 1:
        return Baseline(able["kind"].iloc[0], able["label"].iloc[0], tuple(kinds))
    if len(able) > 1:
        choices = [f"{kind}={label}" for kind, label in zip(able["kind"], able["label"], strict=True)]
        raise InputError(f"The baseline {text} fits several of the run's methods.", f"Write {' or '.join(choices)}.")
    labels = list(methods.loc[methods["kind"].isin(contested), "label"])
    cure = f"The baseline can be: {', '.join(labels)}." if labels else "Run with several, as in --yld A --yld B."
    if found.empty:
        raise InputError(f"The run has no method {text}.", did_you_mean(wanted, labels) + cure)
    if found["kind"].iloc[0] == "metric":
        raise InputError(f"{text} is a metric, and no other method estimates the same thing.", cure)
    raise InputError(f"{text} has no rival in the run, so there is nothing to subtract it from.", cure)


def differences(
    run: RunTables, baseline: Baseline, job: Callable[[], Job], progress: Progress | None
) -> tuple[pd.DataFrame, list[str]]:
    """The rows of `comparison_differences`, and notes."""
    notes: list[str] = []
    rivals = [rivals_for(run, measure) for measure in stored_measures(run)]
    paired = [(each, rows) for each in rivals if len(rows := _subtracted(each, baseline))]
    if not paired:
        raise InputError(
            f"No population has a result by both {baseline.label} and another method.",
            "The view `notes` says why each was skipped.",
        )
    drawn = _drawn(run, baseline, job, progress, notes)
    numbers = combination_ids(run)
    parts = []
    for each, rows in paired:
        blocks = [block for block in drawn if block.measure == each.measure]
        pairs = [
            tuple(each.of_combination.get(numbers.get(labels or (), -1), -1) for labels in (b.labels, b.baseline))
            for b in blocks
        ]
        rows = _without_outdated_bounds(rows.merge(_bounds(blocks, pairs), on=[*CELL, *_PAIR], how="left"), notes)
        names = each.table["method"] if baseline.kind != "sampler" else each.full_names()
        rows = rows.join(each.table[METHODS], on="rival").sort_values([*CELL, *_PAIR])
        parts.append(
            rows.assign(measure=each.measure, method=rows["rival"].map(names), baseline=rows["base"].map(names))
        )
    table = pd.concat(parts, ignore_index=True)[[*_COLUMNS, "width_ratio", *METHODS]]
    everyone = len(run["populations"])
    if lacking := everyone - table["population_id"].nunique():
        notes.append(
            f"{lacking:,} of {everyone:,} populations lack the baseline or every other method, and were left out."
        )
    return table, notes


def _subtracted(rivals: Rivals, baseline: Baseline) -> pd.DataFrame:
    labels = records(rivals.table)
    found = [(own, base) for own in labels for base in labels if baseline.pairs(labels[own], labels[base])]
    rows = rivals.rows.assign(width=rivals.rows["upper"] - rivals.rows["lower"]).drop(columns=["lower", "upper"])
    bases = rows.rename(columns={"rival": "base", "value": "baseline_value", "width": "baseline_width"})
    both = rows.merge(pd.DataFrame(found, columns=_PAIR, dtype=int), on="rival").merge(bases, on=[*CELL, "base"])
    ratio = both["width"] / both["baseline_width"].where(both["baseline_width"] > 0)
    return both.assign(difference=both["value"] - both["baseline_value"], width_ratio=ratio)


def _drawn(
    run: RunTables, baseline: Baseline, make_job: Callable[[], Job], progress: Progress | None, notes: list[str]
) -> list[Values]:
    """The differences with their intervals, where there are draws to form them from."""
    cure = "For intervals, run with a sampler that makes draws, as the default does."
    if baseline.kind == "sampler":
        notes.append("Samplers share their estimates, so each difference is 0. width_ratio compares their intervals.")
        return []
    if run["estimates"]["lower"].isna().all():
        notes.append(f"The run has no intervals, so the differences have none. {cure} It needs counts or bounds.")
        return []
    job, used = make_job(), set(run["combinations"]["sampler"])
    drawing = {choice.label for choice in job.methods.sampler if makes_draws(choice.method)} & used
    notes.extend(
        f"The sampler {choice.label} makes no draws to share, so its differences have no interval. Whether the "
        f"methods' own intervals overlap says little, as they rest on the same data. {cure}"
        for choice in job.methods.sampler
        if choice.label in used - drawing
    )
    if not drawing:
        return []
    stored = stored_ids(run, job.assembly.keys)
    output, _ = compute(job, progress, pairing=baseline)
    if is_of_first_release(run):
        notes.append("The run was made with release 1.0. The intervals of the differences are drawn as they are now.")
    else:
        check_values(run, output.values)
    return [attrs.evolve(block, ids=stored[block.ids]) for block in output.differences]


def _without_outdated_bounds(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """An interval would not belong to a stored difference that a correction has moved since."""
    moved = rows["now"].notna() & ~np.isclose(rows["difference"], rows["now"], rtol=1e-6, atol=1e-6)
    if moved.any() and _OUTDATED not in notes:
        notes.append(_OUTDATED)
    return rows.assign(lower=rows["lower"].mask(moved), upper=rows["upper"].mask(moved))


def _bounds(blocks: Sequence[Values], pairs: Sequence[tuple[int, ...]]) -> pd.DataFrame:
    rows = value_rows(blocks, range(len(blocks)))
    rows[_PAIR] = np.array(pairs, dtype=int).reshape(-1, 2)[rows["combination_id"].to_numpy(dtype=int)]
    keys = [*CELL, *_PAIR]
    return (
        rows.rename(columns={"value": "now"})[[*keys, "now", "lower", "upper"]]
        .astype(dict.fromkeys(keys, int))
        .drop_duplicates(keys)
    )
