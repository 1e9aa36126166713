"""Areas as flat outlines on a grid of whole numbers, in few bytes, for assets/map.js.

Both projections keep areas in proportion. Neighbours' borders are rounded to the same points, so no gaps open.
"""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from hale_framework.core.ages import Array
from hale_framework.reporting.maps.boundaries import Area
from hale_framework.reporting.packing import pack_column

MOST_POINTS = 600_000
_FINEST = 2_000
#: The cosines of the angles from the middle within which a map is regional, and beyond which that map drops a ring.
_REGIONAL, _FAR_SIDE = np.cos(np.radians([65, 140]))

Projection = Callable[[Array], Array]


def pack_outlines(areas: Sequence[Area], joined: Collection[int]) -> dict[str, Any]:
    """The map is cut to the areas that joined. Each ring has its area, its length, and whether it is a hole."""
    rings = [
        (number, bool(position), ring)
        for number, area in enumerate(areas)
        for polygon in area.polygons
        for position, ring in enumerate(polygon)
    ]
    owners, holes = (np.array([ring[column] for ring in rings]) for column in (0, 1))
    points = np.concatenate([ring for _, _, ring in rings])
    ring_of = np.repeat(np.arange(len(rings)), [len(ring) for _, _, ring in rings])
    own = np.isin(owners, list(joined))[ring_of]
    flat = _projection(points, points[own])(points) * [1, -1]
    low, high = flat[own].min(axis=0), flat[own].max(axis=0)
    reach = float((high - low).max()) or 1.0
    flat, size = (flat - low) / reach + 0.02, (high - low) / reach + 0.04
    inside = np.bincount(ring_of, ((flat >= 0) & (flat <= size)).all(axis=1)) > 0
    shown = (inside & (np.bincount(ring_of, np.isnan(flat[:, 0])) == 0))[ring_of]
    grid, ring_of, steps = _snapped(np.clip(flat[shown], -0.01, size + 0.01), ring_of[shown])
    kept, lengths = np.unique(ring_of, return_counts=True)
    columns = {"x": grid[:, 0], "y": grid[:, 1], "owners": owners[kept], "holes": holes[kept], "lengths": lengths}
    packed = {
        name: {"count": len(column), "codes": pack_column(column.astype(float))} for name, column in columns.items()
    }
    return {"size": (size * steps).tolist(), "columns": packed}


def _snapped(points: Array, ring_of: Any) -> tuple[Array, Any, int]:
    """On the finest grid that leaves few enough points. Every ring keeps its first."""
    steps, first = _FINEST, np.diff(ring_of, prepend=-1) != 0
    while True:
        grid = np.round(points * steps)
        moved = first | np.diff(grid, axis=0, prepend=grid[:1]).any(axis=1)
        if moved.sum() <= MOST_POINTS or steps < _FINEST / 8:
            return grid[moved], ring_of[moved], steps
        steps = steps * 2 // 3


def _projection(everything: Array, own: Array) -> Projection:
    if (np.abs(everything) > [361, 90.1]).any():
        # These are no degrees, so the file is already projected, as national grids are.
        return lambda points: points
    directions = _directions(own)
    middle = directions.min(axis=0) + directions.max(axis=0)
    middle /= np.linalg.norm(middle) or 1
    return _equal_earth if (directions @ middle).min() < _REGIONAL else lambda points: _azimuthal(points, middle)


def _directions(degrees: Array) -> Array:
    longitude, latitude = np.radians(degrees).T
    return np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )


def _azimuthal(degrees: Array, middle: Array) -> Array:
    """Lambert's azimuthal equal-area projection, with north up at the middle. The far side of the Earth is blank."""
    longitude = np.arctan2(middle[1], middle[0])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    x, y, z = np.array([east, np.cross(middle, east), middle]) @ _directions(degrees).T
    return np.column_stack([x, y]) * np.sqrt(2 / (1 + np.where(z > _FAR_SIDE, z, np.nan)))[:, None]


def _equal_earth(degrees: Array) -> Array:
    """Šavrič, Patterson and Jenny (2019)."""
    longitude, latitude = np.radians(degrees).T
    longitude = longitude - (np.pi if longitude.max() > 1.5 * np.pi else 0)
    theta = np.arcsin(np.sqrt(3) / 2 * np.sin(latitude))
    y = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    return np.column_stack([2 / np.sqrt(3) * longitude * np.cos(theta) / y.deriv()(theta), y(theta)])
