"""The key columns of a table, checked: every label of a row that stays is understood."""

import re
from functools import partial

import numpy as np
import pandas as pd

from hale_framework.core.tidy import BY, QUANTITIES
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.captions import is_place, stated
from hale_framework.reading.parsing.headings import parse_heading
from hale_framework.reading.parsing.label_codes import without_code
from hale_framework.reading.parsing.labels import Mask, cell_text, combine, constant, labels, present, relabel, where
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.periods import Period, parse_period
from hale_framework.reading.parsing.place_names import is_kind_of_area
from hale_framework.reading.parsing.words import squash
from hale_framework.reading.shaping.causes import keep_all_causes
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.empty_keys import fill_down
from hale_framework.reading.shaping.key_labels import (
    are_gbd_ids,
    gbd_name,
    weeks_before_age_0,
    with_sexes_split,
    without_common_words,
    without_marks,
)
from hale_framework.reading.shaping.namesakes import tell_namesakes_apart, with_wider_places
from hale_framework.reading.shaping.odd_labels import with_odd_ages, with_odd_sexes
from hale_framework.reading.shaping.roles import Roles
from hale_framework.reading.shaping.spanners import is_everyone
from hale_framework.reading.shaping.statistic_rows import with_limits_beside
from hale_framework.reading.shaping.strange_labels import Parsers, drop_unknown, drop_unreadable
from hale_framework.reading.shaping.stubs import ages_written_once

_SEX_CODES = {"1": "male", "2": "female", "3": "both"}


def year_of(label: str) -> Period | None:
    return parse_period(label, in_cell=True)


def sex_of(label: str) -> str | None:
    return words.SEXES.get(squash(words.in_one_language(words.unmarked(label)))) or _SEX_CODES.get(label)


PARSERS: Parsers = {"age": parse_age, "year": year_of, "sex": sex_of}


def read_keys(
    roles: Roles, index: pd.Index, blocks: dict[str, pd.Categorical], kept: Mask, context: Context
) -> pd.DataFrame:
    """A column of labels for each key, and `at`, the position in the table. Rows that are left out are gone."""
    source = context.source
    keys = {key: labels(column.cells) for key, column in roles.keys.items()}
    for key in keys.keys() & {"year", "period", "sex", "age"}:
        # R writes NA for an empty cell. As a location it is Namibia.
        keys[key] = relabel(keys[key], lambda label: "" if label == "NA" else label)
    for key in keys.keys() & PARSERS.keys():
        keys[key] = relabel(keys[key], partial(without_code, parse=PARSERS[key]))
    if "unit" in keys:
        keys["unit"] = relabel(keys["unit"], lambda label: re.sub(r"^[A-Z\d_]+: (?=\w)", "", label))
    if "age" in keys:
        keys["age"] = ages_written_once(keys["age"], roles, source)
        told = without_common_words(keys.pop("age"))
        if all(column.heading.measure for column in roles.values):
            told.pop("measure", None)
        keys = told | keys | {"age": with_odd_ages(told["age"], source)}
    if "sex" in roles.keys:
        keys["sex"] = with_odd_sexes(keys["sex"], sex_of, roles, source)
    if "location" in keys and "sex" not in keys:
        keys |= with_sexes_split(keys["location"])
    if "location" in keys:
        keys["location"] = with_wider_places(keys["location"], roles, source)
    if "location" in keys and context.laid_out:
        keys["location"] = without_marks(keys["location"], context)
    if "code" in keys:
        codes = keys.pop("code")
        is_gbd = squash(roles.keys["code"].heading.text) == "locationid"
        keys["location"] = relabel(codes, gbd_name) if is_gbd and are_gbd_ids(codes) else codes
    elif "location" in keys:
        tell_namesakes_apart(keys, roles, context)
    if "period" in keys:
        keys["year"] = combine(keys.pop("period"), keys["year"], lambda p, year: p if parse_period(p) else year)
    if (scales := keys.pop("scale", None)) is not None:
        keys["unit"] = combine(keys.get("unit", constant("", len(index))), scales, _scaled_unit)
    if (ends := keys.pop("year_end", None)) is not None:
        keys["year"] = combine(keys.get("year", ends), ends, _year_range)
    if (ends := keys.pop("age_end", None)) is not None and "age" in keys:
        keys["age"] = combine(keys["age"], ends, _age_range)
    for key, headings in blocks.items():
        if key in keys:
            keys[key] = combine(keys[key], headings, lambda own, heading: own or heading)
        else:
            first = context.label(key) if "" in present(headings) else ""
            keys[key] = relabel(headings, lambda label, first=first: label or first)  # type: ignore[misc]
    _add_constants(keys, roles, len(index), context)
    table = pd.DataFrame({**keys, "at": np.arange(len(index), dtype=np.int32)}, copy=False).set_axis(index)
    if "age" in keys and context.laid_out:
        table = source.leave_out(table, weeks_before_age_0(keys["age"]), "weeks and months within age 0")
    table = drop_unreadable(table, PARSERS, roles, context)
    if context.laid_out:
        table = fill_down(table, kept, roles, context)
    elif "location" in table and len(places := present(labels(table["location"]))) > 1 and "" in places:
        source.note("Rows without a location apply to every place. Note that pandas reads Namibia's NA as missing.")
    table = _without_kinds_of_area(drop_unknown(table, PARSERS, context), roles, context)
    if not kept.all():
        table = table[kept[table["at"].to_numpy()]]
    if "cause" in table:
        table = keep_all_causes(table, roles, context)
    if "sex" in table and set(present(labels(table["sex"]))) & _SEX_CODES.keys():
        source.note("Sex codes were read as 1 for male, 2 for female and 3 for both.")
    return with_limits_beside(table, roles, context)


def _without_kinds_of_area(table: pd.DataFrame, roles: Roles, context: Context) -> pd.DataFrame:
    """Below a country, `Urban` and `500-999 inhabitants` are parts of it, and no places."""
    column = roles.keys.get("location")
    if column is None or column.heading.text == "location" or context.source._target(column.heading.text):
        return table
    places = labels(table["location"])
    names = present(places)
    kinds = [name for name in names if is_kind_of_area(name)] if len(names) < 500 else []
    if not 1 < len(kinds) < len(names):
        return table
    context.source.note(
        f"The rows for {listing(kinds, 3)} are of kinds of area, and were left out. To read them as places, name "
        "their column `location`."
    )
    return table[~where(places, kinds.__contains__)]


def _scaled_unit(unit: str, scale: str) -> str:
    """Statistics offices give the multiple in a column of its own, as a word or a power of ten."""
    if squash(scale) in ("", "0", "units"):
        return unit
    return f"{unit} in 10^{scale}" if scale.isdecimal() else f"{unit} {scale}"


def _year_range(start: str, end: str) -> str:
    return f"{start}-{end}" if start.isdecimal() and end.isdecimal() else start


def _age_range(start: str, end: str) -> str:
    if not (is_number(start) and end):
        return start
    if not is_number(end):
        return f"{start}+" if squash(end) in ("inf", "", "plus") else start
    return f"{start}-{end}" if start.isdecimal() and end.isdecimal() else f"{start}-<{end}"


def _add_constants(keys: dict[str, pd.Categorical], roles: Roles, length: int, context: Context) -> None:
    source = context.source
    across = {key for key in ("sex", "year", "age") if any(getattr(c.heading, key) for c in roles.values)}
    for name, value in source.options.constants.items():
        key = BY + name if name in source.by and name not in words.KEYS.values() else parse_heading(name).key
        if key not in ("location", "year", "sex", "age", "measure") and not key.startswith(BY):
            raise InputError(
                f"The `constants` of {context.name} name {name!r}, which is not a key.",
                "Use location, year, sex, age, measure, or a column given to `--by`.",
            )
        if key in across or (key in roles.keys and roles.keys[key].heading.text not in context.implied):
            raise InputError(
                f"The `constants` of {context.name} give its {name}, which the file has already.",
                f'Remove the constant, or map that column to "ignore". To pick one {name}, use `--where`.',
            )
        keys[key] = constant(cell_text(value), length)
    by_age = "age" in keys or any(column.heading.measure in QUANTITIES for column in roles.values)
    cause = next((stated(title)["cause"] for title in context.titles if "cause" in stated(title)), "")
    if cause and not keys.keys() & {"cause", f"{BY}cause"}:
        every = any(map(is_everyone, words.fold(cause).split())) or squash(cause) in words.ALL_CAUSES
        keys[f"{BY}cause" if "cause" in source.by else "cause"] = constant("All causes" if every else cause, length)
    by_age = by_age or not all(column.heading.measure for column in roles.values)
    said = [parse_heading(label) for label in present(keys["measure"])[:200]] if "measure" in keys else []
    across |= {key for key in ("sex", "age") if said and all(h.known and getattr(h, key) for h in said)}
    for key in ("location", "year", *(["sex", "age"] if by_age else [])):
        if key not in keys and key not in across and (label := context.label(key)):
            keys[key] = constant(re.sub(r", place of \w+$", "", label), length)
    corner = next((column.heading.text for column in roles.keys.values() if column.at == 0), "")
    if "location" not in keys and len(corner) > 3 and not corner.islower() and is_place(corner):
        source.note(f"The location, {corner}, was taken from the header of the first column.")
        keys["location"] = constant(corner, length)
