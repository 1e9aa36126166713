"""The names of health states, and of the inputs that carry their probabilities."""

import re

#: `transition:healthy>ill` is the probability of that step, and `start:healthy` the share who start in that state.
TRANSITION, START = "transition:", "start:"
#: Present where the last age is written as an open group, such as 90+.
OPEN_ENDED = "transition:open-ended"

_DEAD = re.compile(r"(^|_)(dead|deaths?|died|deceased)($|_)|^d$|死")
_HEALTHY = re.compile(
    r"h|healthy|health|good|good_health|well|active|independent|able|(non|not|no|un)_?(disab|impair|limit)\w*"
    r"|\w+_free|(free_of|without)_\w+|健康"
)


def state_name(label: object) -> str:
    """A state as it stands in the names of measures: lower case, with underscores."""
    text = f"{label:g}" if isinstance(label, float) else str(label)
    return re.sub(r"\W+", "_", text.casefold()).strip("_")


def means_dead(state: str) -> bool:
    return _DEAD.search(state) is not None


def means_healthy(state: str) -> bool:
    return _HEALTHY.fullmatch(state) is not None
