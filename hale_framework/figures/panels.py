"""One figure for several places, or for several values of another keyword."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from hale_framework.display.plot import FRAME, Figure
from hale_framework.display.style import Spec

if TYPE_CHECKING:
    import altair

MOST_PANELS = 24
_PANEL_WIDTH = 380
#: What a plot allows for the labels of its axis, beside the panel itself.
_LABELS = 110


class Panels(Figure):
    """A panel for each figure, on shared axes. Their subtitles are split into what is common and what is not."""

    def __init__(self, figures: Sequence[Figure]) -> None:
        parts = [figure._subtitle.split(" · ") for figure in figures]
        common = [part for part in parts[0] if all(part in others for others in parts)]
        rows = pd.concat([figure._rows for figure in figures], ignore_index=True)
        super().__init__(figures[0]._plot, rows, " · ".join(common))
        self._panels = [
            (" · ".join(part for part in own if part not in common), figure._rows)
            for own, figure in zip(parts, figures, strict=True)
        ]

    @property
    def chart(self) -> "altair.ConcatChart":  # type: ignore[override]
        """The figure as an Altair chart, to change as you like."""
        import altair

        return altair.ConcatChart.from_dict(self._spec())

    def _spec(self) -> Spec:
        panels: list[Spec] = []
        datasets: dict[str, Any] = {}
        for number, (title, rows) in enumerate(self._panels):
            spec = Figure(self._plot, rows, "")._spec()
            datasets[f"rows{number}"] = spec["datasets"]["rows"]
            own = {key: value for key, value in spec.items() if key not in (*FRAME, "datasets", "padding", "params")}
            heading = {"text": title, "fontSize": 13, "frame": "group", "limit": _PANEL_WIDTH}
            panels.append(own | {"data": {"name": f"rows{number}"}, "title": heading, "width": _PANEL_WIDTH})
        return {
            "title": {"text": self._plot.title, "subtitle": self._subtitle},
            "concat": panels,
            "columns": 3 if len(panels) == 3 or len(panels) > 4 else 2,
            "resolve": {"scale": self._scales(panels)},
            "params": [{"name": "room", "value": _PANEL_WIDTH + _LABELS}],
            "config": FRAME["config"],
            "padding": 12,
            "datasets": datasets,
        }

    def _scales(self, panels: Sequence[Spec]) -> Spec:
        """Metrics have different units, and each panel sorts its own list of names."""
        if "metric" in self._rows and self._rows["metric"].nunique() > 1:
            return {}
        lists_names = isinstance(panels[0].get("height"), dict)
        return {"x": "shared"} if lists_names else {"x": "shared", "y": "shared"}
