"""What the names of like sheets stand for: places, perhaps abbreviated, or the parts of one population."""

import re

import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.errors import listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.captions import is_place, names_that_differ
from hale_framework.reading.parsing.headings import quantities_in
from hale_framework.reading.parsing.labels import constant
from hale_framework.reading.parsing.periods import IN_TEXT
from hale_framework.reading.parsing.title_places import is_proper, place_in_title
from hale_framework.reading.parsing.words import fold, squash
from hale_framework.reading.shaping.breakdowns import are_subgroups, total_among

_OFF_CENTRE, _CENTRAL = words.pattern("off_centre"), words.pattern("central", "middle")
_WHOLE, _VARIANT = words.pattern("whole_country"), words.pattern("variant")
#: How the reader's notes start that no longer hold when sheets are left out.
_OUTDATED = ("These sheets were read together", "The location was taken from the sheet's name")


def without_subgroups(frames: list[pd.DataFrame], source: Source) -> list[pd.DataFrame]:
    """Of titled sheets such as `Low, Medium, High` or `All races, White, Black`, only the one for everyone."""
    sheets = [frame.attrs.get("sheet", "") for frame in frames]
    alike = len(frames) > 1 and len({tuple(frame.columns[:2]) for frame in frames}) == 1
    if not (alike and all(sheets) and all(frame.attrs.get("titles") for frame in frames)):
        return frames
    lines = [*sheets, *(line for frame in frames for line in frame.attrs["titles"])]
    projected = any(_VARIANT.search(fold(line)) for line in lines)
    if not (whole := _whole_among(list(dict.fromkeys(map(_rest, sheets))), projected)):
        return frames
    others = [sheet for sheet in sheets if _rest(sheet) != whole]
    source._journal.notes[:] = [note for note in source._journal.notes if not note.startswith(_OUTDATED)]
    source.note(f"Only the sheets for {whole!r} were read, and not {listing(others)}. To read one, give its `sheet`.")
    return [_without_place(frame) for frame in frames if frame.attrs["sheet"] not in others]


def _without_place(frame: pd.DataFrame) -> pd.DataFrame:
    if "location" not in (implied := frame.attrs.get("implied", ())):
        return frame
    result = frame.drop(columns="location")
    result.attrs["implied"] = tuple(key for key in implied if key != "location")
    return result


def _rest(sheet: str) -> str:
    """Without its sex, year and quantity."""
    tokens = re.split(r"[\s_]+", sheet.strip())
    sexed = [words.SEXES.get(squash(token)) in ("male", "female") for token in tokens]
    return " ".join(
        x for x, sex in zip(tokens, sexed, strict=True) if not (sex or quantities_in(x) or IN_TEXT.search(x))
    )


def _whole_among(names: list[str], projected: bool) -> str:
    """`Medium` stands for the others among the variants of a projection, but not among levels of education."""
    rest = [name for name in names if not _is_off_centre(name)]
    if len(rest) == 1 < len(names) and ((projected and _CENTRAL.search(fold(rest[0]))) or _is_estimate(rest[0])):
        return rest[0]
    total = total_among(names) or next((name for name in names if _WHOLE.fullmatch(fold(name))), "")
    parts = [name for name in names if name != total]
    return total if total and all(parts) and sum(are_subgroups([name]) for name in parts) * 2 > len(parts) else ""


def _is_estimate(name: str) -> bool:
    return bool(name) and squash(name) in words.VALUE


def _is_off_centre(name: str) -> bool:
    """`High variant` and `Lower 95% CI` are, and `Upper River` is not."""
    rest, count = _OFF_CENTRE.subn("", fold(name))
    return bool(count) and not is_proper(rest.strip().title()) and not is_place(name)


def with_places_in_full(frames: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Sheets named `RO` and `AC` are of the places in their titles, and not of Romania."""
    if len(frames) < 2 or any("location" not in frame.attrs.get("implied", ()) for frame in frames):
        return frames
    sheets = [frame.attrs.get("sheet", "") for frame in frames]
    short = sum(len(sheet) < 5 or bool(re.search(r"\d", sheet)) for sheet in sheets) * 2 > len(sheets)
    if not short or any(list(frame["location"][:1]) != [sheet] for frame, sheet in zip(frames, sheets, strict=True)):
        return frames
    titles = [frame.attrs.get("titles", ()) for frame in frames]
    known = [next(filter(None, map(place_in_title, reversed(own))), "") for own in titles]
    differing = names_that_differ([" ; ".join(own) for own in titles])
    most = sum(map(bool, known)) * 2 > len(known)
    for others in (sheets if most else differing, differing):
        names = [place or other for place, other in zip(known, others, strict=True)]
        if all(names) and len(set(names)) == len(names):
            return [frame.assign(location=constant(x, len(frame))) for frame, x in zip(frames, names, strict=True)]
    return frames
