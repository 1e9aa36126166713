"""`decompose`: a difference between two populations, by age, through mortality and through disability."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from hale_framework.analyses.decompose.measures import Measure, chosen_measures, with_metrics_for
from hale_framework.analyses.decompose.replacement import Side, contributions, shared_ages
from hale_framework.analyses.decompose.result import PAIR_COLUMNS, Decomposition
from hale_framework.contracts.combination import Combination
from hale_framework.contracts.pipeline import Stages
from hale_framework.core.ages import Array, ByAge, Index
from hale_framework.core.health import implied_rates
from hale_framework.core.life_table import LifeTable
from hale_framework.core.notes import Kind, Note
from hale_framework.core.wide_groups import risen
from hale_framework.display.summary import warn_of_notes
from hale_framework.engine.evaluation import Progress, point_parts
from hale_framework.errors import InputError, listing
from hale_framework.jobs.execution import execute, extended
from hale_framework.jobs.job import Job, prepare, read
from hale_framework.jobs.notes import refuse_skips, skip_reasons
from hale_framework.populations.pairs import BetweenSpec, find_between, pair_up, split_between
from hale_framework.store.database import DEFAULT_DATABASE
from hale_framework.studies.arguments import whole_number
from hale_framework.studies.catalog import load_catalog
from hale_framework.studies.study import Input, comma_separated, study_options
from hale_framework.studies.study_file import make_study

_TOTALS = ["value_a", "value_b", "difference", "mortality", "disability"]


@study_options(without=["ages"])
def decompose(
    inputs: Input | Iterable[Input],
    *,
    between: BetweenSpec,
    measure: str | Iterable[str] | None = None,
    age: int | None = None,
    db: str | Path = DEFAULT_DATABASE,
    progress: Progress | None = None,
    **options: Any,
) -> Decomposition:
    """Split a difference in HALE, or in another measure, by age into mortality and disability.

    `between` is `"year=1990,2019"` or `("year", 1990, 2019)`, and the difference is the second minus the first.
    `measure` is `hale`, `le`, `gap` or a metric's, such as `hli_sd`. It is taken at `age`, by default the first.
    The other arguments are those of `run`. Nothing is stored until `save`.

    >>> decompose("deaths.csv", between="sex=male,female").contributions  # doctest: +SKIP
    """
    whole_number("age", age, 0)
    split_between(between)
    names = [name.lower() for name in comma_separated(measure)]
    study = make_study(inputs, **options)
    catalog = load_catalog(study.plugin)
    study = with_metrics_for(names, study, catalog)
    readings = read(study.inputs, catalog, study.by), read(study.reference, catalog, study.by)
    sides = find_between(between, readings[0], study.by)
    others = {key: values for key, values in study.where.items() if key.casefold() != sides.key.casefold()}
    job = prepare(attrs.evolve(study, where=others | {sides.key: (sides.a, sides.b)}, ages=None), db, readings)
    base = execute(job, progress)

    measures, notes = chosen_measures(names, job, set(base["estimates"]["measure"].unique()))
    pairs, unpaired = pair_up(job.assembly.keys, sides, study.by)
    notes += unpaired
    found = [
        split
        for match in _matches(job, pairs, notes)
        for number, wanted in enumerate(measures)
        if (split := match.decomposed(wanted, age, number))
    ]
    record = {"between": attrs.astuple(sides), "measure": [wanted.name for wanted in measures], "age": age}
    frames = _tables(found, pairs.assign(**attrs.asdict(sides))) if found else {}
    run = extended(base, "decompose", record, frames, notes)
    if not found:
        raise InputError("No difference could be decomposed.", skip_reasons(run))
    refuse_skips(run, job.study)
    warn_of_notes(run)
    return Decomposition(run)


@attrs.frozen(eq=False)
class _Source:
    """The point estimates of some populations by one combination of methods."""

    ids: Index
    combination: Combination
    stages: Stages


@attrs.frozen(eq=False)
class _Match:
    """Pairs whose first populations share one source and whose second share another."""

    pairs: Index
    sources: tuple[_Source, _Source]
    #: For each side, its populations' rows in its source.
    rows: tuple[Index, Index]
    notes: list[Note]

    def note(self, kind: Kind, message: str, sides: Sequence[int] = (0, 1)) -> None:
        self.notes.append(Note(kind, message, np.concatenate([self.sources[i].ids[self.rows[i]] for i in sides])))

    def decomposed(self, measure: Measure, age: int | None, order: int) -> tuple[pd.DataFrame, pd.DataFrame] | None:
        """Rows of `decomposition_totals` and of `decompositions`, the second pointing into the first."""
        values = [measure.of(source.stages, None) for source in self.sources]
        for i, (source, found) in enumerate(zip(self.sources, values, strict=True)):
            if source.stages.table is None or found is None:
                lacking = measure.name if found is None else "life table"
                self.note("skip", f"There is no {lacking}, so its pair was not decomposed.", [i])
                return None
        grids = [set(found.ages.starts) for found in values if found]
        grids += [set(source.stages.table.ages.starts) for source in self.sources if source.stages.table]
        possible = sorted(set.intersection(*grids))
        if not possible or (age is not None and age not in possible):
            cure = f"Give --age one of: {listing(possible, 25)}." if possible else "Give both the same age groups."
            at = "any one age" if age is None else f"age {age}"
            self.note("skip", f"The pair does not have {measure.name} at {at}. {cure}")
            return None
        age = possible[0] if age is None else age
        a, b = (self._side(i, measure, found.at([age])[:, 0]) for i, found in enumerate(values) if found)
        ages = shared_ages(a, b, age)
        self._note_grids(a, b, ages.starts, measure)
        parts = contributions(a, b, ages, lambda stages: measure.at(stages, age), measure.needs_curve)
        finite = np.isfinite(np.concatenate(list(parts.values()), axis=1)).all(axis=1)
        if not finite.all():
            message = f"{measure.name} is not defined for every mix of the pair, so it was not decomposed."
            self.notes.append(Note("skip", message, self.sources[0].ids[self.rows[0]][~finite]))
        totals = pd.DataFrame(
            {"pair": self.pairs, "order": order, "measure": measure.name, "at_age": age, **self._methods()}
            | {"value_a": a.value, "value_b": b.value, "difference": b.value - a.value}
            | {component: part.sum(axis=1) for component, part in parts.items()}
        )
        by_age = {"n": np.append(ages.n[:-1], np.nan), "age": np.array(ages.starts)}
        keys = {name: np.tile(column, len(totals)) for name, column in by_age.items()}
        keys["pair_id"] = np.arange(len(totals)).repeat(len(ages))
        # Adding 0 turns −0.0, which would print with its sign, into 0.0.
        rows = pd.concat(
            pd.DataFrame(keys | {"component": c, "value": part.ravel() + 0.0}) for c, part in parts.items()
        )
        return (totals[finite], rows[finite[rows["pair_id"]]]) if finite.any() else None

    def _side(self, i: int, measure: Measure, value: Array) -> Side:
        source, rows = self.sources[i], self.rows[i]
        table = source.stages.table
        assert table is not None
        rates, implied = disability(source.stages) if measure.of_health else (None, False)
        estimator = source.combination.yld
        if rates and implied:
            self.note("note", "Disability is the share of each group's years that HALE and the life table imply.", [i])
            odd = ((rates.values[rows] < -1e-9) | (rates.values[rows] > 1)).any(axis=1)
            message = "The implied disability is below 0 or above 1 at some ages, so the split there is doubtful."
            self.notes.extend([Note("note", message, source.ids[rows][odd])] if odd.any() else [])
        elif rates and estimator and estimator.method.needs_life_table:
            message = (
                f"{estimator.label} derives YLD rates from mortality. Each population's rates were held while "
                "mortality was replaced, so all of their difference counts as disability."
            )
            self.note("note", message, [i])
        own_rates = ByAge(rates.ages, rates.values[rows]) if rates else None
        return Side(LifeTable(table.ages, table.qx[rows], table.ax[rows]), own_rates, value[rows])

    def _note_grids(self, a: Side, b: Side, starts: tuple[int, ...], measure: Measure) -> None:
        own = [tuple(age for age in side.table.ages.starts if age >= starts[0]) for side in (a, b)]
        if any(ages != starts for ages in own):
            self.note("note", "The age groups differ, so the parts are for the broader groups that all inputs share.")
        if own[0] != own[1] and measure.metric:
            self.note("note", f"Some of the difference in {measure.name} comes from the different age groups alone.")
        if len(starts) > 1 and starts[-1] < 85 and measure.of_health:
            message = (
                f"The open group {starts[-1]}+ hides how old its people are. Where they live longer they are older, "
                "and the ill health that comes with that counts as disability here, though it comes from mortality."
            )
            self.note("note", message)
        if len(starts) == 1 and measure.of_health:
            message = (
                "With a single age group, added years count as no less healthy than the rest, which overstates "
                "what mortality does for HALE. Give health by age."
            )
            self.note("note", message)

    def _methods(self) -> dict[str, str | None]:
        labels = list(zip(*(source.combination.labels[:3] for source in self.sources), strict=True))
        texts = [a if a == b else f"{a or 'none'} / {b or 'none'}" for a, b in labels]
        if mixed := [text for text, (a, b) in zip(texts, labels, strict=True) if a != b]:
            self.note("note", f"The pair's methods differ ({listing(mixed)}), which can itself make a difference.")
        return dict(zip(("life_table", "yld", "calculator"), texts, strict=True))


def _matches(job: Job, pairs: pd.DataFrame, notes: list[Note]) -> Iterator[_Match]:
    by_methods: dict[tuple[str | None, ...], list[_Source]] = {}
    for part in point_parts(job.assembly, job.methods).results:
        # Samplers share their point estimates.
        for combination in {combination.labels[:3]: combination for combination in part.points}.values():
            source = _Source(part.ids, combination, part.points[combination])
            by_methods.setdefault(job.asked_labels(combination), []).append(source)
    first, second = pairs["first"].to_numpy(), pairs["second"].to_numpy()
    for sources in by_methods.values():
        home, row = np.full((2, len(job.assembly.keys)), -1)
        for number, source in enumerate(sources):
            home[source.ids], row[source.ids] = number, np.arange(len(source.ids))
        for i, j in sorted(set(zip(home[first], home[second], strict=True))):
            members = np.flatnonzero((home[first] == i) & (home[second] == j))
            a, b = first[members], second[members]
            if min(i, j) >= 0:
                yield _Match(members, (sources[i], sources[j]), (row[a], row[b]), notes)
            elif max(i, j) >= 0:
                message = "The population to compare with has no result by the same methods."
                notes.append(Note("skip", message, a if i >= 0 else b))


def _tables(found: Sequence[tuple[pd.DataFrame, pd.DataFrame]], pairs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Both tables, in order of pair, measure and methods."""
    totals = pd.concat([totals for totals, _ in found], keys=range(len(found)))
    totals = totals.sort_values(["pair", "order"], kind="stable").assign(pair_id=np.arange(len(totals)))
    rows = pd.concat(
        rows.assign(pair_id=rows["pair_id"].map(totals["pair_id"][i])) for i, (_, rows) in enumerate(found)
    )
    totals = totals.join(pairs, on="pair").reindex(columns=["pair_id", *PAIR_COLUMNS, *_TOTALS])
    rows = rows.sort_values("pair_id", kind="stable").astype({"n": "Int64"})
    return {
        "decomposition_totals": totals.reset_index(drop=True),
        "decompositions": rows[["pair_id", "n", "component", "age", "value"]].reset_index(drop=True),
    }


def disability(stages: Stages) -> tuple[ByAge | None, bool]:
    """The rates from which `healthy_years` gives the stages' HALE, and whether they are only implied by it."""
    if stages.table is None or stages.hale is None:
        return None, False
    implied = implied_rates(stages.table, stages.hale)
    if implied and stages.rates and stages.rates.ages.starts[0] <= implied.ages.starts[0]:
        for rates in (stages.rates, risen(stages.table, stages.rates)):
            own = stages.table.average(rates, implied.ages)
            if np.allclose(own, implied.values, rtol=0, atol=1e-9):
                return ByAge(implied.ages, own), False
    return implied, True
