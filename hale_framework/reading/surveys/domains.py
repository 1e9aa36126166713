"""The populations that people's records fall into: by place, year, `--by` group and sex."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hale_framework.core.ages import Mask
from hale_framework.core.places import place_identity
from hale_framework.core.tidy import BY, MORTALITY, Reading
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.labels import cell_text
from hale_framework.reading.shaping.keys import sex_of, year_of
from hale_framework.reading.surveys.answers import named_values
from hale_framework.reading.surveys.records import Records
from hale_framework.reading.surveys.refusals import is_refusal
from hale_framework.reading.surveys.request import Request, quoted

MALE, FEMALE, NEITHER = range(3)
_MOST_DOMAINS = 20_000


@attrs.frozen(eq=False)
class Domains:
    #: A row of tidy keys for each domain, without the sex.
    keys: pd.DataFrame
    #: Each record's domain, or -1.
    domain: NDArray[np.int64]
    sex: NDArray[np.int8]
    #: The sexes to be estimated → the records' sexes that count toward each. None serves every sex.
    sexes: dict[str | None, tuple[int, ...]]


def find_domains(records: Records, answered: Mask, request: Request, others: Sequence[Reading]) -> Domains:
    """`others` are the run's other inputs. They show which places and sexes the records are to join."""
    mortality = [reading.table[reading.table["measure"].isin(MORTALITY)] for reading in others]
    domain, names = np.zeros(len(records), np.int64), {}
    known = np.ones(len(records), bool)
    for key, column in records.roles.items():
        if key == "year" or key.startswith(BY) or (key == "location" and _is_place(records, request, mortality)):
            codes, names[key] = _groups(records, key, column)
            records.left_out(int((answered & known & (codes < 0)).sum()), f"{column!r} is not known")
            known &= codes >= 0
            domain = domain * len(names[key]) + codes
    if not names:
        return Domains(
            _constants(records, pd.DataFrame(index=[0])), domain, *_sexes(records, request, answered, mortality)
        )
    found = np.sort(pd.unique(domain[known & answered]))
    if len(found) > _MOST_DOMAINS:
        raise InputError(
            f"The records of {records.source.name} fall into {len(found):,} groups.",
            "Give --by columns with fewer values.",
        )
    positions = np.unravel_index(found, [max(len(labels), 1) for labels in names.values()])
    keys = pd.DataFrame({key: np.array(names[key], object)[at] for key, at in zip(names, positions, strict=True)})
    if len(names.get("year", ())) > 1:
        records.notes.append(
            f"Each year in {records.roles['year']!r} was estimated by itself. To take them as one survey, add "
            "year=none to --design."
        )
    domain = np.where(known, pd.Index(found).get_indexer(pd.Index(domain)), -1)
    return Domains(_constants(records, keys), domain, *_sexes(records, request, answered, mortality))


def _groups(records: Records, key: str, column: str) -> tuple[NDArray[np.int64], list[str]]:
    coded = records.coded(column)
    # Short labels are places here: DK is Denmark, and NA is Namibia.
    unknown = [is_refusal(label) and (len(label) > 3 or label in ("NA", ".")) for label in coded.labels]
    blank = [not label or (key != "location" and out) for label, out in zip(coded.labels, unknown, strict=True)]
    if key == "year":
        wrong = [not (empty or year_of(label)) for label, empty in zip(coded.labels, blank, strict=True)]
        cure = "Give years such as 2019, or add year=none to --design."
        records.refuse(coded.spread(wrong, bool), column, "which is not understood as a year", cure)
    names = sorted({label for label, empty in zip(coded.labels, blank, strict=True) if not empty})
    position = {name: at for at, name in enumerate(names)}
    return coded.spread([position.get(label, -1) for label in coded.labels], np.int64), names


def _is_place(records: Records, request: Request, mortality: Sequence[pd.DataFrame]) -> bool:
    """A column `region` beside a national life table says where people live, and is no key unless it is asked for."""
    column = records.roles["location"]
    if "location" in (*request.design, *records.source.by, records.source._target(column)):
        return True
    theirs = {place_identity(name) for table in mortality for name in table["location"].dropna().unique()}
    own = {place_identity(label) for label in records.coded(column).labels if label}
    if own & theirs or not any(len(table) for table in mortality):
        return True
    if len(theirs) > 1:
        raise InputError(
            f"None of the places in the column {column!r} of {records.source.name} has mortality data.",
            "Spell them as the other inputs do. To let all the records serve every place, add location=none to "
            "--design.",
        )
    if len(own) > 1:
        records.notes.append(
            f"The records of every {column!r} were taken together. To part them, add --by {quoted(column)}."
        )
    return False


def _constants(records: Records, keys: pd.DataFrame) -> pd.DataFrame:
    for name, value in records.source.options.constants.items():
        if name != "sex":
            keys[name if name in ("location", "year") else BY + name] = cell_text(value)
    if "year" in keys:
        periods = [year_of(label) for label in keys["year"]]
        keys["year"], keys["period"] = [p and p.year for p in periods], [(p and p.text) or None for p in periods]
    return keys


def _sexes(
    records: Records, request: Request, answered: Mask, mortality: Sequence[pd.DataFrame]
) -> tuple[NDArray[np.int8], dict[str | None, tuple[int, ...]]]:
    everyone = (MALE, FEMALE, NEITHER)
    given: set[Any] = {sex for table in mortality for sex in table["sex"].dropna().unique()}
    if (column := records.roles.get("sex")) is None:
        stated = sex_of(str(records.source.options.constants.get("sex", "")))
        if not stated and given & {"male", "female"}:
            records.notes.append(
                "No column tells the sex, so the same shares serve men and women. Name it with --design sex=COLUMN."
            )
        return np.full(len(records), NEITHER, np.int8), {stated: everyone}
    if any(len(table) for table in mortality) and not given & {"male", "female"}:
        records.notes.append("Mortality is not given by sex, so men's and women's records were taken together.")
        return np.full(len(records), NEITHER, np.int8), {"both": everyone}
    sex = _read_sexes(records, request, column)
    sexes: dict[str | None, tuple[int, ...]] = {"male": (MALE,), "female": (FEMALE,)}
    counted = any((table["measure"] == "population").any() for table in mortality)
    counts = np.bincount(sex[answered], minlength=3)
    if counts[:NEITHER].all() and (not given or "both" in given or (counted and len(given) > 1)):
        sexes["both"] = everyone
    if counts[NEITHER]:
        fate = "count only toward both sexes together" if "both" in sexes else "were left out"
        records.notes.append(f"Records that are neither male nor female ({counts[NEITHER]:,}) {fate}.")
    return sex, sexes


def _read_sexes(records: Records, request: Request, column: str) -> NDArray[np.int8]:
    coded = records.coded(column)
    occurring = np.flatnonzero(coded.counts()).tolist()
    labels = [coded.labels[at] for at in occurring if not is_refusal(coded.labels[at])]
    if {"male", "female"} & request.design.keys():
        where = f"{column!r} of {records.source.name}"
        male, female = (
            named_values(request.design.get(key, ""), coded, occurring, f"--design {key}=", where)
            for key in ("male", "female")
        )
        sexes = [MALE if at in male else FEMALE if at in female else NEITHER for at in range(len(coded.labels))]
        return coded.spread(sexes, np.int8)
    said = [words.SEXES.get(words.squash(label.lstrip("0123456789.:) "))) for label in coded.labels]
    if not any(said) and "0" not in labels and {"1", "2"} <= set(labels):
        said = [sex_of(label) for label in coded.labels]
        records.notes.append(
            "Sex codes were read as 1 for male and 2 for female. If not, add male=2,female=1 to --design."
        )
    found = {said[at] for at in occurring} & {"male", "female"}
    if not found or (len(found) == 1 and len(labels) > 1):
        raise InputError(
            f"The column {column!r} of {records.source.name} holds {listing(labels)}, which does not say who is male.",
            "Say so, as in --design male=0,female=1.",
        )
    return coded.spread([{"male": MALE, "female": FEMALE}.get(sex or "", NEITHER) for sex in said], np.int8)
