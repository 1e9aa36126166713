"""The files of statistical databases that name their own dimensions: PC-Axis, JSON-stat, and lists of records."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from hale_framework.reading.opening import limits
from hale_framework.reading.parsing.captions import covered
from hale_framework.reading.parsing.labels import cell_text
from hale_framework.reading.parsing.units import take_unit

Grid = list[list[str]]

_STATEMENT = re.compile(r'\s*([A-Z-]+)(\[[\w-]+\])?(?:\(((?:"[^"]*"|[^")])*)\))?\s*=((?:"[^"]*"|[^";])*);')


def _long(name: str, titles: Iterable[str], dimensions: Mapping[str, Sequence[str]], values: Sequence[Any]) -> Grid:
    """A row for each value. The last dimension changes fastest."""
    limits.check_extent(name, len(values), len(dimensions) + 1)
    if math.prod(map(len, dimensions.values())) != len(values):
        raise ValueError(f"its dimensions do not match its {len(values):,} values")
    rows = zip(product(*dimensions.values()), map(cell_text, values), strict=True)
    return [*([title] for title in titles if title), [], [*dimensions, "Value"], *([*keys, x] for keys, x in rows)]


def px_grid(name: str, text: str) -> Grid:
    """In the file's main language."""
    head, data = re.split(r"(?m)^\s*DATA\s*=", text, maxsplit=1)
    said = {
        (keyword, subject.strip('"')): re.findall(r'"([^"]*)"', re.sub(r'"\s*\n\s*"', "", value))
        for keyword, language, subject, value in _STATEMENT.findall(head)
        if not language
    }
    names = (*said.get(("STUB", ""), ()), *said.get(("HEADING", ""), ()))
    dimensions = {x: said.get(("VALUES", x)) or said["CODES", x] for x in names}
    cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^\s,;\x1a]+', data)]
    if keyed := dict(re.findall(r'KEYS\("([^"]*)"\)\s*=\s*(CODES|VALUES)', head)):
        keys = [said[keyed[x], x] for x in names if x in keyed]
        cells = _from_keys(name, cells, keys, math.prod(len(dimensions[x]) for x in names if x not in keyed))
    for contents in said.get(("CONTVARIABLE", ""), ()):
        dimensions[contents] = [_with_unit(x, "".join(said.get(("UNITS", x), ()))) for x in dimensions[contents]]
    title = "".join(said.get(("TITLE", "")) or said.get(("CONTENTS", "")) or ())
    unit = "" if ("CONTVARIABLE", "") in said else "".join(said.get(("UNITS", ""), ()))
    # The format has a decimal point and no separator of thousands, and a dash for nil.
    values = [0.0 if cell == "-" else float(cell) if cell[-1:].isdigit() else cell for cell in cells]
    place = covered("#".join(said.get(("NOTE", ""), ())))
    grid = _long(name, [title, unit and f"Units: {unit}"], dimensions, values)
    return [*grid, [], [f"Note: Coverage: {place}"]] if place else grid


def _from_keys(name: str, cells: list[str], keys: list[list[str]], width: int) -> list[str]:
    """Each row starts with its labels or codes. The rows that are not stored hold only zeros."""
    limits.check_extent(name, math.prod(map(len, keys)) * width, 1)
    step = len(keys) + width
    rows = {tuple(cells[at : at + len(keys)]): cells[at + len(keys) : at + step] for at in range(0, len(cells), step)}
    dense = [cell for key in product(*keys) for cell in rows.pop(key, ["0"] * width)]
    if rows:
        raise ValueError("its rows do not match its KEYS")
    return dense


def _with_unit(label: str, unit: str) -> str:
    scale = take_unit(unit)[0]
    return f"{label} ({unit})" if scale and not take_unit(label)[0] else label


def json_grids(name: str, text: str) -> dict[str, Grid]:
    whole = json.loads(text)
    bundle = {"": whole} | (whole if isinstance(whole, dict) else {})
    if cubes := {key: x for key, x in bundle.items() if isinstance(x, dict) and {"dimension", "value"} <= x.keys()}:
        return {key: _json_stat(name, cube) for key, cube in cubes.items()}
    lists = [whole, *(whole.values() if isinstance(whole, dict) else whole[:2])]
    records = max(
        (x for x in lists if isinstance(x, list) and all(isinstance(y, dict) for y in x)), key=len, default=[]
    )
    if not records:
        raise ValueError("it holds neither JSON-stat nor a list of records")
    headers = list(dict.fromkeys(key for record in records for key in record))
    limits.check_extent(name, len(records), len(headers))
    return {"": [headers, *([_field(record.get(key)) for key in headers] for record in records)]}


def _field(value: Any) -> str:
    return cell_text(value.get("value", value.get("label")) if isinstance(value, dict) else value)


def _json_stat(name: str, cube: Mapping[str, Any]) -> Grid:
    """Of version 1 or 2."""
    dimensions = {}
    for key in cube.get("id") or cube["dimension"]["id"]:
        dimension = cube["dimension"][key]
        names, units = (dimension["category"].get(part, {}) for part in ("label", "unit"))
        index = dimension["category"].get("index", list(names))
        codes = sorted(index, key=index.__getitem__) if isinstance(index, dict) else index
        said = {code: str(unit.get("label") or unit.get("base") or "") for code, unit in units.items()}
        header = dimension.get("label") or key
        dimensions[key if header in dimensions else header] = [
            _with_unit(names.get(x, x), said.get(x, "")) for x in codes
        ]
    values, size = cube["value"], math.prod(map(len, dimensions.values()))
    if isinstance(values, dict):
        limits.check_extent(name, size, len(dimensions) + 1)
        values = [values.get(str(at)) for at in range(size)]
    return _long(name, [cube.get("label", "")], dimensions, values)
