"""`--pool`: which years, places and groups are added up."""

from collections.abc import Iterable, Sequence

import attrs

from hale_framework.errors import InputError, did_you_mean

#: The name of all places, or all groups, together.
WHOLE = "All"
_FORMS = "Write --pool year=3 for rolling periods, --pool location=COLUMN for regions, or --pool location=all."
_MOST_YEARS = 50


@attrs.frozen
class Pool:
    #: The length of the rolling periods; 1 for none.
    years: int = 1
    #: The columns that name each place's region.
    regions: tuple[str, ...] = ()
    #: The keys whose values are all added up: `location`, or columns of `--by`.
    wholes: tuple[str, ...] = ()

    @classmethod
    def parse(cls, texts: Iterable[str], by: Sequence[str]) -> "Pool":
        keys = {name.casefold(): name for name in (*by, "location", "year")}
        years, regions, wholes = set[int](), list[str](), list[str]()
        for text in texts:
            name, _, value = (part.strip() for part in text.partition("="))
            if not value:
                raise InputError(f"--pool {text} is not KEY=VALUE.", _FORMS)
            if (key := keys.get(name.casefold())) is None:
                cure = "Both sexes are pooled wherever there are populations." if name == "sex" else _FORMS
                raise InputError(f"--pool can't pool {name!r}.", did_you_mean(name, keys.values()) + cure)
            if key == "year":
                if not (value.isascii() and value.isdigit() and 1 <= int(value) <= _MOST_YEARS):
                    raise InputError(f"--pool {text} is not a number of years from 1 to {_MOST_YEARS}.", _FORMS)
                years.add(int(value))
            elif value.casefold() == "all":
                wholes.append(key)
            elif key == "location":
                regions.append(value)
            else:
                raise InputError(f"--pool {text} can't be done.", f"Write --pool {key}=all to add up its groups.")
        if len(years) > 1:
            raise InputError("--pool gives periods of several lengths.", "Give one, and make a run for each.")
        return cls(max(years, default=1), tuple(dict.fromkeys(regions)), tuple(dict.fromkeys(wholes)))

    def window(self, year: int) -> range:
        """The years of the period that stands at this year, which is its middle one, rounded down."""
        first = year - (self.years - 1) // 2
        return range(first, first + self.years)


def period_text(years: range) -> str:
    return f"{years[0]}-{years[-1]}"


def period_years(text: str) -> range:
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)
