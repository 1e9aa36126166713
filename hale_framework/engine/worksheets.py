"""What a worksheet needs beside the life table: the counts and the rates on its ages."""

from collections.abc import Iterator

import attrs
import numpy as np

from hale_framework.contracts.pipeline import Pipeline
from hale_framework.core.ages import AgeGrid, Array, Index
from hale_framework.core.data import Data
from hale_framework.engine.point import Part


@attrs.frozen(eq=False)
class WorksheetInputs:
    ids: Index
    labels: tuple[str | None, ...]
    ages: tuple[int, ...]
    #: Each is shaped (populations, ages), and NaN where there is none.
    columns: dict[str, Array]


def worksheet_inputs(part: Part) -> Iterator[WorksheetInputs]:
    data = part.data._collecting([])  # the point estimates have left these notes already
    for combination, stages in part.points.items():
        if (table := stages.table) is None:
            continue
        columns = {name: _count(data, name, table.ages) for name in ("deaths", "population")}
        columns["completeness"] = data.on("completeness", table.ages)
        columns["yld_rate"] = np.full((len(data), len(table.ages)), np.nan)
        if (rates := Pipeline(data, stages, None, combination)._applied_rates()) is not None:
            columns["yld_rate"][:, -rates.shape[-1] :] = rates
        if rates is not None or "deaths" in data:
            yield WorksheetInputs(part.ids, combination.labels, table.ages.starts, columns)


def _count(data: Data, name: str, ages: AgeGrid) -> Array:
    """Summed over finer groups. NaN for a group that is not made of whole ones."""
    own = data._series[name].ages if name in data else None
    counts = np.full((len(data), len(ages)), np.nan)
    if own is not None:
        edges = [*own.starts, own.end]
        for column, (start, end) in enumerate(ages.groups):
            if start in edges and end in edges:
                counts[:, column] = data[name][:, edges.index(start) : edges.index(end)].sum(axis=1)
    return counts
