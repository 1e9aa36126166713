"""HALE from the given rates against HALE from the predicted ones, on the same life tables."""

from collections.abc import Sequence

import attrs
import numpy as np

from hale_framework.analyses.fit.cross_validation import Predictions
from hale_framework.analyses.fit.training import Notes, measures_in, name_of, names_by_position
from hale_framework.contracts.combination import Combination
from hale_framework.contracts.fittable import Training
from hale_framework.contracts.pipeline import Pipeline, Stages
from hale_framework.contracts.sampler import NO_SAMPLER
from hale_framework.core.ages import ByAge
from hale_framework.core.data import Remark
from hale_framework.core.notes import Note
from hale_framework.core.tidy import MORTALITY, Reading
from hale_framework.engine.evaluation import point_parts
from hale_framework.engine.point import Part, notes_from
from hale_framework.errors import InputError
from hale_framework.populations.assembly import assemble
from hale_framework.populations.batches import Batch
from hale_framework.populations.borrowing import Borrowers
from hale_framework.populations.joining import DEATH_MEASURES
from hale_framework.studies.methods import Methods
from hale_framework.studies.study import Study


def hale_comparisons(
    study: Study,
    readings: Sequence[Reading],
    methods: Methods,
    fits: Sequence[tuple[Training, Predictions]],
    notes: Notes,
) -> list[Predictions]:
    """For the fitted rows that have mortality data. What is wrong with that data costs only these errors."""
    if not set(measures_in(readings)) & set(DEATH_MEASURES):
        if study.life_table:
            raise InputError("--life-table is given, but no mortality data.", "Add some, or leave the flag out.")
        return []
    alone = attrs.evolve(methods, yld=(), calculator=(), sampler=(NO_SAMPLER,), metric=())
    try:
        assembly = assemble(study, readings, extra=methods.input_names(), borrowers=Borrowers.among(alone, ()))
    except InputError as error:
        notes.add(f"There are no errors of HALE, as the mortality data can't be used. {error}", kind="skip")
        return []
    by_sex = {training.sex: (training, rates) for training, rates in fits}
    row_of = {population.identity: row for training, _ in fits for row, population in enumerate(training.populations)}
    calculator = next(choice for choice in methods.calculator if choice.method.needs_rates)
    told = [note for note in assembly.notes if note.populations is not None and note.about in MORTALITY]
    found, done, all_names = [], set(), names_by_position(assembly)
    names: dict[int, str] = {}
    batches = []
    for batch in assembly.batches:
        fitted = np.flatnonzero([population.identity in row_of for population in batch.data.populations])
        names |= {position: all_names[position] for position in batch.ids[fitted].tolist()}
        batches += [Batch(batch.ids[fitted], batch.data._take(fitted), batch.hints)] if len(fitted) else []
    tables = point_parts(attrs.evolve(assembly, batches=batches, has_mortality=True), alone)
    told += tables.notes
    for part in tables.results:
        told += part.notes
        rows = [row_of[population.identity] for population in part.data.populations]
        for table in [combination.life_table for combination in part.points if combination.life_table][:1]:
            if not study.life_table:
                notes.add(f"Chosen from the inputs: --life-table {table.label}", kind="choice")
            with_hale = Combination(table, None, calculator, NO_SAMPLER)
            if hale := _compared(part, with_hale, *by_sex[part.data.sex], rows, told):
                found.append(hale)
                done |= {population.identity for population in part.data.populations}
    notes.extend(told, names)
    lacking = [name_of(p, training.sex) for training, _ in fits for p in training.populations if p.identity not in done]
    if not found:
        notes.add("There are no errors of HALE: no fitted population has both a life table and rates for its ages.")
    elif lacking:
        notes.add("The errors of HALE leave out the fitted populations that have no life table.", lacking)
    return found


def _compared(
    part: Part, combination: Combination, training: Training, rates: Predictions, rows: list[int], told: list[Note]
) -> Predictions | None:
    """The given rates and those of each check go through the calculator together, as draws would."""
    remarks: list[Remark] = []
    data = part.data._collecting(remarks)
    stacked = np.stack([values[rows] for values in (rates.observed, *rates.predicted.values())])
    table = next(iter(part.points.values())).table
    hale = Pipeline(data, Stages(), None, combination, len(stacked)).hale(data, table, ByAge(training.ages, stacked))
    told += notes_from(remarks, part.ids)
    if hale is None:
        return None
    predicted = dict(zip(rates.predicted, hale.values[1:], strict=True))
    return Predictions(training.sex, hale.ages.starts, hale.values[0], predicted, part.data.populations)
