"""A survey that comes as a table by age: columns of shares, or of counts beside their base.

The table is read like any other. Before that, `mark` gives the survey's columns names that mean nothing else.
"""

import re
from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.core.tidy import BY, Reading
from hale_framework.core.uncertainty import BOUNDS_WIDTH
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing.headings import parse_heading
from hale_framework.reading.parsing.words import fold, identifier, squash
from hale_framework.reading.surveys.headers import beside, figures_of_levels
from hale_framework.reading.surveys.levels import as_shares_of_levels
from hale_framework.reading.surveys.request import OF_TABLES, Question, Request, find_column, no_column, quoted

_PLACE = ["location", "year", "period", "sex"]
_COUNTED = re.compile(r"\b(?:n|num|number|count|cases|persons|people)\b")
_VALUES = ["value", "lower", "upper"]


@attrs.define
class Marks:
    """The survey's columns in one input."""

    #: A header → the measure that it is read as.
    measures: dict[str, str] = attrs.field(factory=dict)
    #: A question → its columns of numbers.
    columns: dict[Question, list[str]] = attrs.field(factory=dict)
    #: A question → its column of levels, in a table that has a row for each level.
    levels: dict[Question, str] = attrs.field(factory=dict)
    #: A column of numbers → `base`, `size`, `deff` or `adjustment` → the column in that role.
    helpers: dict[str, dict[str, str]] = attrs.field(factory=dict)


def mark(source: Source, found: Mapping[Question, Sequence[str]], long: bool, request: Request, marks: Marks) -> None:
    headers, renamed = source.columns, {}

    def rename(header: str) -> None:
        name = f"{re.sub('[^a-z]', '', squash(header))}column{'x' * len(marks.measures)}"
        if parse_heading(header).measure == "population":
            name = "population"
        renamed[header] = marks.measures.setdefault(header, name)

    for question, columns in found.items():
        if long:
            marks.levels[question], columns = columns[0], [str(figures_of_levels(headers, columns[0]))]
            # Codes in `HEALTH_STATUS` may stand beside the answers in `Health status`.
            level = marks.levels[question]
            renamed |= {header: "ignore" for header in headers if header != level and fold(header) == fold(level)}
            source.by = tuple(dict.fromkeys([*source.by, marks.levels[question]]))
        marks.columns[question] = list(columns)
        for column in columns:
            marks.helpers[column] = _helpers(source, request, column)
            for header in (column, *marks.helpers[column].values()):
                rename(header)
            for header in headers:
                if header not in renamed and (bound := _bound_of(column, header)):
                    renamed[header] = f"{renamed[column]}_{bound}"
    source.options = attrs.evolve(source.options, columns={**source.options.columns, **renamed})


def _bound_of(column: str, header: str) -> str:
    """`lower`, `upper` or `se`, if the header is the column's name with that before or after it."""
    name, text = fold(column), fold(header)
    own = parse_heading(rest) if (rest := text.removeprefix(f"{name} ").removesuffix(f" {name}")) != text else None
    if own and own.bound and not own.measure:
        return own.bound
    return parse_heading(header).bound if text.startswith(f"{name} ") else ""


def _helpers(source: Source, request: Request, column: str) -> dict[str, str]:
    found = {}
    for role in OF_TABLES:
        name = request.design.get(role)
        if name is None:
            header = beside(role, source.columns, column)
        elif not (header := find_column(name, source.columns)) and not re.fullmatch(r"(?i)none|[\d.]+", name):
            raise no_column(f"--design {role}=", name, source.name, source.columns)
        if header:
            found[role] = header
    if "base" not in request.design and "size" in found and fold(column).startswith("unweighted"):
        found.pop("base", None)
    return found


def by_measure(reading: Reading, question: Question, marks: Marks) -> None:
    """Finds a question among the measures of a long table, or of headers such as `limited_male`."""
    present = set(reading.table["measure"].cat.categories)
    names = question.column.split(",") if question.kind == "states" else [question.column]
    measures = [
        next((m for m in (identifier(name), parse_heading(name).measure) if m in present), "") for name in names
    ]
    if all(measures) and not question.answers:
        marks.columns[question] = names
        marks.measures |= zip(names, measures, strict=True)
        for name in names:
            marks.helpers[name] = {role: found for role in OF_TABLES if (found := beside(role, present, name))}
            marks.measures |= {found: found for found in marks.helpers[name].values()}


@attrs.frozen(eq=False)
class Table:
    reading: Reading
    marks: Marks
    request: Request
    notes: list[str] = attrs.field(factory=list)

    @property
    def keys(self) -> list[str]:
        return [*_PLACE, *(name for name in self.reading.table if str(name).startswith(BY)), "age", "age_end"]  # type: ignore[list-item]

    def rows(self, header: str) -> pd.DataFrame:
        table = self.reading.table
        rows = table[table["measure"] == self.marks.measures[header]].reset_index(drop=True)
        if (twice := rows.duplicated(self.keys)).any():
            raise InputError(
                f"Row {rows['row'][twice].iloc[0]} of {self.reading.name} gives {header!r} for an age that an earlier "
                "row has too.",
                "Remove one, or name the column that tells them apart with --by. If the rows are people, add "
                "--design weight=COLUMN, or weight=none.",
            )
        return rows

    def values_beside(self, rows: pd.DataFrame, header: str | None) -> "pd.Series[float]":
        if header is None:
            return pd.Series(np.nan, rows.index)
        return rows[self.keys].merge(self.rows(header), on=self.keys, how="left")["value"]

    def shares(self, column: str, question: Question) -> pd.DataFrame:
        """The column's tidy rows as shares, with `size`, the effective sample size, and `adjustment`."""
        rows, helpers = self.rows(column), self.marks.helpers[column]
        if rows["value"].isna().all() or rows["age"].isna().all():
            raise InputError(
                f"The column {column!r} of {self.reading.name} has no numbers by age.",
                "Give a column `age`. For people's records, name the answers, as in --ill health=fair,poor.",
            )
        if level := self.marks.levels.get(question):
            keys = [key for key in self.keys if key != BY + level]
            rows = as_shares_of_levels(rows, keys, BY + level, "base" in helpers, self.notes)
        base, size = (self.values_beside(rows, helpers.get(role)) for role in ("base", "size"))
        weighted = "weighted" in fold(helpers.get("base", "")).split() or (base % 1 > 0).any()
        if size.isna().all() and not weighted and self.marks.measures.get(helpers.get("base", "")) != "population":
            size = base
        if question.kind != "utility" and rows["value"].max() > 1:
            rows[_VALUES] = rows[_VALUES].div(self._divisor(rows, column, base, size), axis=0)
        highest, lowest = rows["value"].max(), rows["value"].min()
        if highest > 1 or lowest < 0:
            row = rows["row"][rows["value"] == (highest if highest > 1 else lowest)].iloc[0]
            raise InputError(
                f"Row {row} of {self.reading.name} gives {highest if highest > 1 else lowest:g} for {question.flag}, "
                "which must lie between 0 and 1.",
                "Correct it. A count can't be larger than its base.",
            )
        adjustment = self.values_beside(rows, helpers.get("adjustment"))
        return rows.assign(size=size.where(size > 0) / self._design_effect(rows, helpers), adjustment=adjustment)

    def _divisor(
        self, rows: pd.DataFrame, column: str, base: "pd.Series[float]", size: "pd.Series[float]"
    ) -> "pd.Series[float] | float":
        helpers, name = self.marks.helpers[column], self.reading.name
        if re.search(r"pct|per ?cent|%", column, re.IGNORECASE):
            self.notes.append(f"{column!r} was read as a percentage.")
            return 100
        header = helpers.get("base", helpers.get("size"))
        base = base if "base" in helpers else size
        if base.isna().all() and (self.reading.table["measure"] == "population").any():
            self.marks.measures[header := "population"] = "population"
            base = self.values_beside(rows, header)
        percent_like = rows["value"].max() <= 100 and not _COUNTED.search(fold(column))
        if base.isna().all() or (percent_like and "base" not in self.request.design):
            raise InputError(
                f"The column {column!r} of {name} goes up to {rows['value'].max():g}, and may hold counts or "
                "percentages.",
                f"For counts, name their base with --design {quoted('base=' + (header or 'COLUMN'))}. For percentages, "
                f"write {column} (%) as the header.",
            )
        shares = rows["value"] / base.where(base > 0)
        self.notes.append(
            f"{column!r} was read as counts out of {header!r}, which gives {shares.min():.1%} to {shares.max():.1%}."
        )
        return base.where(base > 0)

    def _design_effect(self, rows: pd.DataFrame, helpers: Mapping[str, str]) -> "pd.Series[float] | float":
        if "deff" not in helpers:
            stated = self.request.design.get("deff", "none").lower() != "none"
            return self.request.number("deff", 0.1, 100) if stated else 1
        effect = self.values_beside(rows, helpers["deff"])
        if (effect <= 0).any():
            raise InputError(f"{helpers['deff']!r} in {self.reading.name} is 0 or less.", "A design effect is above 0.")
        if effect.notna().any():
            squared = fold(helpers["deff"]).endswith(("deft", "factor"))
            blank = " Where it is blank, they stay as they are." * bool((effect.isna() & rows["value"].notna()).any())
            self.notes.append(f"Sample sizes were divided by {'the square of ' * squared}{helpers['deff']!r}.{blank}")
            effect = effect**2 if squared else effect
        return effect.fillna(1)

    def wide(self, question: Question) -> tuple[pd.DataFrame, pd.DataFrame]:
        """For a question with levels: each cell's keys and `size`, and its shares in a column for each level."""
        columns, level = self.marks.columns[question], BY + self.marks.levels.get(question, "")
        parts = [self.shares(column, question) for column in columns]
        rows = pd.concat(
            [p.assign(level=p.get(level, c)) for c, p in zip(columns, parts, strict=True)], ignore_index=True
        )
        keys = [key for key in self.keys if key != level]
        implied = rows["value"] * (1 - rows["value"]) / ((rows["upper"] - rows["lower"]) / BOUNDS_WIDTH) ** 2
        rows["size"] = rows["size"].fillna(implied.where(np.isfinite(implied) & (implied > 0)))
        rows["cell"] = rows.groupby(keys, dropna=False, observed=True).ngroup()
        rows["level"] = rows["level"].astype(str)
        cells = rows.drop_duplicates("cell").set_index("cell").sort_index()[[*keys, "row"]]
        shares = rows.pivot(index="cell", columns="level", values="value")[list(dict.fromkeys(rows["level"]))]
        if (over := shares.sum(axis=1) > 1.02).any():
            raise InputError(
                f"In row {cells['row'][over].iloc[0]} of {self.reading.name}, the shares of {listing(shares.columns)} "
                f"add up to {shares.sum(axis=1)[over].iloc[0]:.2f}.",
                "Name states that do not overlap, so that each person is in one.",
            )
        return cells.assign(size=rows.groupby("cell")["size"].median()), shares
