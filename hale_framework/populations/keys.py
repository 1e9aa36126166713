"""Population keys: one spelling for each place, `--where`, and joining files that lack some keys."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs

from hale_datasets.locations import find_location
from hale_framework.core.places import place_identity
from hale_framework.errors import InputError, did_you_mean, listing
from hale_framework.reading.parsing.headings import parse_heading

#: (location, year, sex, *strata). None stands for every value.
Key = tuple[Any, ...]
LOCATION, YEAR, SEX = 0, 1, 2
SEXES = ("male", "female", "both")
#: No name has more parts between commas.
_MOST_PARTS = 12
_SEX_WORDS = {"m": "male", "men": "male", "males": "male", "f": "female", "women": "female", "females": "female"}


def one_spelling(names_by_file: Iterable[Iterable[str]]) -> tuple[dict[str, str], list[str]]:
    """Each spelling → the one that results carry, and a sentence for each place that had several.

    That is the location table's name if any file uses it, and otherwise the first file's.
    """
    spellings: dict[str, list[str]] = {}
    for names in names_by_file:
        for name in sorted(names):
            seen = spellings.setdefault(place_identity(name), [])
            if name not in seen:
                seen.append(name)
    chosen: dict[str, str] = {}
    joined = []
    for names in spellings.values():
        known = find_location(names[0])
        best = known.name if known and known.name in names else names[0]
        chosen |= dict.fromkeys(names, best)
        if len(names) > 1:
            joined.append(" = ".join([best, *(name for name in names if name != best)]))
    return chosen, joined


def replace(key: Key, position: int, value: Any) -> Key:
    return (*key[:position], value, *key[position + 1 :])


def source_names(keys: Sequence[Key]) -> list[str]:
    """What the keys of a source have in common under any spelling of the place, and any order of --by."""
    identity = {place: place_identity(place) if place else "" for place in {key[LOCATION] for key in keys}}
    places = {place: repr(name) for place, name in identity.items()}
    tails = {
        tail: f"{tail[0]!r}, {tail[1]!r}, {sorted(filter(None, tail[2:]))!r}" for tail in {key[1:] for key in keys}
    }
    return [f"({places[key[LOCATION]]}, {tails[key[1:]]})" for key in keys]


def sort_key(key: Key) -> tuple[Any, ...]:
    return (key[LOCATION] or "", key[YEAR] or 0, [part or "" for part in key[3:]], SEXES.index(key[SEX]))


@attrs.frozen
class Selection:
    """`--where`: for some positions of the key, the values that are wanted."""

    wanted: Mapping[int, frozenset[Any]]

    @classmethod
    def parse(
        cls, where: Mapping[str, Sequence[str]], by: Sequence[str], keys: Sequence[Key], periods: Mapping[str, int]
    ) -> "Selection":
        wanted: dict[int, frozenset[Any]] = {}
        for name, texts in where.items():
            position, found = values_named("where", name, texts, by, keys, periods)
            wanted[position] = wanted.get(position, frozenset()) | frozenset(found)
        return cls(wanted)

    def may_concern(self, key: Key) -> bool:
        """Whether rows with this key can matter. Those of any sex can: `both` is made from the other two."""
        return all(i == SEX or key[i] is None or key[i] in values for i, values in self.wanted.items())

    def without(self, positions: Iterable[int]) -> "Selection":
        return Selection({i: values for i, values in self.wanted.items() if i not in positions})

    def picks(self, key: Key) -> bool:
        return all(key[position] in values for position, values in self.wanted.items())


def values_named(
    flag: str, name: str, texts: Sequence[str], by: Sequence[str], keys: Sequence[Key], periods: Mapping[str, int]
) -> tuple[int, list[Any]]:
    """The position of a key, and those of its values that some texts name, in their order."""
    dimensions = ["location", "year", "sex", *by]
    folded = [dimension.casefold() for dimension in dimensions]
    if name.casefold() not in folded:
        raise InputError(
            f"--{flag} names {name!r}, which is not a key.",
            f"{_key_meant(name, dimensions)}The keys are {', '.join(dimensions)}; --by adds another.",
        )
    position = folded.index(name.casefold())
    known = _spellings(position, {key[position] for key in keys} - {None}, periods)

    def meant(word: str) -> list[Any]:
        if (found := known.get(place_identity(word) if position == LOCATION else word.casefold())) is not None:
            return [found]
        return _years_in(word, known) if position == YEAR else []

    def unknown(word: str) -> InputError:
        have = sorted({str(value) for value in known.values()})
        hint = did_you_mean(word, have) if position != YEAR else ""
        cure = f"{hint}They have: {listing(have, 8)}." if have else f"They have no {name} column."
        return InputError(f"--{flag} asks for the {name} {word!r}, which is not in the inputs.", cure)

    return position, [value for text in texts for value in split_values(text, meant, unknown)]


def _key_meant(name: str, dimensions: Sequence[str]) -> str:
    """It is only suggested: in a file of towns and counties, `county=Stockholm` does not mean the town."""
    if (key := parse_heading(name).key) in dimensions[:3]:
        return f"Write {key} in place of {name}, whatever that column is called in your file. "
    return did_you_mean(name, dimensions)


def _spellings(position: int, present: set[Any], periods: Mapping[str, int]) -> dict[str, Any]:
    if position == SEX:
        return {sex: sex for sex in SEXES} | _SEX_WORDS
    if position == LOCATION:
        return {place_identity(name): name for name in present}
    return {str(value).casefold(): value for value in present} | (dict(periods) if position == YEAR else {})


def split_values(text: str, meant: Callable[[str], list[Any]], unknown: Callable[[str], InputError]) -> list[Any]:
    """The values in `A,B`. The longest match wins, since names such as "Bristol, City of" hold commas."""
    parts, values = text.split(","), list[Any]()
    while parts:
        for count in range(min(len(parts), _MOST_PARTS), 0, -1):
            if found := meant(",".join(parts[:count]).strip()):
                values, parts = [*values, *found], parts[count:]
                break
        else:
            raise unknown(parts[0].strip())
    return values


def _years_in(text: str, known: Mapping[str, Any]) -> list[int]:
    """The years of the inputs that lie in a range such as `2021-2023`."""
    ends = re.fullmatch(r"(\d{4}) ?[-–] ?(\d{4})", text)
    return sorted({year for year in known.values() if int(ends[1]) <= year <= int(ends[2])}) if ends else []


def _given(key: Key) -> tuple[int, ...]:
    return tuple(position for position, part in enumerate(key) if part is not None)


def _by_pattern(keys: Iterable[Key]) -> list[tuple[tuple[int, ...], list[Key]]]:
    """Keys grouped by the positions that they give, the fullest first."""
    groups: dict[tuple[int, ...], list[Key]] = {}
    for key in keys:
        groups.setdefault(_given(key), []).append(key)
    return sorted(groups.items(), key=lambda item: (-len(item[0]), item[0]))


def expand(keys: Iterable[Key], others: Iterable[Key]) -> set[Key]:
    """Give keys that lack a part every value that the other keys have for it."""
    expanded = set(keys)
    for theirs, their_keys in _by_pattern(others):
        for ours, our_keys in _by_pattern(expanded):
            if set(theirs) <= set(ours):
                continue
            shared = [position for position in theirs if position in ours]
            partners: dict[Key, list[Key]] = {}
            for other in their_keys:
                partners.setdefault(tuple(other[i] for i in shared), []).append(other)
            for key in our_keys:
                if found := partners.get(tuple(key[i] for i in shared)):
                    expanded.remove(key)
                    expanded.update(
                        tuple(b if a is None else a for a, b in zip(key, other, strict=True)) for other in found
                    )
    return expanded


def match(keys: Sequence[Key], available: Iterable[Key]) -> list[Key | None]:
    """For each key, the available one that applies to it. The one with the fewest open parts wins."""
    known = set(available)
    found: list[Key | None] = [key if key in known else None for key in keys]
    if None in found:
        patterns = [pattern for pattern, _ in _by_pattern(known)]
        for i, key in enumerate(keys):
            if found[i] is None:
                masked = (tuple(part if j in given else None for j, part in enumerate(key)) for given in patterns)
                found[i] = next((candidate for candidate in masked if candidate in known), None)
    return found
