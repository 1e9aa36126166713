"""What the user asks of a survey: `--ill`, `--healthy`, `--utility`, `--states`, `--design` and `--age-groups`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import attrs

from hale_framework.errors import InputError, did_you_mean, listing
from hale_framework.reading.parsing.words import squash

Kind = Literal["ill", "healthy", "utility", "states"]
#: The keys of `--design` that name a column of people's records.
RECORD_COLUMNS = ("weight", "strata", "psu", "count", "age", "sex", "year", "location")
#: Those that only records have, and those that only tables have.
OF_RECORDS = ("weight", "strata", "psu", "count", "replicates")
OF_TABLES = ("base", "size", "deff", "adjustment")
_KEYS = (*RECORD_COLUMNS, "replicates", "method", "fay", "scale", "missing", "male", "female", *OF_TABLES)
_SPELLINGS = {"weights": "weight", "stratum": "strata", "cluster": "psu", "design_effect": "deff"}


@attrs.frozen
class Question:
    """One column that tells of health, and the answers in it that the flag names."""

    kind: Kind
    column: str
    #: As typed. Labels may hold commas, so they are split once the labels are known.
    answers: str = ""

    @property
    def text(self) -> str:
        return f"{self.column}={self.answers}" if self.answers else self.column

    @property
    def flag(self) -> str:
        return f"--{self.kind} {quoted(self.text)}"


@attrs.frozen
class Request:
    questions: tuple[Question, ...] = ()
    design: Mapping[str, str] = attrs.field(factory=dict)
    age_groups: tuple[int, ...] | None = None
    #: Whether estimators are named, which may read YLDs beside the survey.
    keeps_ylds: bool = False

    @classmethod
    def parse(
        cls,
        flags: Mapping[Kind, Sequence[str]],
        design: Sequence[str],
        age_groups: tuple[int, ...] | None,
        keeps_ylds: bool,
    ) -> "Request":
        questions = tuple(dict.fromkeys(_question(kind, text) for kind, texts in flags.items() for text in texts))
        if len(states := [question for question in questions if question.kind == "states"]) > 1:
            raise InputError(
                f"--states is given {len(states)} times, and a run has one set of states.",
                "Name one column of levels, or list a table's columns of shares, as in --states mild,severe.",
            )
        if not questions and (design or age_groups):
            raise InputError(
                f"{'--design' if design else '--age-groups'} is for a survey, and no column of health is named.",
                "Add --ill, --healthy, --utility or --states, as in --ill health=fair,poor.",
            )
        return cls(questions, _design(design), age_groups, keeps_ylds)

    @property
    def indicators(self) -> dict[Question, str | None]:
        """The questions that each give a HALE. Where there are several, each has a name."""
        asked = [question for question in self.questions if question.kind != "states"]
        if len(asked) < 2:
            return dict.fromkeys(asked)
        columns = [question.column for question in asked]
        names = [q.column if columns.count(q.column) == 1 else q.text for q in asked]
        return {q: name if names.count(name) == 1 else f"{q.kind} {name}" for q, name in zip(asked, names, strict=True)}

    def number(self, key: str, lowest: float, highest: float) -> float:
        try:
            value = float(self.design[key])
        except ValueError:
            value = float("nan")
        if not lowest <= value <= highest:
            raise InputError(
                f"--design has {key}={self.design[key]}.", f"Give a number from {lowest:g} to {highest:g}."
            )
        return value


def quoted(text: str) -> str:
    return f'"{text}"' if " " in text else text


def find_column(name: str, headers: Iterable[str]) -> str | None:
    """The header that a flag means. Case, spaces and punctuation may differ, if only one header then fits."""
    headers = list(headers)
    alike = [header for header in headers if squash(header) == squash(name) != ""]
    return name if name in headers else alike[0] if len(alike) == 1 else None


def no_column(flag: str, name: str, where: str, headers: Iterable[str]) -> InputError:
    headers = [header for header in dict.fromkeys(headers) if header]
    return InputError(
        f"{flag} names the column {name!r}, which is not in {where}.",
        f"{did_you_mean(name, headers)}The columns are: {listing(headers, 20)}.",
    )


def _question(kind: Kind, text: str) -> Question:
    column, equals, answers = (part.strip() for part in text.partition("="))
    if kind == "utility" and equals:
        raise InputError(f"--utility {text} names answers.", f"Name a column of utilities alone: --utility {column}.")
    if not column or (equals and not answers):
        raise InputError(f"--{kind} {text} is not COLUMN or COLUMN=V,V.", "Write it as in --ill health=fair,poor.")
    return Question(kind, column, answers)


def _design(texts: Sequence[str]) -> dict[str, str]:
    """A part without `=` belongs to the key before it, as in `missing=8,9`."""
    design: dict[str, str] = {}
    for text in texts:
        key = ""
        for part in text.split(","):
            name, equals, value = (piece.strip() for piece in part.partition("="))
            if key and name and not equals:
                design[key] += f",{name}"
                continue
            key = _SPELLINGS.get(name.lower(), name.lower())
            if not value:
                raise InputError(
                    f"--design {text} is not a list of KEY=VALUE.", "Write it as in --design weight=W,strata=S,psu=P."
                )
            if key not in _KEYS:
                raise InputError(
                    f"--design has the unknown key {name!r}.",
                    f"{did_you_mean(name, _KEYS)}The keys are: {', '.join(_KEYS)}.",
                )
            if key in design:
                raise InputError(f"--design gives {key} twice.", "Give it once.")
            design[key] = value
    return design
