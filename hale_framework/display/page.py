"""What a report is made of. A sentence or a grid follows the selectors, as a plot does.

Each is filled here for the first selection, so that the answer stands in the file without any script, and in
assets/text.js for the others.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import pandas as pd

from hale_framework.display.board import WHOLES, Board, Selection, label
from hale_framework.display.plot import Plot

PEOPLE = {"both": "people", "female": "females", "male": "males"}
_FIELD = re.compile(r"\{(\w+)(?::(\d))?\}")


@attrs.frozen(eq=False)
class Sentence:
    """The first of the templates for which the chosen row has every field. `{hale:1}` has one decimal.

    Beside the row's columns there are `who`, `at` (the age) and `another`, which is blank at birth.
    """

    table: str
    follows: tuple[str, ...]
    templates: tuple[str, ...]
    style: str = "answer"

    def filled(self, board: Board, selection: Selection) -> list[tuple[str, bool]]:
        """Its pieces, each with whether it is a figure to stress."""
        for row in board.rows(self.table, selection, self.follows).to_dict("records")[:1]:
            fields = {str(name): value for name, value in row.items() if not pd.isna(value)} | phrases(selection)
            for template in self.templates:
                first, *rest = _FIELD.split(template)
                if all(name in fields for name in rest[::3]):
                    pieces = [(first, False)]
                    for name, places, words in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
                        text = fixed(fields[name], int(places)) if places else str(fields[name])
                        pieces += [(text, bool(places) and not name.endswith(("_lower", "_upper"))), (words, False)]
                    return pieces
        return []


def phrases(selection: Selection) -> dict[str, str]:
    who = PEOPLE.get(selection["sex"], "people") + (f" ({selection['strata']})" if selection["strata"] else "")
    if selection["location"] in WHOLES:
        who += " in all places together" if selection["location"] == "All" else " worldwide"
    else:
        who += f" in {selection['location']}" * bool(selection["location"])
    who += f" in {selection['when']}" * bool(selection["when"])
    age = selection.get("age", 0)
    return {"who": who, "at": label("age", age), "another": "another " if age else ""}


@attrs.frozen(eq=False)
class Grid:
    """A table of the chosen rows; or, as `cards`, the one chosen row in large figures, with the title on its limits."""

    title: str
    table: str
    follows: tuple[str, ...]
    #: The headings of the columns of text.
    labels: Mapping[str, str]
    #: Each column's heading, and its decimals unless a row has its own `places`. A blank column is left out.
    numbers: Mapping[str, tuple[str, int]]
    #: If given, only these ages and the chosen one.
    ages: tuple[int, ...] = ()
    cards: bool = False

    def filled(self, board: Board, selection: Selection) -> "Sheet":
        rows = board.rows(self.table, selection, self.follows)
        if self.ages:
            rows = rows[rows["age"].isin([*self.ages, selection.get("age")])]
        numbers = {name: look for name, look in self.numbers.items() if rows[name].notna().any()}
        cells = [
            [Cell(label(key, row[key])) for key in self.labels]
            + [estimate(row, name, row.get("places", places)) for name, (_, places) in numbers.items()]
            for row in rows.to_dict("records")
        ]
        return Sheet(self.title, [*self.labels.values(), *(heading for heading, _ in numbers.values())], cells)


@attrs.frozen
class OwnNotes:
    """The notes that concern the chosen population and not all, from the board's table `notes`."""

    table: str = "notes"


@attrs.frozen
class Cell:
    text: str
    #: In small type below it, as an interval is.
    aside: str = ""
    #: `number`, `code` or nothing.
    style: str = ""


@attrs.frozen(eq=False)
class Sheet:
    """A table that no selector changes."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    footnote: str = ""


@attrs.frozen
class Text:
    text: str
    #: `answer`, `caveat`, `heading` or nothing.
    style: str = ""


@attrs.frozen(eq=False)
class Bullets:
    title: str
    lines: Sequence[Cell]
    #: With `folded`, the lines show when the reader opens the title.
    style: str = "bullets"


@attrs.frozen
class View:
    """A part of the overview, which the report's script fills."""

    name: str
    figure: bool = False
    #: What stands there until then.
    text: str = ""


Item = Plot | Sentence | Grid | OwnNotes | Sheet | Text | Bullets | View


def _present(items: Sequence[Item | None]) -> list[Item]:
    return [item for item in items if item is not None]


@attrs.frozen(eq=False)
class Section:
    title: str
    items: Sequence[Item] = attrs.field(converter=_present)


def _filled(sections: Sequence[Section]) -> list[Section]:
    return [section for section in sections if section.items]


@attrs.frozen(eq=False)
class Part:
    """Sections that share a board, and so a row of selectors."""

    sections: Sequence[Section] = attrs.field(converter=_filled)
    board: Board | None = None


def fixed(value: Any, places: int) -> str:
    return "" if pd.isna(value) else f"{value:z.{places}f}".replace("-", "−")


def estimate(row: Mapping[Any, Any], name: str, places: int) -> Cell:
    lower, upper = (fixed(row.get(f"{name}_{end}"), places) for end in ("lower", "upper"))
    return Cell(fixed(row[name], places), f"{lower} to {upper}" if lower and upper else "", "number")


def figure_cell(value: Any, places: int) -> Cell:
    return Cell(fixed(value, places), style="number")


def joined(words: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


MOST_LINES = 30

#: Of each kind of comparison and of analysis, the latest so many are shown.
MOST_OF_A_KIND = 4


class Presentation(NamedTuple):
    """The fixed words of an analysis's report."""

    title: str
    #: For the methods section.
    method: str
    #: The title of the section on its ordinary estimates.
    estimates: str = ""
