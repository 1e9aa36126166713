"""What stands round a table and says something of it: titles, footnotes, the sheet's name and the file's."""

import re
from pathlib import PurePath

import attrs

from hale_framework.contracts.reader import NothingToRead
from hale_framework.contracts.source import Source
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.captions import (
    LIFE_TABLE,
    is_footnote,
    is_place,
    lone_year,
    mentioned,
    names_another_subject,
    part_of_population,
    remarked,
    rest_of_name,
    stated,
)
from hale_framework.reading.parsing.headings import parse_heading, quantities_in
from hale_framework.reading.parsing.health_states import counts_people_in_state, states_in
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.periods import IN_TEXT, parse_period
from hale_framework.reading.parsing.title_places import place_below_title, place_in_title
from hale_framework.reading.parsing.words import fold
from hale_framework.reading.shaping.shapes import SHAPES
from hale_framework.reading.shaping.sister_sheets import is_of_everyone

_ONE_CAUSE = deferred(
    r"(?i)\b(?:deaths?|mortality)(?: rates?)? (?:from|due to|attributable to) (?!all|any|the|\d)"
    r"|(?:cancer|suicide|maternal|covid(?:-19)?) (?:deaths?|mortality)|(?:癌|肿瘤|病|伤害)死亡"
)
_CAUSE = words.pattern("cause_word")
_COHORT = words.pattern("cohort")
_SECONDARY = deferred(lambda: rf"\bcohort\b|{words.pattern('cohort', 'subgroup', 'cause_word').pattern}")
_OF_A_POPULATION = deferred(
    r"(?i)^(?!.*\b(?:and (?:the |mid|pop)|share|proportion))[^(]*deaths(?:(?!population).)*"
    r"(?:\(|\b(?:of|in|among) the )(?:[\w-]+ ){1,3}population\b"
)
#: The days on which populations are counted. Another date in a sheet's name may be that of the download.
_DAY_AND_MONTH = deferred(r"(?<![\d.])(?:0?1[._-]0?[17]|30[._-]0?6|31[._-]12)[._-](?=\d{4})")
_AS_SHARES = 'For shares, give `constants = { measure = "prevalence" }` in a study file.'
_PERIOD = deferred(r"\bperiod\b")
_ASIDE = deferred(r"[\[(].*[)\]]$|.*https?://")
#: How the note on a year or a place ends, if it may give way to those of other inputs.
INFERRED = "was inferred from the title."
_NAME_IT = (
    'Put it in the header, as in `deaths_male`, or give `constants = { measure = "deaths" }` in a study file. '
    "In place of deaths, write what the numbers are: population, mx, qx, lx, ex or prevalence."
)


class Aside(NothingToRead):
    """A table that can't be read, and that the others can do without: it has no ages, or is of another subject."""


@attrs.frozen
class Context:
    source: Source
    #: The table, as messages name it.
    name: str
    titles: tuple[str, ...]
    footnotes: tuple[str, ...]
    sheet: str
    #: The key columns that a reader made from a title or a name. A study file's constants go before them.
    implied: tuple[str, ...]
    #: Whether people lay it out by hand, so that an empty key cell repeats the one above.
    laid_out: bool

    def _texts(self) -> list[tuple[str, str]]:
        stem = re.sub(r"(?<=[a-zA-Z]{3})(?=\d{4})", " ", PurePath(self.source.name).stem)
        return [
            ("sheet's name", self.sheet),
            ("title", re.sub(r"https?://\S+", "", " ; ".join(self.titles))),
            ("file's name", stem),
        ]

    def label(self, key: str) -> str:
        """The one place, year, sex or age of a table that has no column for it. Empty if nothing says.

        What is stated outright goes before what a sentence mentions, and a nearer line before a further one.
        """
        for title in reversed(self.titles):
            if label := stated(title).get(key):
                return self._taken(key, label, "title", firm=":" in title and title.endswith(label))
        # A sheet's name can have no slash, so `2010_12` stands for 2010/12.
        sheet = _DAY_AND_MONTH.sub("", self.sheet) if len(self.source.sheets) > 1 else self.sheet
        years = (IN_TEXT.search(name) for name in (sheet.replace("_", "-"), sheet))
        year = next((found for found in years if found and parse_period(found[0])), None) if key == "year" else None
        if year and len(self.source.sheets) < 2 and any(len(mentioned(x).get(key, ())) == 1 for x in self.titles):
            # A lone sheet may have kept its name from the year before.
            return self._taken(
                key, next(x[0] for line in self.titles if len(x := mentioned(line).get(key, ())) == 1), "title"
            )
        # The sheet `COL` may be of Colima.
        coded = key == "location" and len(self.sheet) < 4 and key in stated(self.sheet)
        if coded and (place := next(filter(None, map(place_in_title, reversed(self.titles))), "")):
            return self._taken(key, place, "title")
        if label := year[0] if year else stated(self.sheet).get(key):
            return self._taken(key, label, "sheet's name")
        lines = [("sheet's name", self.sheet), *(("title", title) for title in reversed(self.titles))]
        for where, text in [*lines, *(self._texts()[-1:] if key in ("sex", "age") else ())]:
            if key == "location" and where == "title" and (place := place_in_title(text)):
                return self._taken(key, place, where, firm=False)
            # A file called `both.csv` or `all.csv` says nothing of sex.
            if named := (mentioned(text) if where != "file's name" else mentioned(f"{fold(text)} .csv")).get(key):
                if key == "age" and len(named) > 1:
                    raise InputError(
                        f"The {where} of {self.name} names several ages ({listing(named)}), and nothing says which "
                        "each value is for.",
                        "Add a column `age`, or put the age in the headers, as in `Life expectancy at 65`.",
                    )
                if len(named) == 1:
                    return self._taken(key, named[0], where, firm=where != "title")
                if key != "year":
                    break
        if (
            key == "location"
            and len(place := rest_of_name(self.sheet)) > 3
            and (is_place(place) or place_in_title(place) == place)
        ):
            return self._taken(key, place, "sheet's name")
        if key == "location" and (place := place_below_title(self.titles)):
            return self._taken(key, place, "title", firm=False)
        dated = set(filter(None, map(lone_year, self.titles))) if key == "year" else set()
        if len(dated) == 1 and not any(len(mentioned(title).get(key, ())) > 1 for title in self.titles):
            return self._taken(key, dated.pop(), "title", firm=False)
        remarks = (remarked(line).get(key) for line in self.footnotes)
        return (
            self._taken(key, label, "footnote", firm=key in ("sex", "age"))
            if (label := next(filter(None, remarks), ""))
            else ""
        )

    def _taken(self, key: str, label: str, where: str, firm: bool = True) -> str:
        shown = "" if where == "sheet's name" else f", {label},"
        self.source.note(f"The {key}{shown} {f'was taken from the {where}.' if firm or key == 'sex' else INFERRED}")
        return label

    def _named(self) -> tuple[str, set[str]]:
        """The first place that names any quantity, and those. Empty if it speaks of their ratios or changes."""
        heading = next((x for x in reversed(self.titles) if parse_heading(x.rpartition(": ")[2]).known), None)
        texts = self._texts()
        if quantities_in(self.sheet) and is_of_everyone(self.sheet, self.source.sheets):
            texts = [*texts[1:], texts[0]]
        for where, text in [("title", heading), *texts] if heading else texts:
            found = quantities_in(text)
            if found and re.search(
                r"(?i)\b(ratios?|changes? in|differences? in|excess)\b", " ".join((text, *self.titles))
            ):
                break
            if len(found) > 1 and where == "title":
                # Lines about the source are no part of the title: `Data are based on death certificates`.
                found = quantities_in(" ; ".join(x for x in self.titles if not _ASIDE.match(x) and not is_footnote(x)))
            if found == {"deaths", "population"} and _OF_A_POPULATION.search(text):
                found = {"deaths"}
            if found >= {"mx", "qx"} and re.findall(r"\b[mq]x\b", text) in (["qx"] * n for n in (1, 2, 3)):
                found -= {"mx"}
            if found:
                return where, found
            # In a workbook called `population`, the sheet `Births` is not of the population.
            if len(self.source.sheets) > 1 and names_another_subject(text):
                break
        return "", set()

    def is_of_another_subject(self) -> bool:
        return not self._named()[1] and any(names_another_subject(text) for _, text in self._texts()[:2])

    def named_quantity(self) -> str:
        """The one quantity that the study file, the sheet's name or the title gives. Empty if there is none."""
        where, found = self._named()
        titled = min(found) if len(found) == 1 and where != "file's name" else ""
        return str(self.source.options.constants.get("measure", titled))

    def titled_quantities(self) -> set[str]:
        where, found = self._named()
        return set() if where == "file's name" or any(map(names_another_subject, self.titles[:3])) else found

    def suggested_quantity(self) -> str:
        """As `named_quantity`, but the file's name counts too."""
        return min(found) if len(found := self._named()[1]) == 1 else ""

    def quantity(self, header: str, shape: str) -> str:
        """What columns such as `Male` or `2019` hold. `shape` is what their numbers look like, if anything."""
        where, found = self._named()
        parts = list(filter(None, map(part_of_population, self.titles))) if found == {"population"} else []
        if parts:
            self.source.note(
                f"The title is of a part of the population, so the numbers were kept as the indicator "
                f"{words.identifier(parts[0])}. If they are the population that you want, give "
                '`constants = { measure = "population" }` in a study file.'
            )
            return words.identifier(parts[0])
        if shape and found != {shape} and self._allows(shape, found):
            self.source.note(
                f"The numbers were read as {shape}, going by their course: {SHAPES[shape]}. If they are something "
                'else, give `constants = { measure = "..." }` in a study file.'
            )
            return shape
        if found == {"population"} and shape == "deaths":
            raise InputError(
                f"Nothing in {self.name} says what quantity the column {header!r} holds. The {where} speaks of the "
                "population, but the numbers rise with age as deaths do.",
                _NAME_IT,
            )
        if len(found) == 1:
            self.source.note(f"The numbers were read as {min(found)}, going by the {where}.")
            return found.pop()
        several = f" Its {where} names several: {listing(sorted(found))}." if found else ""
        # A sheet for one sex, year or place is like the others, and must not go missing.
        aside = (self.titles or not re.match(r"(?i)sheet|\d", self.sheet)) and not mentioned(self.sheet)
        error = Aside if aside and len(self.source.sheets) > 1 else InputError
        if not found and (title := next(filter(counts_people_in_state, self.titles[::-1]), "")):
            raise error(
                f"The title of {self.name}, {title[:80]!r}, is of people in one state of health, and nothing says "
                "that the figures are shares. A prevalence needs the number of all people of each age too.",
                "If they are counts, use the publisher's table of proportions, or divide each by the population of "
                f"its age and sex. {_AS_SHARES}",
            )
        raise error(f"Nothing in {self.name} says what quantity the column {header!r} holds.{several}", _NAME_IT)

    def _allows(self, shape: str, named: set[str]) -> bool:
        """Healthy life expectancy has the shape of ex, and the people of any group have that of a population."""
        texts = [text for _, text in self._texts()]
        if named:
            return shape in named and (shape != "ex" or "hale" not in named)
        if any(names_another_subject(text) or states_in(text) for text in texts):
            return False
        life_table = any(LIFE_TABLE.search(fold(text)) for text in texts)
        return shape in ("lx", "qx") or life_table == (shape == "ex")

    def warn_of_one_cause(self) -> None:
        """A title is too loose to refuse a table by, but `Deaths from cancer` must not pass unremarked."""
        for title in self.titles:
            if _ONE_CAUSE.search(title) or (
                _CAUSE.search(fold(title)) and "deaths" in quantities_in(title) and "all" not in fold(title).split()
            ):
                self.source.note(f"The title, {title[:80]!r}, suggests one cause. Life tables need all causes.")

    def is_secondary(self) -> bool:
        """Whether the table is of a cohort, a part of the population or a cause, and so gives way to a plain one."""
        text = fold(" ".join((self.sheet, *self.titles[:3])))
        return bool(_SECONDARY.search(re.sub(r"single (?:year|age)", "", text)))

    def warn_of_cohorts(self) -> None:
        titles = fold(" ".join(self.titles))
        if _COHORT.search(titles) and not _PERIOD.search(titles):
            self.source.note(
                "The title says that this is a cohort table. It follows one generation through life, so its results "
                "are not those of one calendar year, and its year may be the year of birth."
            )
