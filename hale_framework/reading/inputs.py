"""Reads each input with the first reader that recognises it."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from hale_framework.contracts.reader import NoTable, NothingToRead, Reader
from hale_framework.contracts.source import Journal, Source
from hale_framework.core.argument_types import described
from hale_framework.core.input_file import InputFile
from hale_framework.core.tidy import Reading
from hale_framework.errors import HaleError, InputError, PluginError, did_you_mean, listing
from hale_framework.reading.opening import files, limits
from hale_framework.reading.opening.frames import Frame, flatten
from hale_framework.reading.opening.options import check_options, check_options_were_used, error_kinds, new_labels
from hale_framework.reading.shaping.coded_places import with_codes_matched
from hale_framework.reading.shaping.context import Aside
from hale_framework.reading.shaping.covers import cover_of, with_keys_from_cover, with_titles_from_cover
from hale_framework.reading.shaping.denominators import add_populations
from hale_framework.reading.shaping.inferred import settle_inferred
from hale_framework.reading.shaping.last_checks import checked
from hale_framework.reading.shaping.mid_year import with_mean_population
from hale_framework.reading.shaping.parts import Part, joined
from hale_framework.reading.shaping.places import with_one_place_column, with_provinces_apart, with_regions_apart
from hale_framework.reading.shaping.sheet_names import with_places_in_full, without_subgroups
from hale_framework.reading.shaping.side_sheets import Unread, check_unread_sheets, without_side_sheets
from hale_framework.reading.shaping.sister_sheets import with_titles_of_sisters
from hale_framework.reading.shaping.survivors import add_probabilities
from hale_framework.reading.shaping.tidy_table import make_tidy

SEE_INSPECT = " `hale inspect` shows the file's cells, and prints a study file to start from."

Takes = Callable[[Source], bool]


@attrs.frozen
class _Read:
    reading: Reading
    implies_population: bool
    #: Why it has no rows, if it has none.
    empty: NothingToRead | None = None
    is_file: bool = False


def read_inputs(
    inputs: Sequence[str | Path | InputFile | pd.DataFrame | Mapping[Any, pd.DataFrame]],
    readers: Sequence[Reader],
    by: Sequence[str] = (),
    takes: Takes = lambda _: False,
) -> list[Reading]:
    """`takes` sees each source first. An input whose sources it takes gives a reading with no rows."""
    ranked = sorted(readers, key=lambda reader: -(reader.priority or 0))
    results = [_read_input(item, number, ranked, by, takes) for number, item in enumerate(inputs, start=1)]
    # One part of a download may hold only rows that are left out, such as those of single causes.
    downloads = {r.reading.format for r in results if r.implies_population and not r.empty}
    for result in results:
        if result.empty and (result.reading.format not in downloads or isinstance(result.empty, NoTable)):
            pointer = SEE_INSPECT if isinstance(result.empty, NoTable) and result.is_file else ""
            raise InputError(result.empty.cause, result.empty.cure + pointer)
    chosen = {name for item in inputs if isinstance(item, InputFile) for name in new_labels(item)}
    readings = with_codes_matched([r.reading for r in results], chosen)
    readings = add_populations(readings, [r.implies_population for r in results])
    readings = add_probabilities(settle_inferred(readings))
    published = {reader.name for reader in readers if reader.citation}
    readings = with_provinces_apart(readings, chosen)
    return with_regions_apart(readings, [r.format if r.format in published else "" for r in readings], chosen)


def _read_input(item: object, number: int, readers: Sequence[Reader], by: Sequence[str], takes: Takes) -> _Read:
    journal = Journal()
    if isinstance(item, pd.DataFrame):
        frame, options = Frame(item), InputFile(f"DataFrame {number}")
        source = Source(options.path, None, options, by, frame, journal)
        return _read_sources([source], options, frame.sha256(), readers, journal, takes)
    if isinstance(item, Mapping):
        return _read_sheets(item, InputFile(f"Input {number}"), readers, by, takes)
    if not isinstance(item, str | os.PathLike | InputFile):
        raise InputError(f"Input {number} is {described(item)}.", "Give a file's path or a DataFrame.")
    options = item if isinstance(item, InputFile) else InputFile(os.fspath(item))
    check_options(options)
    try:
        with tempfile.TemporaryDirectory(prefix="hale-", ignore_cleanup_errors=True) as scratch:
            path = files.locate(options.path, Path(scratch))
            with closing(files.sources(path, options, by, journal, Path(scratch))) as sources:
                read = _read_sources(sources, options, files.sha256(path), readers, journal, takes)
                return attrs.evolve(read, is_file=path.stat().st_size > 0)
    except InputError as error:
        if "study file" not in error.cure or not journal.headers:
            raise
        raise InputError(error.cause, error.cure + SEE_INSPECT) from None
    except OSError as error:
        raise InputError(
            f"{options.path} can't be read: {error.strerror or error}.",
            "Check its path and permissions, and close it in any program that has it open.",
        ) from None


def _read_sheets(
    sheets: Mapping[object, object], options: InputFile, readers: Sequence[Reader], by: Sequence[str], takes: Takes
) -> _Read:
    from hale_framework.reading.opening.frame_sheets import FrameSheets, checked_sheets, sheets_sha256

    frames, journal = checked_sheets(options.path, sheets), Journal()
    sha256 = sheets_sha256(frames)
    # One sheet may hold people's records, beside the sheets of deaths.
    tables = {}
    for sheet, frame in frames.items():
        one = Source(f"{options.path} (sheet {sheet})", None, options, by, Frame(frame), journal)
        if not takes(one):
            # In a survey's table by age, `takes` has said how the columns are to be read.
            tables[sheet], options, by = frame, one.options, one.by
    if not tables:
        return _Read(Reading(options.path, "", sha256, pd.DataFrame()), False)
    source = Source(options.path, None, options, by, FrameSheets(tables, options, journal), journal)
    return _read_sources([source], options, sha256, readers, journal, takes)


def _read_sources(
    sources: Iterable[Source],
    options: InputFile,
    sha256: str,
    readers: Sequence[Reader],
    journal: Journal,
    takes: Takes,
) -> _Read:
    tables: list[Part] = []
    used: list[Reader] = []
    empty: list[tuple[Reader, NothingToRead]] = []
    unread: list[Unread] = []
    cover: list[list[str]] = []
    count, taken = 0, False
    for source in sources:
        count += 1
        if takes(source):
            taken = True
            continue
        reader = _choose(source, readers)
        try:
            frames = _call(reader, source)
        except NothingToRead as error:
            empty.append((reader, error))
            continue
        cover, frames = cover_of(source, frames), with_titles_of_sisters(frames, source)
        for frame in with_titles_from_cover(with_places_in_full(without_subgroups(frames, source)), cover):
            try:
                tables.append(_read_table(frame, source))
                used.append(reader)
            except InputError as error:
                if isinstance(error, NothingToRead) and not isinstance(error, Aside):
                    empty.append((reader, error))
                elif isinstance(error, Aside) or (len(frames) > 1 and frame.attrs.get("sheet")):
                    unread.append(Unread(frame, error))
                else:
                    raise
            limits.check_count(options.path, sum(len(part.table) for part in tables), limits.ROWS, "values")
    check_unread_sheets(unread, tables, journal)
    if taken and not tables:
        return _Read(Reading(options.path, "", sha256, pd.DataFrame()), False)
    if not tables and not empty:
        raise InputError(f"{options.path} holds no data file.", "Check that it is the right archive.")
    journal.notes += [f"A part was left out: {error.cause}" for _, error in empty]
    if not tables:
        reader, reason = min(empty, key=lambda pair: isinstance(pair[1], NoTable))
        return _Read(Reading(options.path, reader.name, sha256, pd.DataFrame(), (reason.cause,)), False, reason)
    check_options_were_used(options, journal)
    tables = without_side_sheets(tables, journal)
    table = checked(joined(tables, options.path, journal), tables, options, journal)
    if count == 1:
        table = with_keys_from_cover(table, cover, journal)
    formats = "+".join(dict.fromkeys(reader.name for reader in used))
    reading = Reading(options.path, formats, sha256, table, journal.sentences(), error_kinds(options, journal, table))
    return _Read(reading, all(reader.implies_population for reader in used))


def _read_table(frame: pd.DataFrame, source: Source) -> Part:
    """One table's unit says nothing of the next one's, and a table that fails leaves no notes."""
    journal = source._journal
    notes, left_out, units = len(journal.notes), journal.left_out.copy(), journal.units
    journal.units = {}
    try:
        part = make_tidy(with_one_place_column(frame, source), source)
        mean = with_mean_population(part.table, frame.attrs, source)
    except InputError:
        journal.notes[notes:], journal.left_out, journal.units = [], left_out, units
        raise
    journal.units = units | journal.units
    return part._replace(table=mean, secondary=part.secondary or mean is not part.table)


def _choose(source: Source, readers: Sequence[Reader]) -> Reader:
    names = [reader.name for reader in readers]
    if (wanted := source.options.format) is not None:
        if wanted not in names:
            raise InputError(
                f"The format {wanted!r} given for {source.name} is not known.",
                f"{did_you_mean(wanted, names)}Choose from: {', '.join(names)}.",
            )
        return readers[names.index(wanted)]
    failures = []
    for reader in readers:
        try:
            with _blamed(reader, source):
                if reader.priority is not None and reader.recognises(source):
                    return reader
        except PluginError as error:
            failures.append(error)
            source.note(f"{error.cause} The other readers were asked instead.")
    if failures:
        raise failures[0]
    raise InputError(f"No reader recognises {source.name}.", f"The readers are: {listing(names, 20)}.")


def _call(reader: Reader, source: Source) -> list[pd.DataFrame]:
    with _blamed(reader, source):
        result: object = reader.read(source)
        frames = list(result) if isinstance(result, list | tuple | Iterator) else [result]
    tables = [flatten(frame) for frame in frames if isinstance(frame, pd.DataFrame)]
    if not frames or len(tables) < len(frames):
        raise PluginError(
            f"The reader {reader.name} returned {type(result).__name__} for {source.name}.",
            "Its `read` must return a DataFrame, or a list of one or more.",
        )
    return tables


@contextmanager
def _blamed(reader: Reader, source: Source) -> Iterator[None]:
    try:
        yield
    except (HaleError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(
            f"The reader {reader.name} failed on {source.name} ({type(error).__name__}: {error}).",
            "Tell its author, or name another `format` for this file in a study file.",
        ) from error
