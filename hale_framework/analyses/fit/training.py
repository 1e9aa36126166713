"""From the inputs to the rows that are fitted."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import attrs
import numpy as np

from hale_framework.contracts.fittable import Training
from hale_framework.contracts.methods import Limit
from hale_framework.contracts.model import YEAR, Range
from hale_framework.core.ages import AgeGrid
from hale_framework.core.data import Population, Sex
from hale_framework.core.notes import Kind, Note
from hale_framework.core.tidy import QUANTITIES, Reading
from hale_framework.errors import InputError, did_you_mean, listing
from hale_framework.populations.assembly import Assembly, assemble
from hale_framework.populations.batches import Batch
from hale_framework.reading.parsing.headings import parse_heading
from hale_framework.reading.parsing.words import identifier
from hale_framework.studies.study import Study

SEXES: tuple[Sex, ...] = ("male", "female", "both")
_RATES = ("yld_rate", "yld", "population")


def name_of(population: Population, sex: str) -> str:
    return " ".join(str(part) for part in (*population[:2], sex, population.strata) if part is not None)


@attrs.define
class Notes:
    """Each message once, with the names of the populations that it concerns."""

    _told: dict[tuple[Kind, str], dict[str, None]] = attrs.field(factory=dict)

    def add(self, message: str, who: Sequence[str] = (), kind: Kind = "note") -> None:
        self._told.setdefault((kind, message), {}).update(dict.fromkeys(who))

    def extend(self, notes: Sequence[Note], names: Mapping[int, str]) -> None:
        """Notes of the engine. One that concerns none of the named populations is dropped."""
        for note in notes:
            who = [names[i] for i in note.populations.tolist() if i in names] if note.populations is not None else []
            if who or note.populations is None:
                self.add(note.message, who, note.kind)

    def lines(self) -> list[tuple[Kind, str]]:
        return [(kind, f"{text} [{listing(who, 3)}]" if who else text) for (kind, text), who in self._told.items()]

    def skips(self) -> list[str]:
        return [line for kind, line in self.lines() if kind == "skip"]


@attrs.frozen(eq=False)
class Rows:
    """Every population that has rates. A covariate that one of them lacks is NaN here."""

    assembly: Assembly
    by_sex: list[Training]
    #: Why a population lacks a covariate, by its identity and the covariate.
    reasons: Mapping[tuple[str, str], str]

    def complete(self, names: tuple[str, ...], notes: Notes, left_out_of: str) -> list[Training]:
        """The rows that have all these covariates."""
        kept = []
        for everything in self.by_sex:
            training = everything._using(names)
            blank = np.isnan(training.covariates)
            whole = blank.sum(axis=1) == 0
            for row in np.flatnonzero(~whole):
                population = training.populations[row]
                reason = self.reasons[population.identity, names[blank[row].argmax()]]
                notes.add(f"Left out of {left_out_of}: {reason}", [name_of(population, training.sex)], "skip")
            if whole.any():
                kept.append(training._rows(whole))
        if not kept:
            raise _nothing_left(notes)
        return kept

    def tell(self, notes: Notes, names: Collection[str]) -> None:
        """Pass on what was filled or assumed while the inputs were joined."""
        relevant = [note for note in self.assembly.notes if note.about in (None, *_RATES, *names)]
        notes.extend(relevant, names_by_position(self.assembly))


def names_by_position(assembly: Assembly) -> dict[int, str]:
    return {
        position: name_of(population, batch.data.sex)
        for batch in assembly.batches
        for position, population in zip(batch.ids.tolist(), batch.data.populations, strict=True)
    }


def measures_in(readings: Sequence[Reading]) -> list[str]:
    return list(dict.fromkeys(str(name) for reading in readings for name in reading.table["measure"].unique()))


def covariate_names(typed: Sequence[str], readings: Sequence[Reading]) -> tuple[str, ...]:
    """The indicators that the user means, who may have typed a column's header."""
    indicators = [name for name in measures_in(readings) if name not in QUANTITIES]
    names: list[str] = []
    for text in typed:
        heading = parse_heading(text)
        spellings = (text, text.lower(), heading.whole, identifier(text), heading.measure)
        name = next((name for name in spellings if name in indicators or name == YEAR), None)
        # A comma separates names, unless it is within a header's unit.
        if re.search(",(?!000)", text) and name not in (text, identifier(text)):
            names += covariate_names([part.strip() for part in re.split(",(?!000)", text) if part.strip()], readings)
        elif name:
            names.append(name)
        elif text in QUANTITIES:
            raise _by_age(text)
        else:
            held = f"Their indicators are: {listing(indicators, 30)}." if indicators else "Add a file of indicators."
            raise InputError(f"The inputs have no indicator named {text!r}.", did_you_mean(text, indicators) + held)
    return tuple(dict.fromkeys(names))


def given_range(name: str, readings: Sequence[Reading]) -> Range:
    """An indicator's lowest and highest value anywhere in the inputs, also where nothing is fitted."""
    values = np.concatenate([r.table["value"].to_numpy()[(r.table["measure"] == name).to_numpy()] for r in readings])
    values = values[np.isfinite(values)]
    return float(values.min(initial=np.inf)), float(values.max(initial=-np.inf))


def gather(
    study: Study, readings: Sequence[Reading], names: tuple[str, ...], limits: Mapping[str, Limit], notes: Notes
) -> Rows:
    """Mortality is left out of the join, as it would make the years that have it the only populations."""
    measures = measures_in(readings)
    if "yld_rate" not in measures and not {"yld", "population"} <= set(measures):
        raise InputError(
            f"There are no YLD rates to fit: the inputs hold {listing(measures, 10) or 'no values'}.",
            "Add yld_rate by age, or yld with population. To fit a survey's prevalence, name its column yld_rate.",
        )
    wanted = {name: [Limit(*limit)] for name, limit in limits.items()}
    assembly = assemble(study, _only(readings, (*_RATES, *names)), extra=names, limits=wanted)
    reasons: dict[tuple[str, str], str] = {}
    by_sex = []
    for sex in SEXES:
        batches = _with_one_grid([batch for batch in assembly.batches if batch.data.sex == sex], notes)
        if batches:
            by_sex.append(_stacked(batches, names, reasons))
    if not by_sex:
        raise _nothing_left(notes)
    return Rows(assembly, by_sex, reasons)


def _only(readings: Sequence[Reading], measures: Sequence[str]) -> list[Reading]:
    kept = []
    for reading in readings:
        wanted = reading.table["measure"].isin(measures)
        if wanted.all():
            kept.append(reading)
        elif wanted.any():
            table = reading.table[wanted]
            kept.append(attrs.evolve(reading, table=table.assign(measure=table["measure"].astype(object))))
    return kept


def _with_one_grid(batches: Sequence[Batch], notes: Notes) -> list[Batch]:
    """Those that have whole rates on the commonest age grid."""

    def leave_out(batch: Batch, reason: str) -> None:
        who = [name_of(population, batch.data.sex) for population in batch.data.populations]
        notes.add(f"Left out of the fit: {reason}", who, "skip")

    grids: Counter[AgeGrid] = Counter()
    for batch in batches:
        if batch.data.complete("yld_rate"):
            if batch.data._series["yld_rate"].ages is None:
                raise InputError("yld_rate is not given by age.", "Give it by age group, in a column named age.")
            grids[batch.data.ages("yld_rate")] += len(batch.data)
    ages = max(grids, key=lambda grid: (grids[grid], len(grid), grid.starts, grid.end), default=None)
    kept = []
    for batch in batches:
        if not batch.data.complete("yld_rate"):
            leave_out(batch, batch.hints.get("yld_rate", "there is no yld_rate. Give it, or yld with population."))
        elif ages and batch.data.ages("yld_rate") != ages:
            leave_out(batch, f"the age groups are not those of the rest ({listing(ages.labels, 4)}). Use the same.")
        else:
            kept.append(batch)
    return kept


def _stacked(batches: Sequence[Batch], names: tuple[str, ...], reasons: dict[tuple[str, str], str]) -> Training:
    parts = []
    for batch in batches:
        data = batch.data
        covariates = np.full((len(data), len(names)), np.nan)
        for column, name in enumerate(names):
            if name == YEAR:
                covariates[:, column] = np.array([population.year for population in data.populations], dtype=float)
            elif name in data and data._series[name].ages is not None:
                raise _by_age(name)
            elif name in data:
                covariates[:, column] = data[name][:, 0]
            reason = batch.hints.get(name, f"there is no {name}. Add it to the inputs.")
            blank = np.flatnonzero(np.isnan(covariates[:, column]))
            reasons.update({(data.populations[row].identity, name): reason for row in blank})
        rates = data["yld_rate"]
        parts.append((covariates, rates, *(data.bounds("yld_rate") or (rates, rates))))
    populations = [population for batch in batches for population in batch.data.populations]
    order = np.argsort(np.concatenate([batch.ids for batch in batches]))
    arrays = (np.concatenate(column)[order] for column in zip(*parts, strict=True))
    first = batches[0].data
    return Training(first.sex, first.ages("yld_rate"), tuple(populations[row] for row in order), names, *arrays)


def _by_age(name: str) -> InputError:
    return InputError(
        f"{name} is an input by age, and a covariate has one value for a whole population.",
        "Give it in a table without an age column, under a name of its own.",
    )


def _nothing_left(notes: Notes) -> InputError:
    return InputError("No population has both YLD rates and every covariate.", " ".join(notes.skips()[:2]))
