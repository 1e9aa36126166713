"""`--by cause`, which is right only where each cause comes with the whole population's mortality."""

from collections.abc import Sequence

from hale_framework.core.tidy import BY, Reading
from hale_framework.errors import InputError, listing
from hale_framework.populations.causes.rows import is_single, names_cause, repeated
from hale_framework.reading.parsing.labels import labels, present, stack


def check_cause_as_key(readings: Sequence[Reading], by: Sequence[str]) -> None:
    """One cause's deaths over everybody would give cancer a life expectancy of 102."""
    for key in filter(names_cause, by):
        tables = [reading.table for reading in readings if BY + key in reading.table]
        if not tables:
            continue
        table = stack(tables)
        # A probability of dying beside a life expectancy is a whole life table, such as one without the cause.
        whole_tables = table["measure"].isin(["ex", "lx"]).any()
        for measure in ("deaths", "mx", *(() if whole_tables else ("qx",))):
            rows = table[table["measure"] == measure]
            if (single := is_single(rows, BY + key)).any() and not repeated(rows, BY + key):
                raise InputError(
                    f"--by {key} would give each cause ({listing(present(labels(rows[BY + key])[single]), 3)}) a life "
                    "table of its own, as if nobody died of anything else. Causes are parts of one population.",
                    f"Leave out --by {key}. `hale causes` gives what each cause costs, and `hale decompose --causes` "
                    "its part in a difference.",
                )
