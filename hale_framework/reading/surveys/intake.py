"""Reads a run's inputs, and among them the survey that `--ill`, `--healthy`, `--utility` or `--states` speak of."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from hale_framework.contracts.reader import Reader
from hale_framework.contracts.source import Source
from hale_framework.core.input_file import InputFile
from hale_framework.core.survey_names import INDICATOR
from hale_framework.core.tidy import BY, QUANTITIES, Reading
from hale_framework.errors import InputError, listing
from hale_framework.reading.inputs import read_inputs
from hale_framework.reading.parsing.headings import parse_heading
from hale_framework.reading.parsing.labels import labels, present, row_keys
from hale_framework.reading.parsing.numbers import parse_number
from hale_framework.reading.parsing.words import KEYS
from hale_framework.reading.surveys.design import design_in
from hale_framework.reading.surveys.headers import beside, columns_of, figures_of_levels, kind_of
from hale_framework.reading.surveys.records import Records, find_roles, load_records
from hale_framework.reading.surveys.request import OF_RECORDS, OF_TABLES, Question, Request, no_column, quoted
from hale_framework.reading.surveys.tables import Marks, Table, by_measure, mark

Found = dict[Question, list[str]]


def read_with_survey(
    inputs: Sequence[str | Path | InputFile | pd.DataFrame | Mapping[Any, pd.DataFrame]],
    readers: Sequence[Reader],
    by: Sequence[str],
    request: Request,
) -> list[Reading]:
    intake = _Intake(request)
    readings = read_inputs(inputs, readers, by, intake.takes)
    return intake.finished(readings) if request.questions else readings


class _Intake:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.headers: list[str] = []
        self.records: list[tuple[Records, Found]] = []
        self.marks: dict[str, Marks] = {}

    def takes(self, source: Source) -> bool:
        """Whether a source is people's records, which no reader then sees. A table has its columns marked."""
        headers, request = source.columns, self.request
        self.headers += headers
        found = {
            q: columns for q in request.questions if (columns := columns_of(q.column, headers, q.kind == "states"))
        }
        if not found:
            _refuse_unasked_records(source, request)
            return False
        first = next(iter(found.values()))
        long = beside("share", headers, first[0]) is not None and any(q.answers or q.kind == "states" for q in found)
        designed = bool(request.design.keys() & OF_RECORDS)
        if not designed and (len(first) > 1 or long or _has_quantities(source, found)):
            mark(source, found, long and len(first) == 1, request, self.marks.setdefault(source.options.path, Marks()))
            return False
        records = load_records(source, request, [column for columns in found.values() for column in columns])
        asked = len(first) == 1 and any(q.answers or q.kind == "states" for q in found)
        if asked and not designed and figures_of_levels(headers, first[0]) and _has_each_once(records, first[0]):
            mark(source, found, True, request, self.marks.setdefault(source.options.path, Marks()))
            return False
        if designed or any(q.answers for q in found) or _holds_answers(records, first[0]) or _is_uneven(records):
            self.records.append((records, found))
            return True
        mark(source, found, False, request, self.marks.setdefault(source.options.path, Marks()))
        return False

    def finished(self, readings: Sequence[Reading]) -> list[Reading]:
        from hale_framework.reading.surveys.table_cells import with_cells  # it loads SciPy, which is slow to import

        from_records = {records.source.options.path for records, _ in self.records}
        others = [reading for reading in readings if reading.name not in from_records or len(reading.table)]
        answered = {question for _, found in self.records for question in found}
        answered |= {question for marks in self.marks.values() for question in marks.columns}
        for question in [question for question in self.request.questions if question not in answered]:
            for reading in others:
                by_measure(reading, question, self.marks.setdefault(reading.name, Marks()))
            if not any(question in marks.columns for marks in self.marks.values()):
                name = next((part for part in question.column.split(",") if part not in self.headers), question.column)
                raise no_column(f"--{question.kind}", name, "the inputs", self.headers)
        self._check_options()
        self._check_groups(others)
        others = [self._without_rivals(reading) for reading in others]
        done = [
            with_cells(Table(reading, marks, self.request))
            if (marks := self.marks.get(reading.name)) and marks.columns
            else reading
            for reading in others
        ]
        hashes = {reading.name: reading.sha256 for reading in readings}
        done += [self._reading(records, found, others, hashes) for records, found in self.records]
        return list(map(_with_doubt_of_direction, done))

    def _reading(self, records: Records, found: Found, others: Sequence[Reading], hashes: dict[str, str]) -> Reading:
        from hale_framework.reading.surveys.cells import cells_of

        source = records.source
        if any(len(columns) > 1 for columns in found.values()):
            raise InputError(f"{source.name} has people's records, so --states takes one column.", "Name one.")
        cells = cells_of(records, {question: columns[0] for question, columns in found.items()}, self.request, others)
        cells.table["measure"] = pd.Categorical(cells.table["measure"], list(dict.fromkeys(cells.table["measure"])))
        notes = tuple(dict.fromkeys([*records.notes, *source._journal.sentences()]))
        return Reading(source.name, "records", hashes[source.options.path], cells.table, notes, {}, cells.covariance)

    def _without_rivals(self, reading: Reading) -> Reading:
        """The flags say what the run's health data is, so other health data must not go before it."""
        rivals = {"prevalence", "sample_size", *(() if self.request.keeps_ylds else ("yld", "yld_rate"))}
        rivals -= set(self.marks.get(reading.name, Marks()).measures.values())
        found = reading.table["measure"].isin(rivals)
        if not self.request.indicators or not found.any():
            return reading
        names, flag = listing(reading.table["measure"][found].unique()), next(iter(self.request.indicators)).flag
        note = f"{names} was left out, as {flag} gives the health data."
        table = reading.table[~found]
        table = table.assign(measure=table["measure"].cat.remove_unused_categories())
        return attrs.evolve(reading, table=table, notes=(*reading.notes, note))

    def _check_groups(self, others: Sequence[Reading]) -> None:
        """A mistyped --by would give the whole sample's figures in place of each group's."""
        held = {name for reading in others for name in reading.table} | {
            "by:cause",
            *(BY + key for key in KEYS.values()),
        }
        for records, _ in self.records:
            held |= {*records.roles, *(BY + name for name in records.source.options.constants)}
        for records, _ in self.records[:1]:
            for name in (name for name in records.source.by if BY + name not in held):
                raise no_column("--by", name, records.source.name, records.headers)

    def _check_options(self) -> None:
        design = self.request.design
        if self.records and (stray := [key for key in design if key in OF_TABLES]) and not self.marks:
            raise InputError(
                f"--design {stray[0]}= is for a table by age, and the survey is people's records.",
                "Leave it out, and name the weight, strata and psu.",
            )
        stray = [f"--design {key}=" for key in design if key not in OF_TABLES]
        if not self.records and (stray := stray + ["--age-groups"] * bool(self.request.age_groups)):
            raise InputError(f"{stray[0]} is for people's records, and the survey is a table by age.", "Leave it out.")


def _with_doubt_of_direction(reading: Reading) -> Reading:
    """Scales run both ways, so it is easy to name the wrong end of one."""
    rows = reading.table[reading.table["measure"] == "prevalence"]
    if rows.empty:
        return reading
    for _, own in rows.groupby(rows.get(BY + INDICATOR, np.zeros(len(rows))), observed=True):
        means = own.groupby("age")["value"].mean()
        third = max(len(means) // 3, 1)
        young, old = means.iloc[:third].mean(), means.iloc[-third:].mean()
        if young > 0.35 and young - old > 0.15:
            note = (
                f"The share that was counted as ill falls with age, from {young:.0%} to {old:.0%}, as that in good "
                "health does. Check that --ill and --healthy are not the wrong way round."
            )
            reading = attrs.evolve(reading, notes=(note, *reading.notes))
    return reading


def _has_quantities(source: Source, found: Found) -> bool:
    """Whether it has a column that only a table by age has."""
    asked = {column for columns in found.values() for column in columns}
    measures = {parse_heading(header).measure for header in source.columns if header not in asked}
    return bool(measures & {"deaths", "mx", "qx", "ex", "lx"}) and not any(question.answers for question in found)


def _holds_answers(records: Records, column: str) -> bool:
    cells = records.table[column]
    if column in records.value_labels:
        return True
    found = [] if pd.api.types.is_numeric_dtype(cells) and cells.dtype != bool else present(labels(cells))[:200]
    return sum(parse_number(label.split(" ")[0]) is None for label in found) * 2 > len(found)


def _has_each_once(records: Records, column: str) -> bool:
    """A table has as many rows for each answer as for the next, at every age. People are not spread so."""
    if "age" not in records.roles:
        return False
    keys = row_keys([records.table[records.roles["age"]], records.table[column]], len(records))
    counts = np.bincount(pd.factorize(keys)[0])
    return bool(np.bincount(counts).max() >= 0.8 * len(counts)) and not _is_uneven(records)


def _is_uneven(records: Records) -> bool:
    """A table has one row for each age and sex, or the same few. People are more at some ages than at others."""
    if "age" not in records.roles:
        return len(records) > 1_000 and records.table.iloc[:, -1].nunique() < 20
    keys = row_keys([records.table[column] for column in records.roles.values()], len(records))
    counts = np.bincount(pd.factorize(keys)[0])
    return len(set(counts.tolist())) > 2 and np.bincount(counts).max() < 0.8 * len(counts)


def _refuse_unasked_records(source: Source, request: Request) -> None:
    """People's records would otherwise be refused as duplicate rows, which says nothing of the cure."""
    headers = source.columns
    health = [header for header in headers if kind_of(header)]
    design = design_in(list(headers))
    if not (health or design) or any(parse_heading(header).measure in QUANTITIES for header in headers):
        return
    plain = Request()
    keys = {parse_heading(header).key for header in headers}
    if keys & {"measure", "cause"} or not ("age" in find_roles(source, plain) or "psu=" in design):
        return
    records = load_records(source, plain, health[:1] or headers[:1])
    if "age" in records.roles and not _is_uneven(records):
        return
    if request.questions:
        question = request.questions[0]
        raise no_column(f"--{question.kind}", question.column, source.name, headers)
    flag, answers = "--ill COLUMN=ANSWER,ANSWER", ""
    if health and (kind := kind_of(health[0])):
        coded = records.coded(health[0])
        found = [label for label in coded.labels if label]
        plainly = kind == "utility" or set(found) <= {"0", "1"}
        flag = f"--{kind} {quoted(health[0] if plainly else f'{health[0]}=ANSWER,ANSWER')}"
        answers = "" if plainly else f" The answers in {health[0]!r} are: {listing(found, 10)}."
    raise InputError(
        f"{source.name} seems to hold people's records, and no flag says which column tells of their health.",
        f"Add {flag}{f' --design {design}' if design else ''}.{answers}",
    )
