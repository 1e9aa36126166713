"""A GeoJSON file, as named areas."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from hale_framework.core.ages import Array
from hale_framework.errors import InputError

MOST_BYTES = 100_000_000
MOST_AREAS = 50_000
_CONVERT = "Save the boundaries as GeoJSON, with QGIS or mapshaper for example."
_SIMPLIFY = "Keep only the areas that you need, and simplify their outlines, with QGIS or mapshaper for example."
#: In metres, no projection of the Earth comes near this.
_FARTHEST = 1e9


@attrs.frozen(eq=False)
class Area:
    #: Those of its properties that could be a name or a code.
    properties: dict[str, str | int]
    #: Each polygon is its outline and then its holes, as rows of x and y.
    polygons: list[list[Array]]


@attrs.frozen(eq=False)
class Boundaries:
    name: str
    areas: list[Area]
    #: How many of the file's features are points, lines or empty.
    others: int


def read_boundaries(path: str | Path) -> Boundaries:
    path = Path(path)
    features = _features(path, _parsed(path))
    if len(features) > MOST_AREAS:
        raise InputError(f"{path} has {len(features):,} areas, and a map can have {MOST_AREAS:,}.", _SIMPLIFY)
    areas = []
    for number, feature in enumerate(features, start=1):
        try:
            if polygons := list(_polygons(feature.get("geometry"))):
                areas.append(Area(_properties(feature), polygons))
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError, RecursionError):
            raise InputError(f"Feature {number:,} of {path} is not valid GeoJSON.", _CONVERT) from None
    if not areas:
        raise InputError(f"{path} has no polygons.", "A map needs the outlines of areas, and not points or lines.")
    return Boundaries(path.name, areas, len(features) - len(areas))


def _parsed(path: Path) -> Any:
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            limit = f"a map's file can have {MOST_BYTES // 10**6} MB"
            raise InputError(f"{path} is too large: it has {size / 1e6:,.0f} MB, and {limit}.", _SIMPLIFY)
        with path.open("rb") as file:
            return json.loads(file.read(MOST_BYTES))
    except OSError as error:
        raise InputError(f"The map {path} can't be read: {error.strerror}.", "Check the name of the file.") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path} is not GeoJSON: line {error.lineno:,} is not valid JSON.", _CONVERT) from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not GeoJSON in UTF-8.", _CONVERT) from None


def _features(path: Path, document: Any) -> list[Any]:
    match document:
        case {"type": "FeatureCollection", "features": list(features)}:
            return features
        case {"type": "Feature"}:
            return [document]
        case {"type": "Topology"}:
            raise InputError(f"{path} is TopoJSON, and not GeoJSON.", _CONVERT)
    raise InputError(f"{path} is not GeoJSON with named areas: it has no FeatureCollection.", _CONVERT)


def _properties(feature: dict[str, Any]) -> dict[str, str | int]:
    found: dict[str, str | int] = {}
    for name, value in ({"id": feature.get("id")} | (feature.get("properties") or {})).items():
        if isinstance(value, str) and value.strip():
            found[name] = value.strip()
        elif type(value) is int or (type(value) is float and value.is_integer()):
            found[name] = int(value)
    return found


def _polygons(geometry: dict[str, Any] | None) -> Iterator[list[Array]]:
    if geometry is None:
        return
    if geometry["type"] == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _polygons(part)
    elif geometry["type"] in ("Polygon", "MultiPolygon"):
        for polygon in [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]:
            if rings := [_ring(ring) for ring in polygon if len(ring)]:
                yield rings


def _ring(points: list[list[float]]) -> Array:
    ring = np.array([point[:2] for point in points], dtype=float)
    if ring.shape[1:] != (2,) or not (np.abs(ring) < _FARTHEST).all():
        raise ValueError
    return ring
