"""From a survey table's shares to the cells that the methods read."""

from collections.abc import Iterator

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.ages import Array, Index
from hale_framework.core.survey_names import INDICATOR, STATE
from hale_framework.core.tidy import BY, MORTALITY, Reading
from hale_framework.errors import InputError
from hale_framework.reading.surveys.answers import named_values
from hale_framework.reading.surveys.covariance import covariance_rows
from hale_framework.reading.surveys.records import Coded
from hale_framework.reading.surveys.refusals import is_refusal
from hale_framework.reading.surveys.request import Question
from hale_framework.reading.surveys.tables import Table

#: The state of those who are in none of the named columns.
_REST = "none of these"
#: Shares that add up to within this of 1 were rounded, and leave no further state.
_ROUNDING = 0.02
#: Tidy rows, and their covariance matrix if they have one.
_Part = tuple[pd.DataFrame, Array | None]


def with_cells(table: Table) -> Reading:
    """The reading with its survey columns turned into a prevalence, a loss of utility, or shares of states."""
    reading, marks = table.reading, table.marks
    parts: list[_Part] = []
    for question in marks.columns:
        name = {BY + INDICATOR: name} if (name := table.request.indicators.get(question)) else {}
        found = _states(table, question) if question.kind == "states" else _indicator(table, question)
        parts += [(rows.assign(**name), matrix) for rows, matrix in found]
    used = set(marks.measures.values()) - set(MORTALITY)
    frames, blocks, first = [reading.table[~reading.table["measure"].isin(used)]], list[tuple[Index, Array]](), 1
    # A covariance knows its cells by `row`, so they are numbered on from the file's last row.
    first += int(reading.table["row"].max())
    for rows, matrix in parts:
        if matrix is not None:
            rows, first = rows.assign(row=np.arange(first, first + len(rows))), first + len(rows)
            blocks.append((rows["row"].to_numpy(), matrix))
        frames.append(rows)
    whole = pd.concat([frame.astype({"measure": object}) for frame in frames], ignore_index=True)
    whole["measure"] = pd.Categorical(whole["measure"], list(dict.fromkeys(whole["measure"])))
    whole = whole.drop(columns=[BY + level for level in marks.levels.values()])
    notes = [*reading.notes, *dict.fromkeys(table.notes)]
    for header, measure in sorted(marks.measures.items(), key=lambda pair: -len(pair[1])):
        notes = [note.replace(measure, header) for note in notes]
    sampled = {"prevalence": "sampling", "yld_rate": "sampling"}
    errors = {name: kind for name, kind in sampled.items() if name not in set(frames[0]["measure"])}
    covariance = covariance_rows(blocks) if blocks else None
    return attrs.evolve(
        reading, table=whole, notes=tuple(notes), errors=errors | dict(reading.errors), covariance=covariance
    )


def _indicator(table: Table, question: Question) -> Iterator[_Part]:
    if question in table.marks.levels:
        cells, shares = _levels(table, question)
        named = _named(table, question, shares)
        rows = cells.assign(value=shares[named].sum(axis=1, min_count=1), lower=np.nan, upper=np.nan, adjustment=np.nan)
    else:
        rows = table.shares(table.marks.columns[question][0], question)
    adjusted = rows["value"].isna() & rows["adjustment"].notna()
    for part, matrix in _adjusted(table, rows) if adjusted.any() else [(rows, None)]:
        if question.kind != "ill":
            part = part.assign(value=1 - part["value"], lower=1 - part["upper"], upper=1 - part["lower"])
        yield part.assign(measure="yld_rate" if question.kind == "utility" else "prevalence"), matrix
    if question.kind == "utility":
        if rows["size"].notna().any() and rows["lower"].isna().all():
            table.notes.append(
                "A sample size does not tell a utility's sampling error. Add its standard error or limits."
            )
    elif rows["size"].notna().any():
        yield rows.assign(measure="sample_size", value=rows["size"], lower=np.nan, upper=np.nan), None


def _adjusted(table: Table, rows: pd.DataFrame) -> Iterator[_Part]:
    """An age that the survey omits takes the nearest share times its factor, and moves with that share."""
    table.notes.append("Ages without a share took that of the nearest age group, times their adjustment factor.")
    for _, own in rows.groupby(table.keys[:-2], dropna=False, observed=True):
        own = own.sort_values("age")
        value, factor = own["value"].to_numpy(), own["adjustment"].to_numpy()
        known = np.flatnonzero(~np.isnan(value))
        if not len(known):
            continue
        nearest = known[np.abs(np.arange(len(own))[:, None] - known).argmin(axis=1)]
        factor = np.where(np.isnan(value), factor, 1)
        if (value[nearest] * factor > 1).any():
            table.notes.append("A share times its adjustment factor was above 1, and was capped.")
        limits = ((own["upper"] - own["lower"]).to_numpy() / 3.92) ** 2
        variance = np.nan_to_num(np.where(own["size"].notna(), value * (1 - value) / own["size"].to_numpy(), limits))
        matrix = np.nan_to_num(np.outer(factor, factor)) * (nearest[:, None] == nearest) * variance[nearest]
        filled = own.assign(value=np.minimum(value[nearest] * factor, 1), lower=np.nan, upper=np.nan)
        yield filled, matrix if matrix.any() else None


def _levels(table: Table, question: Question) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells, and shares that add up to 1 among those who answered."""
    cells, shares = table.wide(question)
    if question in table.marks.levels:
        # A table by level leaves out the rows that would be 0.
        shares = shares.fillna(0).where(shares.notna().any(axis=1), axis=0)
    total = shares.sum(axis=1, skipna=False)
    if (total < 1 - _ROUNDING).any():
        table.notes.append(f"The shares add up to less than 1, and the rest was made the state {_REST!r}.")
        shares = pd.concat([(1 - total).clip(lower=0).rename(_REST), shares], axis=1)
    if refused := [level for level in shares if is_refusal(str(level))]:
        table.notes.append(
            f"These levels are no answer, and were left out of the shares: {', '.join(map(str, refused))}."
        )
        shares = shares.drop(columns=refused)
    return cells, shares.div(shares.sum(axis=1, skipna=False), axis=0)


def _named(table: Table, question: Question, shares: pd.DataFrame) -> list[str]:
    levels = list(map(str, shares.columns))
    if not question.answers:
        raise InputError(
            f"The column {question.column!r} of {table.reading.name} holds levels, and {question.flag} names none.",
            f"Name them after an equals sign. They are: {', '.join(levels)}.",
        )
    coded, where = Coded(np.zeros(0), levels, levels), f"{question.column!r} of {table.reading.name}"
    return [
        shares.columns[at]
        for at in named_values(question.answers, coded, range(len(levels)), f"--{question.kind}", where)
    ]


def _states(table: Table, question: Question) -> Iterator[_Part]:
    """With a sample size, the shares of one cell covary as those of a multinomial do."""
    cells, shares = _levels(table, question)
    if question.answers:
        shares = shares[_named(table, question, shares)]
        shares = shares.div(shares.sum(axis=1), axis=0)
    rows = pd.concat([cells.assign(measure=f"{STATE}{level}", value=shares[level]) for level in shares])
    if cells["size"].isna().all():
        yield rows, None
        return
    for _, own in rows.groupby([key for key in table.keys[:-2] if key in rows], dropna=False, observed=True):
        cell, p = own.index.to_numpy(), np.nan_to_num(own["value"].to_numpy())
        yield own, (np.diag(p) - np.outer(p, p) * (cell[:, None] == cell)) * np.nan_to_num(1 / own["size"].to_numpy())
