"""The `strata` text of a population, taken apart and put together again."""

import re
from collections.abc import Mapping, Sequence


def parse_strata(text: object, by: Sequence[str]) -> dict[str, str]:
    """The values in `a=1; b=2`, which may themselves hold `;` and `=`."""
    if not isinstance(text, str) or not by:
        return {}
    parts = re.split(f"(?:^|; )({'|'.join(map(re.escape, by))})=", text)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def strata_text(values: Mapping[str, object]) -> str | None:
    """`a=1; b=2`, without the keys whose value is None."""
    return "; ".join(f"{name}={value}" for name, value in values.items() if value is not None) or None
