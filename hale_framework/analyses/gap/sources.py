"""What a gap analysis reads: `le`, `hale` and indicators, from files or from a stored run."""

import hashlib
import json
from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import pandas as pd

from hale_framework.contracts.combination import METHOD_COLUMNS
from hale_framework.core.notes import KEYS, Note
from hale_framework.core.tidy import BY, QUANTITIES, Reading
from hale_framework.errors import InputError, listing
from hale_framework.jobs.provenance import stored_readings
from hale_framework.populations.strata import parse_strata
from hale_framework.store.run_tables import RunTables
from hale_framework.studies.catalog import Catalog

OUTCOMES = ("ex", "hale")


def from_run(
    parent: RunTables, indicators: Sequence[Reading], by: Sequence[str], methods: Mapping[str, str | None]
) -> tuple[list[Reading], list[Note]]:
    """A run's le and HALE as a reading, followed by the indicators: those given, or else the run's own."""
    stored = parent["estimates"]
    rows = parent.joined("estimates", list(METHOD_COLUMNS), stored[stored["measure"].isin(["le", "hale"])])
    if set(rows["measure"]) != {"le", "hale"}:
        raise InputError(
            f"Run {parent.run_id} does not have both life expectancy and HALE, so it has no gap.",
            "Name a run that has, with --run. `hale runs` lists them.",
        )
    rows, notes = _one_method(rows, methods, parent)
    strata = pd.DataFrame([parse_strata(text, by) for text in rows["strata"]], index=rows.index).add_prefix(BY)
    table = rows[["location", "year", "period", "sex", "age", "measure", "value"]].astype({"year": "float64"})
    table = table.assign(measure=table["measure"].replace({"le": "ex"})).join(strata)
    digest = hashlib.sha256(table.to_csv(index=False, lineterminator="\n").encode("utf-8")).hexdigest()
    if any(reading.table["measure"].isin(OUTCOMES).any() for reading in indicators):
        notes.append(Note("note", f"le and hale are those of run {parent.run_id}, not those in the files."))
    given = indicators or stored_readings(parent["input_files"], parent["input_values"])[0]
    kept = [attrs.evolve(reading, table=reading.table[~reading.table["measure"].isin(QUANTITIES)]) for reading in given]
    readings = [reading for reading in kept if len(reading.table)]
    return [Reading(f"run {parent.run_id}", "run", digest, table), *readings], notes


def _one_method(
    rows: pd.DataFrame, wanted: Mapping[str, str | None], parent: RunTables
) -> tuple[pd.DataFrame, list[Note]]:
    """Samplers share their point estimates. Any other choice among methods is the user's."""
    for kind, label in wanted.items():
        have = list(rows[kind].dropna().unique())
        if label is not None and label not in have:
            raise InputError(
                f"Run {parent.run_id} has no results by {_flag(kind)} {label}.", f"It has: {listing(have) or 'none'}."
            )
        rows = rows if label is None else rows[rows[kind] == label]
    rows = rows.drop_duplicates([*KEYS, "age", "measure", *wanted])
    hale = rows[rows["measure"] == "hale"]
    asked = parent.record["study"]
    for kind in sorted(wanted, key=lambda kind: kind != "calculator"):
        have = list(hale[kind].dropna().unique())
        if len(have) > 1 and kind in asked:
            raise InputError(
                f"Run {parent.run_id} has HALE by several methods: {listing(have)}.",
                f"Choose one, as in {_flag(kind)} {have[0]}.",
            )
    mixed = [label for kind in wanted if hale[kind].nunique() > 1 for label in hale[kind].dropna().unique()]
    message = f"The run's areas or years differ in their methods ({listing(mixed)}), which can itself move the gap."
    # le repeats for each estimator. The rows beside a HALE come first, and are the ones to keep.
    rows = rows.sort_values("calculator", kind="stable").drop_duplicates([*KEYS, "age", "measure"])
    return rows, [Note("note", message)] if mixed else []


def circular(parent: RunTables, yld: str | None, indicators: Sequence[str], catalog: Catalog) -> list[Note]:
    """An indicator from which the run estimated its YLD rates goes with the gap by construction."""
    read: set[str] = set()
    for row in parent["methods"].to_dict("records"):
        if row["kind"] == "yld" and yld in (None, row["label"]):
            entry = catalog.get("yld", row["name"])
            read.update((*entry.method.needs, *entry.method.uses) if entry else ())
            read.update(json.loads(row["model"])["covariates"] if isinstance(row["model"], str) else ())
    both = listing(name for name in indicators if name in read)
    message = f"The run's HALE was itself estimated from {both}, so an association with the gap is built in."
    return [Note("caveat", message)] if both else []


def _flag(kind: str) -> str:
    return "--" + kind.replace("_", "-")


def indicator_names(readings: Sequence[Reading]) -> list[str]:
    """The measures that may be indicators, in the order of the files."""
    names = [str(name) for reading in readings for name in reading.table["measure"].unique()]
    return [name for name in dict.fromkeys(names) if name not in QUANTITIES]


def unused_quantities(readings: Sequence[Reading]) -> list[str]:
    """Columns such as `population` or `prevalence`, whose names keep them from being indicators."""
    names = np.concatenate([reading.table["measure"].unique().astype(object) for reading in readings])
    return [name for name in QUANTITIES if name in names and name not in OUTCOMES]
