"""Gathers an analysis's statistics, and the estimates behind them, into the tables of a run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hale_framework.analyses.run.basis import Basis
from hale_framework.analyses.statistics.estimates import Estimates, Slice
from hale_framework.contracts.combination import METHOD_COLUMNS
from hale_framework.core.ages import Array, Index, Mask
from hale_framework.core.notes import Kind, Note
from hale_framework.display.summary import warn_of_notes
from hale_framework.engine.intervals import percentiles
from hale_framework.errors import InputError
from hale_framework.jobs.notes import refuse_skips, skip_reasons
from hale_framework.store.run_tables import RunTables

#: A statistic with its lower and upper limits, which are NaN where it has no interval.
Interval = tuple[Array, Array, Array]


def bare(value: Array) -> Interval:
    return value, np.full(value.shape, np.nan), np.full(value.shape, np.nan)


def from_draws(value: Array, drawn: Array | None, uncertain: Mask | np.bool_, level: float) -> Interval:
    """`drawn` is shaped (values, draws). Where nothing that it rests on is uncertain, it has no interval."""
    if drawn is None:
        return bare(value)
    with np.errstate(invalid="ignore"):
        lower, upper = percentiles(drawn.T, level)
    # Draws are in single precision, so an error that cancels leaves their rounding behind.
    cancelled = upper - lower < 1e-4 * np.minimum(np.abs(value), 1)
    lower, upper = (np.where(uncertain, np.where(cancelled, value, end), np.nan) for end in (lower, upper))
    return value, lower, upper


class Findings:
    """A subject is what statistics are of: a pair, a ranked place, a series of years or a set of groups."""

    def __init__(self, estimates: Estimates, subjects: pd.DataFrame, labels: "pd.Series[Any]") -> None:
        """`subjects` has the keys, `key`, and `set_id` if several subjects are to stay together."""
        self.estimates, self.subjects, self.notes = estimates, subjects, list(estimates.notes)
        self._labels = pd.Categorical(labels)
        self._slices: dict[tuple[Any, ...], int] = {}
        self._statistics: dict[str, int] = {}
        self._rows: list[dict[str, Any]] = []
        self._points: list[dict[str, Any]] = []

    def note(self, message: str, who: Index | None = None, kind: Kind = "note") -> None:
        if who is None or who.size:
            self.notes.append(Note(kind, message, None if who is None else who.ravel()))

    def add(self, of: Slice, subjects: Index, members: int, **statistics: Interval) -> None:
        codes = [self._statistics.setdefault(name, len(self._statistics)) for name in statistics]
        value, lower, upper = (np.stack(parts, axis=1).ravel() for parts in zip(*statistics.values(), strict=True))
        row = {"subject_id": subjects.repeat(len(codes)), "slice_id": self._number(of), "members": members}
        self._rows.append(
            row | {"statistic": np.tile(codes, len(subjects)), "value": value, "lower": lower, "upper": upper}
        )

    def add_points(self, of: Slice, subjects: Index, ids: Index, **more: Array | float) -> None:
        """The estimates of the populations `ids`, shaped (subjects, members), with position, share and fitted."""
        columns = {"position": np.nan, "share": np.nan, "fitted": np.nan} | more
        self._points.append(
            {"subject_id": subjects.repeat(ids.shape[1]), "slice_id": self._number(of), "label": ids.ravel()}
            | {name: getattr(of, name)[ids.ravel()] for name in ("value", "lower", "upper")}
            | {name: np.broadcast_to(values, ids.shape).ravel() for name, values in columns.items()}
        )

    def note_certain(self, of: Slice, ids: Index) -> None:
        """For sets, shaped (sets, members), of which only some members have an interval."""
        uncertain = of.uncertain[ids]
        self.note(
            "Some of the estimates that are compared have no interval. They were taken as exact.",
            ids[~uncertain & uncertain.any(axis=1, keepdims=True)],
        )

    def finished(self, basis: Basis, kind: str, options: Mapping[str, Any], failure: str) -> RunTables:
        """The analysis as a run. With nothing to show, raises `failure` with the reasons."""
        frames = self._frames() if self._rows else {}
        record = {**options, "measure": self.estimates.measures}
        run = basis.extended(self.estimates.base, kind, record, frames, self.notes)
        if run["statistics"].empty:
            raise InputError(failure, skip_reasons(run))
        refuse_skips(run, basis.study)
        warn_of_notes(run)
        return run

    def _number(self, of: Slice) -> int:
        return self._slices.setdefault((*of.methods, of.measure, of.age), len(self._slices))

    def _frames(self) -> dict[str, pd.DataFrame]:
        rows, points = self._stacked(self._rows), pd.DataFrame()
        rows["statistic"] = pd.Categorical.from_codes(rows["statistic"], pd.Index(self._statistics, dtype=object))
        if self._points:
            points = self._stacked(self._points)
            points["label"] = self._labels.take(points["label"].to_numpy())
        slices = pd.DataFrame(list(self._slices), columns=[*METHOD_COLUMNS, "measure", "age"], dtype=object)
        subjects = self.subjects.rename_axis("subject_id").reset_index()
        subjects["set_id"] = subjects.get("set_id", subjects["subject_id"])
        return {
            "statistic_subjects": subjects[subjects["subject_id"].isin(rows["subject_id"].unique())],
            "statistic_slices": slices.astype({"age": int}).rename_axis("slice_id").reset_index(),
            "statistics": rows,
            "statistic_points": points,
        }

    def _stacked(self, parts: list[dict[str, Any]]) -> pd.DataFrame:
        """In order of set and slice, and otherwise as they were added."""
        columns = {
            name: np.concatenate([np.broadcast_to(part[name], part["value"].shape) for part in parts])
            for name in parts[0]
        }
        sets = self.subjects["set_id"].to_numpy() if "set_id" in self.subjects else np.arange(len(self.subjects))
        order = np.lexsort((columns["slice_id"], sets[columns["subject_id"]]))
        order = order[np.isfinite(columns["value"][order])]
        return pd.DataFrame({name: values[order] for name, values in columns.items()}, copy=False)
