"""`export`: a run as a CSV, Excel or Parquet file."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

import attrs

from hale_framework.analyses.run.result import Result, result_of
from hale_framework.display.summary import note_lines
from hale_framework.errors import InputError, did_you_mean, listing, warn
from hale_framework.exporting.flat_files import write_csv, write_parquet
from hale_framework.exporting.target import checked_target, protect
from hale_framework.exporting.views import ON_REQUEST, View, views_of
from hale_framework.jobs.provenance import to_json
from hale_framework.store.database import DEFAULT_DATABASE, registry
from hale_framework.store.output_files import replacing

#: What goes with every workbook, and into the metadata of a Parquet file.
_PROVENANCE = ("notes", "run_methods", "input_files", "plugin_files")
_SLOW_ROWS = 500_000


@attrs.frozen
class Written:
    path: Path
    #: The rows of each view in the file.
    rows: dict[str, int]
    #: What the file lacks, or holds in another form.
    notes: list[str]
    result: Result


def export(
    run: Result | int | str | None = None,
    output: str | Path = "hale-results.xlsx",
    *,
    view: str | None = None,
    db: str | Path = DEFAULT_DATABASE,
) -> Path:
    """Write a Result, or a stored run (by default the latest), to a .csv, .xlsx or .parquet file.

    A workbook has a summary and all of the run's tables. The other two hold one: the estimates, or an analysis's
    own. `view` names another of the SQL views, such as `life_tables` or `by_population`.

    >>> export(result, "results.xlsx")  # doctest: +SKIP
    """
    written = write(run, output, view, db)
    warn(written.notes)
    return written.path


def write(
    run: Result | int | str | None,
    output: str | Path,
    view: str | None,
    db: str | Path,
    tell: Callable[[str], None] | None = None,
) -> Written:
    """`tell` hears beforehand of a workbook that will take long."""
    path = checked_target(output)
    result = result_of(run, db)
    is_workbook = path.suffix.lower() == ".xlsx"
    if is_workbook:
        from hale_framework.exporting.workbook import summary_of, write_workbook

        summary = summary_of(result)
    remarks = sum(kind != "choice" for kind, _ in note_lines(result._run))
    with tempfile.TemporaryDirectory(prefix="hale-") as scratch:
        source, run_id = result._run.db, result.run_id
        if not result._run.partial or source is None or run_id is None:
            # What is in memory goes through a database of its own, so that every export has the views' columns.
            source = Path(scratch) / "run.duckdb"
            with registry(source, write=True) as opened:
                opened.connection.execute("UPDATE hale_store.registry SET last_run_id = ?", [(run_id or 1) - 1])
                run_id = opened.add_run(result._run.frames)
        with registry(source) as opened:
            opened.connection.execute("SET temp_directory = ?", [scratch])
            protect(path, opened.connection)
            views = views_of(opened.connection, opened.find_run(run_id), numbered=result.run_id is not None)
            filled = [name for name in views if name not in (*ON_REQUEST, "runs") and views[name].count()]
            main = _main_view(views, view or result._view, filled)
            chosen = _sheet_order(main, filled, alone=view is not None) if is_workbook else [main]
            rows = {name: views[name].count() for name in chosen}
            if tell and is_workbook and (total := sum(rows.values())) > _SLOW_ROWS:
                tell(
                    f"A workbook of {total:,} rows takes minutes. "
                    "A .csv or .parquet file, or --view by_population, takes seconds."
                )
            with replacing(path) as draft:
                if is_workbook:
                    notes = write_workbook(result._run, [views[name] for name in chosen], draft, scratch, summary)
                elif path.suffix.lower() == ".csv":
                    notes = [*write_csv(views[main], draft), *_left_behind(main, filled, remarks)]
                else:
                    about = {f"hale.{name}": to_json(views[name].records()) for name in ("runs", *_PROVENANCE)}
                    write_parquet(views[main], draft, about)
                    notes = _left_behind(main, filled, remarks)
    return Written(path, rows, notes, result)


def _main_view(views: Mapping[str, View], name: str, filled: list[str]) -> str:
    if name in views and (name in filled or views[name].count()):
        return name
    able = [*filled, *(other for other in ON_REQUEST[1:] if views[other].count())]
    cause = f"The view {name} has no rows for this run." if name in views else f"A run has no view {name}."
    raise InputError(cause, f"{did_you_mean(name, able)}--view can be: {', '.join(able)}.")


def _sheet_order(main: str, filled: list[str], alone: bool) -> list[str]:
    first = [main, "by_population"] if main == "estimates" and "by_population" in filled else [main]
    others = sorted(set(filled) - set(_PROVENANCE), key=lambda name: (name[:3] != main[:3], name))
    results = [main] if alone else [*first, *others]
    return list(dict.fromkeys([*results, *(name for name in _PROVENANCE if name in filled)]))


def _left_behind(main: str, filled: list[str], remarks: int) -> list[str]:
    others = [name for name in filled if name not in (main, "by_population")]
    read_them = " Read the notes before you use the figures." if remarks and main != "notes" else ""
    return [
        f"The file's one table is {main}. The run also has {listing(others, 20)}. "
        f"An .xlsx file holds them all, and --view NAME writes any one.{read_them}"
    ]
