"""Eurostat's database."""

import re
from collections.abc import Callable
from pathlib import PurePath
from typing import TYPE_CHECKING

import attrs

from hale_framework import InputError, Reader, Source
from hale_framework.toolkit import NothingToRead, fold, listing, parse_age, parse_period
from hale_plugins.readers.common import JOINT, find_column, header_words, squash, with_keys
from hale_plugins.readers.eurostat_workbook import dataset_of, from_workbook

if TYPE_CHECKING:
    import pandas as pd

_BULK = re.compile(r".+,.+\\time(_period)?", flags=re.IGNORECASE)
#: With no space before them, only Eurostat's own letters are flags: `5k` is not 5.
_FLAGGED = re.compile(r"(?<=[\d:])(?: +(?:[a-z]{1,4}|@[A-Z])|[bcdefnprsuz]{1,3})$")
_DATASETS = {
    r"demo_(r_)?mlexpec|demo_r_mlifexp": "ex",
    r"demo_(r_)?magec|demo_m(aeduc|arstac|acbc|aczc)": "deaths",
    r"demo_(r_)?(d2jan|pjan)|proj_\d\dr?n?p|migr_pop\d": "population",
}
_LIFE_TABLE = {
    "deathrate": "mx", "agespecificdeathrate": "mx", "probdeath": "qx", "probabilityofdying": "qx",
    "survivors": "lx", "numberleftalive": "lx", "pylived": "Lx", "personyearslivedbetween": "Lx",
    "lifexp": "ex", "lifeexpectancyatgivenexactage": "ex",
}  # fmt: skip
_SPARE = ("dataflow", "lastupdate", "freq", "structure", "structureid", "structurename", "confstatus")
_OF_OTHER_AGENCIES = frozenset(("geoobject", "unitmeasure", "unitmult"))
_HEADERS = (*_SPARE, "geo", "sex", "age", "unit", "time", "timeperiod", "value", "obsvalue", "obsflag")


@attrs.frozen
class Eurostat(Reader):
    """Eurostat: life tables, life expectancy, healthy life years, deaths and population, as CSV, TSV or xlsx."""

    name = "eurostat"
    priority = 50
    citation = "Eurostat, the statistical office of the European Union."

    def recognises(self, source: Source) -> bool:
        words = header_words(source)
        return (
            any(map(_BULK.fullmatch, source.columns))
            or bool(dataset_of(source))
            or ({"geo", "timeperiod", "obsvalue"} <= words and not words & _OF_OTHER_AGENCIES)
            or ({"geo", "time", "value"} <= words and any(w.startswith(("indic", "unit", "flag")) for w in words))
        )

    def read(self, source: Source) -> "pd.DataFrame":
        from hale_framework.toolkit import labels, present, relabel, where

        table, dataset = _as_list(source)
        if table["value"].dtype == "category":
            cells = labels(table["value"])
            table["flag"] = table.get("flag", False) | where(cells, _FLAGGED.search)
            table["value"] = relabel(cells, lambda cell: _FLAGGED.sub("", cell))
        if "flag" in table and (count := int(table.pop("flag").sum())):
            source.note(f"{count:,} values carry a flag, such as provisional or a break in series, and were kept.")
        if "icd10" in table:
            total = re.compile(r"(?i)total|a-r_v-y|all causes.*")
            table["cause"] = relabel(labels(table.pop("icd10")), lambda c: "All causes" if total.fullmatch(c) else c)
        table = _with_measure(table, dataset, source)
        measures = present(labels(table["measure"])) if "measure" in table else []
        if "age" in table:
            table = _with_open_groups(table)
        if any(measure.startswith("hale") for measure in measures):
            source.note("Healthy life years, which are free of activity limitation, were read as hale.")
        table.attrs |= {"laid_out": False, "population_on_1_january": True}
        return table


def _as_list(source: Source) -> "tuple[pd.DataFrame, str]":
    """A row for each value, and the text that may hold the dataset's code."""
    from hale_framework.toolkit import labels, present

    if dataset := dataset_of(source):
        table = from_workbook(source)
        return table.drop(columns="", errors="ignore"), dataset
    table = source.table()
    flow = find_column(table, "dataflow", "structure_id")
    dataset = " ".join([*(present(labels(table[flow])) if flow else []), PurePath(source.name).name]).lower()
    return _from_bulk(table) if any(map(_BULK.fullmatch, table.columns)) else _from_list(table), dataset


def _from_bulk(table: "pd.DataFrame") -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    from hale_framework.toolkit import labels, relabel

    header = next(filter(_BULK.fullmatch, table.columns))
    years = [name for name in table.columns if parse_period(name)]
    codes = labels(table[header])
    names = [name.strip().lower() for name in header.partition("\\")[0].split(",")]

    def part(at: int) -> Callable[[str], str]:
        return lambda label: [*label.split(","), *[""] * len(names)][at]

    keys = {name: relabel(codes, part(at)) for at, name in enumerate(names) if name not in _SPARE}
    return (
        pd.DataFrame(keys, index=table.index)
        .take(np.tile(np.arange(len(table)), len(years)))
        .assign(
            year=pd.Categorical(years).repeat(len(table)),
            value=pd.api.types.union_categoricals([labels(table[year]) for year in years]),
        )
    )


def _from_list(table: "pd.DataFrame") -> "pd.DataFrame":
    from hale_framework.toolkit import labels, relabel, where

    table = table.rename(columns=lambda name: max(name.split(JOINT), key=lambda part: squash(part) in _HEADERS))
    headers = list(table.columns)
    if find_column(table, "structure_name"):
        # In this form each column of codes is followed by one of their labels.
        table = table.iloc[:, len(headers) % 2 :: 2]
    names = {"time": "year", "timeperiod": "year", "obsvalue": "value", "obsflag": "flag", "flagandfootnotes": "flag"}
    table = table.loc[:, [squash(name) not in _SPARE and bool(name) for name in table.columns]]
    table = table.rename(columns=lambda name: names.get(squash(name), name.lower()))
    for name in table.columns.drop(["value", "year"], errors="ignore"):
        column = labels(table[name])
        # With codes and labels together, a cell reads `Y_LT1:Less than 1 year`.
        coded = relabel(column, lambda label: re.sub(r"^([A-Z\d_-]+): ?\S.*", r"\1", label))
        table[name] = where(column, bool) if name == "flag" else coded
    return table


def _with_measure(table: "pd.DataFrame", dataset: str, source: Source) -> "pd.DataFrame":
    from hale_framework.toolkit import labels, present, relabel, where

    units = {squash(unit) for unit in present(labels(table["unit"]))} - {""} if "unit" in table else set()
    if "unit" in table:
        table["unit"] = relabel(
            labels(table["unit"]), lambda u: {"PC": "%", "Percentage": "%", "THS": "thousands"}.get(u, u)
        )
    indicator = next((name for name in table.columns if name.startswith("indic") or name == "hlth_hle"), None)
    if indicator is None:
        if "measure" in source.options.constants:
            return table
        measure = next((name for pattern, name in _DATASETS.items() if re.search(pattern, dataset)), None)
        if not measure and "age" in table and units and units <= {"yr", "year"}:
            measure = "ex"
        if not measure and "age" in table and len(present(labels(table["age"]))) > 15:
            # The course with age may show what the numbers are.
            return table
        if not measure:
            raise InputError(
                f"{source.name} is from Eurostat, and does not say what it counts.",
                "Put the dataset's code in its name, such as demo_magec or demo_pjan, or give "
                '`constants = { measure = "deaths" }` in a study file.',
            )
        return with_keys(table, measure=measure)
    indicators = labels(table.pop(indicator))
    table["measure"] = relabel(indicators, lambda x: x if x in source.options.columns else _measure(x))
    other = where(labels(table["measure"]), lambda label: not label) & where(indicators, bool)
    if "unit" in table:
        other |= where(labels(table["measure"]), lambda m: " at " in m) & (table["unit"] == "%").to_numpy()
    if other.all():
        raise NothingToRead(
            f"{source.name} holds Eurostat indicators that are no inputs here: {listing(present(indicators), 3)}.",
            "Download demo_mlifetable, demo_mlexpec or hlth_hlye.",
        )
    return source.leave_out(table, other, f"other indicators ({listing(present(indicators[other]), 3)})")


def _measure(indicator: str) -> str:
    """Our name for an indicator's code or label. Empty if it is none of ours."""
    text = fold(indicator)
    for start, name in _LIFE_TABLE.items():
        if squash(text).startswith(start):
            return name
    sex = {"f": " female", "m": " male"}.get(text[0] if text[1:2] == " " else "", "")
    if coded := re.fullmatch(r"(hly|le) y?(\d+)", text):
        return f"{'ex' if coded[1] == 'le' else 'hale'} at {coded[2]}"
    if coded := re.fullmatch(r"[fmt] (\d+) (dfle|le)", text):
        return f"{'ex' if coded[2] == 'le' else 'hale'} at {coded[1]}{sex}"
    named = r"(healthy life years|life expectancy)(?: in absolute value)? at (?:age )?(birth|\d+)( (?:fe)?males)?"
    if found := re.fullmatch(named, text):
        return f"{'ex' if found[1][0] == 'l' else 'hale'} at {found[2]}{found[3] or ''}"
    return ""


def _with_open_groups(table: "pd.DataFrame") -> "pd.DataFrame":
    """Each country's ages end at its own open group. The ages that only other countries have are empty."""
    import numpy as np
    import pandas as pd

    from hale_framework.toolkit import combine, labels, where

    ages = labels(table["age"])
    groups = [parse_age(label) for label in ages.categories.tolist()]
    start, end = (np.array([getattr(g, edge, np.nan) for g in groups], float)[ages.codes] for edge in ("start", "end"))
    unnamed = where(ages, lambda label: "open" in label.lower())
    values = table["value"]
    given = where(labels(values), re.compile(r"\d").search) if values.dtype == "category" else values.notna().to_numpy()
    others = list(table.columns.drop(["age", "value"]))
    keys = table.groupby(others, observed=True, dropna=False, sort=False).ngroup().to_numpy()

    def highest(values: "np.ndarray", rows: "np.ndarray") -> "np.ndarray":
        return pd.Series(np.where(rows, values, np.nan)).groupby(keys).transform("max").to_numpy()

    reached = highest(np.where(np.isnan(end), start + 1, end), given & ~np.isinf(end))
    is_open = unnamed | np.isinf(end)
    start = np.where(unnamed, reached, start)
    opens = highest(start, given & is_open)
    spare = ~given & ((start >= opens) | (is_open & ~np.isnan(opens))) | (unnamed & np.isnan(start))
    starts = labels(pd.Series(np.where(unnamed, start, np.nan)))
    return table.assign(age=combine(ages, starts, lambda age, at: f"{at}+" if at else age))[~spare]
