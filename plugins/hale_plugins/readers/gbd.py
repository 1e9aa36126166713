"""Downloads from IHME's Global Burden of Disease study."""

import re
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import attrs

from hale_datasets.causes import find_cause
from hale_datasets.locations import find_location, location_by_id
from hale_framework import InputError, Reader, Source
from hale_framework.toolkit import NoTable, NothingToRead, fold, listing, parse_age, parse_heading, parse_period
from hale_plugins.readers import gbd_codes as codes
from hale_plugins.readers.common import sex_of, squash

if TYPE_CHECKING:
    import pandas as pd

_RATES = {"deaths": "mx", "yld": "yld_rate", "yll": "yll_rate"}
_IDS: dict[str, Mapping[int, str]] = {
    "measure": codes.MEASURE_IDS,
    "metric": codes.METRIC_IDS,
    "sex": codes.SEX_IDS,
    "age": codes.AGE_IDS,
    "cause": codes.CAUSE_IDS,
    "population group": codes.POPULATION_GROUP_IDS,
    "rei": {},
    "location": {},
    "year": {},
}


@attrs.frozen
class Gbd(Reader):
    """GBD Results, life-table and population downloads of 2016 to 2023, in English or Chinese."""

    name = "gbd"
    priority = 50
    error_kind = "model"
    implies_population = True
    citation = "Global Burden of Disease Collaborative Network; Institute for Health Metrics and Evaluation."

    def recognises(self, source: Source) -> bool:
        headers = {fold(header) for header in source.columns}
        dimensions = {_dimension(header) for header in headers}
        # Users pivot the years or sexes into columns, and GBD Compare has the metric in the measure's name.
        values = any(header == "value" or parse_period(header) or sex_of(header) for header in headers)
        return (
            _is_codebook(source)
            or ({"measure", "metric"} <= dimensions and ("val" in headers or (values and "cause" in dimensions)))
            or {"measure", "value", "cause of death or injury"} <= headers
        )

    def read(self, source: Source) -> "pd.DataFrame":
        from hale_framework.toolkit import combine, labels, present, relabel, where

        if _is_codebook(source):
            raise NoTable(
                f"{source.name} is a GBD codebook, which lists names and IDs and holds no estimates.",
                "Give the data file that came with it.",
            )
        table = _with_names(source.table(), source)
        table = _with_provinces_apart(table, source)
        if {"year start", "year end"} <= {fold(header) for header in table.columns}:
            raise NothingToRead(
                f"{source.name} holds GBD's changes between two years, which are not the values of either.",
                'Download it again with "Rate of change" switched off.',
            )
        if "measure" in table and "metric" not in table and "cause of death or injury" in map(fold, source.columns):
            named = labels(table["measure"])
            table["metric"] = relabel(named, _metric_in)
            table["measure"] = relabel(named, lambda label: re.sub(r"(?i),? (rate )?per 100.*|, number$", "", label))
        if missing := [key for key in ("measure", "metric") if key not in table]:
            raise InputError(f"{source.name} has no {missing[0]} column.", "Give GBD's file as it was downloaded.")
        if "rei" in table:
            risks = labels(table.pop("rei"))
            attributed = where(risks, lambda risk: squash(risk) not in ("", "na", "total", "totalallcauses"))
            if attributed.all():
                raise NothingToRead(
                    f"{source.name} holds only what is attributable to a risk or an impairment "
                    f"({listing(present(risks), 3)}), which is not the total even where it says All causes.",
                    'Download it again with the GBD estimate "Cause of death or injury".',
                )
            table = source.leave_out(table, attributed, "risk-attributable values")
        if "population group" in table:
            groups = labels(table["population group"])
            whole = where(groups, lambda group: squash(group) in ("allpopulation", "全人口", "全人群", "所有人口"))
            if whole.any() and not any(fold(by).startswith("population group") for by in source.by):
                table = source.leave_out(table, ~whole, "parts of the population").drop(columns="population group")
        if "age" in table and (table["age"] == "Birth").any():
            at_birth = (table["age"] == "Birth") & where(labels(table["metric"]), lambda m: fold(m) != "years")
            table = source.leave_out(table, at_birth, "values at birth, which is no age group")
        table["measure"] = combine(labels(table["measure"]), labels(table.pop("metric")), _quantity)
        measures = labels(table["measure"])
        reasons = [label[1:] for label in present(measures) if label.startswith("!")]
        unusable = where(measures, lambda label: label.startswith("!"))
        if len(table) and unusable.all():
            raise NothingToRead(
                f"{source.name} holds only {listing(reasons)}, from which nothing can be calculated.",
                "Download Deaths and YLDs, as Number and Rate.",
            )
        return source.leave_out(table, unusable, listing(sorted(reasons)))


def _is_codebook(source: Source) -> bool:
    return "measure_id" in source.head[:300] and "Value coding" in source.head[:2000]


def _dimension(header: str) -> str:
    """`age_group_id`, `age_name` and `age` are all the age."""
    name = fold(header).removesuffix(" id").removesuffix(" name").removesuffix(" label")
    return {"age group": "age", "cause of death or injury": "cause", "risk factor": "rei"}.get(name, name)


def _metric_in(measure: str) -> str:
    if re.search(r"(?i)percent|%", measure):
        return "Percent"
    return "Rate" if re.search(r"per 100[, ]?(000|k)", measure) else "Number"


def _with_names(table: "pd.DataFrame", source: Source) -> "pd.DataFrame":
    """One column of names for each dimension, whether the export has names, IDs or both."""
    from hale_framework.toolkit import combine, labels, present, relabel

    result = table.loc[:, [_dimension(header) not in _IDS for header in table.columns]].copy(deep=False)
    for dimension, names in _IDS.items():
        headers = [header for header in table.columns if _dimension(header) == dimension]
        if not headers:
            continue
        headers.sort(key=lambda header: fold(header).endswith(" id"))
        if list(table.columns).count(headers[0]) > 1:
            raise InputError(f"{source.name} has two columns named {headers[0]!r}.", "Remove one.")
        if dimension == "location" and len(headers) > 1:
            result["location_id"] = table[headers[-1]]
        column = labels(table[headers[0]])
        found = present(column)
        # IDs mean the same in every language, so they stand in for names that are not understood.
        if len(headers) > 1 and names and _is_foreign(dimension, found):
            column = combine(column, labels(table[headers[-1]]), partial(_name_of, names))
        elif dimension != "year" and all(label.isdecimal() for label in found if label not in ("", *headers)):
            column = _named(column, dimension, names, source)
        if dimension == "cause" and len(headers) > 1 and "cause" in source.by:
            column = combine(column, labels(table[headers[-1]]), _in_hierarchy)
        # A header that is repeated where parts were pasted together must still look like one.
        result[dimension] = relabel(column, lambda label, old=headers[0]: "" if label == old else label)  # type: ignore[misc]
    return result


def _with_provinces_apart(table: "pd.DataFrame", source: Source) -> "pd.DataFrame":
    """The states of México and Niger are not those countries. Their IDs show it, and so does México's accent."""
    from hale_framework.toolkit import combine, labels, present, relabel

    def apart(name: str, number: str) -> str:
        place = find_location(name)
        foreign = place and place.iso3 and number.isdecimal() and not location_by_id(int(number))
        return f"{name} ({number})" if foreign else name

    if "location" not in table:
        return table
    places = labels(table["location"])
    names = present(places)
    if not any(map(find_location, names)):
        return table
    if "location_id" in table:
        renamed = combine(places, labels(table["location_id"]), apart)
    else:
        english = "metric" in table and {"Number", "Rate"} & set(present(labels(table["metric"])))
        renamed = relabel(places, lambda name: apart(name, "4657") if name == "México" and english else name)
    if changed := sorted(set(present(renamed)) - set(names)):
        source.note(f"Places that share a name with another were given their ID: {listing(changed)}.")
    return table.assign(location=renamed) if changed else table


def _in_hierarchy(name: str, number: str) -> str:
    """A cause in another language keeps its ID, which tells what it is a part of."""
    numbered = f"{name} (GBD {number})"
    return numbered if find_cause(numbered) and not find_cause(name) else name


def _name_of(names: Mapping[int, str], name: str, number: str) -> str:
    return names.get(int(number), name) if number.isdecimal() else name


def _is_foreign(dimension: str, found: list[str]) -> bool:
    if dimension == "age":
        return not all(map(parse_age, found))
    if dimension == "sex":
        return not all(map(sex_of, found))
    if dimension == "metric":
        return not all(squash(label) in codes.METRICS for label in found)
    if dimension == "measure":
        return not all(map(str.isascii, found)) or not any(parse_heading(label).known for label in found)
    return not any(squash(label) in ("allcauses", "allpopulation") for label in found)


def _named(column: "pd.Categorical", dimension: str, names: Mapping[int, str], source: Source) -> "pd.Categorical":
    from hale_framework.toolkit import present, relabel

    numbers = [int(label) for label in present(column) if label.isdecimal()]
    if dimension == "location":
        names = {number: place.name for number in numbers if (place := location_by_id(number))}
    if unknown := [number for number in numbers if number not in names]:
        if dimension in ("age", "sex", "metric"):
            raise InputError(
                f"{source.name} has {dimension} IDs that are not known: {listing(unknown)}.",
                "Download it again with names as well as IDs.",
            )
        if dimension == "location":
            source.note(f"These location IDs are not in the bundled table, and stay as numbers: {listing(unknown)}.")
    prefix = "" if dimension == "location" else f"{dimension} "
    return relabel(column, lambda label: names.get(int(label), prefix + label) if label.isdecimal() else label)


def _quantity(measure: str, metric: str) -> str:
    """Our name for a measure in a metric, with its unit; or `!` and what to call the rows that are left out."""
    if not measure:
        return ""
    quantity = parse_heading(measure).measure
    if quantity not in (*_RATES, "ex", "hale", "qx", "population"):
        quantity = parse_heading(measure.replace("（", "(").partition("(")[0].strip()).measure
    kind = codes.METRICS.get(squash(metric), "rate" if "rate" in fold(metric) else "")
    if kind == "percent":
        return "!percentages"
    if quantity in _RATES and kind in ("number", "rate"):
        return quantity if kind == "number" else f"{_RATES[quantity]} per 100,000"
    if quantity in ("ex", "hale", "qx", "population"):
        return quantity
    return f"!{measure}" if kind else f"!{measure} as {metric}"
