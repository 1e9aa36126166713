"""A survey's weights, strata, primary sampling units (PSUs) and replicate weights."""

import re
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hale_framework.core.ages import Array, Index, Mask
from hale_framework.errors import InputError, counted, did_you_mean, listing
from hale_framework.reading.parsing.labels import labels, where
from hale_framework.reading.parsing.words import fold
from hale_framework.reading.surveys.numbering import numbered
from hale_framework.reading.surveys.records import Records
from hale_framework.reading.surveys.request import Request, quoted

METHODS = ("jk1", "jkn", "jk2", "brr", "fay", "bootstrap", "sdr")
_LOOKS_LIKE = {
    "weight": r"(?!.*\b(?:body|birth|kg|lbs?)\b)(?:.*\b(?:weights?|wg?t|wght)\b.*|wt\w+|\w+wg?t)",
    "strata": r".*strat(?:a|um)\b.*|sdmvstra",
    "psu": r".*psu\b.*|cluster",
}
#: With fewer degrees of freedom, a normal interval is noticeably narrower than Student's.
_FEW_DEGREES = 30


@attrs.frozen(eq=False)
class Design:
    #: For each record. It is 0 for one that has none.
    weight: Array
    #: The people that each record stands for in the sample, or None for one each.
    count: Array | None
    #: Each record's PSU, numbered through the whole file. None if every record is a PSU of its own.
    psu: Index | None
    #: The stratum of each PSU.
    stratum: Index
    #: For each column of replicate weights, what its squared deviation is multiplied by.
    scales: Array

    @property
    def draws(self) -> Array:
        """How many PSUs each unit stands for: a row with a count is that many people, drawn one by one."""
        return np.ones(len(self.stratum)) if self.count is None or self.psu is not None else self.count

    @property
    def sizes(self) -> Array:
        """The number of PSUs in each stratum."""
        return np.asarray(np.bincount(self.stratum, self.draws), float)


def read_design(records: Records, request: Request, answered: Mask) -> Design:
    roles = records.roles
    weight = _weights(records, roles["weight"], answered) if "weight" in roles else np.ones(len(records))
    count = _weights(records, roles["count"], answered) if "count" in roles else None
    weight = weight if count is None else weight * count
    used = answered & (weight > 0)
    stratum, placed = _numbered(records, "strata", used)
    psu = None
    if "psu" in roles:
        own, known = _numbered(records, "psu", used)
        # PSU numbers repeat across strata. A record that has neither adds no PSU.
        whole = placed & known
        nested = stratum * (own.max() + 1) + own
        psu, pairs = numbered(nested if whole.all() else np.where(whole, nested, nested[whole.argmax()]))
        stratum = pairs // (own.max() + 1)
    design = Design(
        weight, count, psu, stratum, _scales(records, request, stratum if psu is None else stratum[psu], weight)
    )
    _describe(records, design, request)
    return design


def replicate_weights(records: Records, design: Design) -> Iterator[Array]:
    """Each replicate's weights. Columns of multipliers, which average 1, are applied to the weight."""
    scaled_to_one = 0.5 < design.weight.mean() < 2
    for number, column in enumerate(records.replicates):
        values = np.nan_to_num(records.numbers(column))
        if number == 0:
            multiplies = _are_multipliers(values, design.weight, scaled_to_one)
            if multiplies and "weight" in records.roles:
                records.notes.append("The replicate weights are multipliers, and were applied to the weight.")
        yield values * design.weight if multiplies else values if design.count is None else values * design.count


def _are_multipliers(values: Array, weight: Array, scaled_to_one: bool) -> bool:
    """Where the weights average 1 too, multipliers are known by having far fewer distinct values."""
    if not 0.5 < values.mean() < 2:
        return False
    return not scaled_to_one or 10 * len(pd.unique(values)) < len(pd.unique(weight))


def _weights(records: Records, column: str, answered: Mask) -> Array:
    values = records.numbers(column)
    cure = "Correct it. If it is a code for no weight, make it blank or 0."
    records.refuse(values < 0, column, "and a weight or count can't be negative", cure)
    records.left_out(int((answered & ~(values > 0)).sum()), f"they have an answer, but {column!r} is blank or 0")
    return np.fmax(values, 0)


def _numbered(records: Records, key: str, used: Mask) -> tuple[Index, Mask]:
    """Each record's number, and whether it has one."""
    if (column := records.roles.get(key)) is None:
        return np.zeros(len(records), np.intp), np.ones(len(records), bool)
    cells = records.table[column]
    codes: NDArray[Any]
    if pd.api.types.is_numeric_dtype(cells):
        codes = numbered(
            cells.to_numpy() if isinstance(cells.dtype, np.dtype) else cells.to_numpy(float, na_value=np.nan)
        )[0]
        blank = cells.isna().to_numpy()
    else:
        found = labels(cells)
        codes, blank = found.codes, where(found, lambda label: label in ("", "NA", "."))
    what = "stratum" if key == "strata" else "PSU"
    records.refuse(blank & used, column, f"so its {what} is not known", "Fill it in, or remove the record.")
    return codes.astype(np.intp, copy=False), ~blank


def _scales(records: Records, request: Request, stratum: Index, weight: Array) -> Array:
    count, design = len(records.replicates), request.design
    if not count:
        if stray := [key for key in ("method", "fay", "scale") if key in design]:
            raise InputError(f"--design has {stray[0]}, which is for replicate weights.", "Add replicates=NAME too.")
        return np.zeros(0)
    if "scale" in design:
        return np.full(count, request.number("scale", 1e-9, 1e3))
    method = design.get("method", "fay" if "fay" in design else "").lower()
    if method not in METHODS or ((method == "fay") != ("fay" in design) and method != "brr"):
        raise InputError(
            "--design does not say how the replicate weights were made, and the variance depends on it.",
            f"{did_you_mean(method, set(METHODS) - {method})}Add method= with one of {', '.join(METHODS)}, and with "
            "fay "
            "its coefficient, as in fay=0.5. Or add scale= with the multiplier that the survey's guide gives.",
        )
    if method == "jkn":
        return _jackknife_scales(records, stratum, weight)
    fay = request.number("fay", 0, 0.99) if "fay" in design else 0
    scales = {"jk1": (count - 1) / count, "jk2": 1, "bootstrap": 1 / count, "sdr": 4 / count}
    return np.full(count, scales.get(method, 1 / (count * (1 - fay) ** 2)))


def _jackknife_scales(records: Records, stratum: Index, weight: Array) -> Array:
    """(n − 1)/n, where n replicates each drop a PSU of the same stratum."""
    dropped = [np.unique(stratum[(weight > 0) & ~(records.numbers(column) > 0)]) for column in records.replicates]
    if "strata" not in records.roles or any(len(found) > 1 for found in dropped):
        raise InputError(
            "method=jkn needs the strata, and replicates that each drop a PSU of one stratum.",
            "Add strata=COLUMN to --design, or give scale= with the multiplier from the survey's guide.",
        )
    own = np.array([found[0] if len(found) else -1 for found in dropped])
    sizes = (own[:, None] == own).sum(axis=1)
    return np.where(own < 0, 1, (sizes - 1) / sizes)


def _describe(records: Records, design: Design, request: Request) -> None:
    roles, notes = records.roles, records.notes
    sizes = design.sizes[design.sizes > 0]
    if len(design.scales):
        notes.append(f"The sampling error comes from {counted(len(design.scales), 'replicate weight')}.")
        return
    if sizes.sum() < 2 or (len(sizes) > 1 and (sizes == 1).all() and design.psu is None):
        raise InputError(
            f"The design of {records.source.name} leaves nothing to estimate a sampling error from.",
            "Check that --design names the right columns for strata and psu.",
        )
    if lone := int((sizes == 1).sum()):
        notes.append(
            f"{lone:,} of the strata {'has' if lone == 1 else 'have'} a lone PSU. It was measured against the mean of "
            "the whole sample, which errs toward a wider interval."
        )
    degrees = int(sizes.sum() - len(sizes) + max(lone - 1, 0))
    if design.psu is not None and 0 < degrees < _FEW_DEGREES:
        from scipy.special import ndtri, stdtrit  # slow to import, and every run loads this module

        notes.append(
            f"The design has only {degrees} degrees of freedom (PSUs less strata). Intervals rest on the normal "
            f"distribution; at 95%, Student's t would make them {stdtrit(degrees, 0.975) / ndtri(0.975) - 1:.0%} wider."
        )
    if lacking := [key for key in _LOOKS_LIKE if key not in roles and key not in request.design]:
        offered = design_in([header for header in records.headers if header not in roles.values()], lacking)
        if offered:
            notes.append(
                f"Columns that look like the survey's design were not used. To use them, add --design {offered}."
            )
        if "weight" in lacking and "psu" in lacking:
            notes.append("The records were taken as a simple random sample, with equal weights.")
        elif "psu" in lacking:
            notes.append("No PSUs are named. If people were sampled in clusters, the intervals are too narrow.")


def design_in(headers: list[str], keys: tuple[str, ...] | list[str] = tuple(_LOOKS_LIKE)) -> str:
    """`weight=W,strata=S,psu=P`, as far as the headers suggest it."""
    found = {key: [h for h in headers if re.fullmatch(_LOOKS_LIKE[key], fold(h))] for key in keys}
    return quoted(",".join(f"{key}={listing(columns[:1])}" for key, columns in found.items() if columns))
