"""What a study asks of a health survey, and what a run says of one."""

from collections.abc import Iterable, Iterator, Sequence

from hale_framework.core.survey_names import RESPONDENTS, STATE
from hale_framework.core.tidy import QUANTITIES, Reading
from hale_framework.errors import listing
from hale_framework.reading.surveys.headers import kind_of
from hale_framework.reading.surveys.request import Request, quoted
from hale_framework.studies.study import Study


def request_of(study: Study) -> Request:
    flags = {"ill": study.ill, "healthy": study.healthy, "utility": study.utility, "states": study.states}
    return Request.parse(flags, study.design, study.age_groups, bool(study.yld))  # type: ignore[arg-type]


def is_read_by_core(measure: str) -> bool:
    return measure in QUANTITIES or measure == RESPONDENTS or measure.startswith(STATE)


def flags_for(readings: Sequence[Reading], unread: Iterable[str]) -> str:
    """A sentence with the flags for those unread columns that look like health data by age; empty if none does."""
    named, shares = [], []
    for measure, highest in _by_age(readings, set(unread)):
        if kind := kind_of(measure):
            named.append(f"--{kind} {quoted(measure)}")
        elif highest <= 1:
            shares.append(measure)
    if named:
        return f"Some of the inputs look like health data. To use them, add {listing(named, 4).replace(', ', ' or ')}."
    if shares:
        return (
            f"If {shares[0]} is a share in ill health, add --ill {shares[0]}; if in good health, --healthy {shares[0]}."
        )
    return ""


def _by_age(readings: Sequence[Reading], measures: set[str]) -> Iterator[tuple[str, float]]:
    """Each of the measures that varies with age, with its highest value."""
    for reading in readings:
        rows = reading.table[reading.table["measure"].isin(measures) & reading.table["age"].notna()]
        for measure, own in rows.groupby("measure", observed=True, sort=False):
            if own.groupby("age")["value"].mean().round(9).nunique() > 1 and own["value"].min() >= 0:
                yield str(measure), float(own["value"].max())
