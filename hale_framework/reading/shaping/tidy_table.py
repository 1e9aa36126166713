"""Makes any plain table tidy, whether it is wide, long, or has sexes, years or ages across its columns."""

import math

import numpy as np
import pandas as pd

from hale_framework.contracts.reader import NoTable, NothingToRead
from hale_framework.contracts.source import Source
from hale_framework.core.tidy import BY, QUANTITIES
from hale_framework.errors import InputError, listing
from hale_framework.reading.opening import limits
from hale_framework.reading.parsing.captions import mentioned
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.labels import constant, labels, lookup, relabel, stack
from hale_framework.reading.parsing.periods import Period
from hale_framework.reading.parsing.sex_letters import with_sex_letters
from hale_framework.reading.shaping.age_rows import place_ages
from hale_framework.reading.shaping.age_sections import only_by_age
from hale_framework.reading.shaping.appendages import refuse_sheet_of_errors, without_appendages
from hale_framework.reading.shaping.blocks import check_unread_headings
from hale_framework.reading.shaping.coded_keys import refuse_numbered_groups
from hale_framework.reading.shaping.columns import assign_roles, note_stray_text
from hale_framework.reading.shaping.context import Aside, Context
from hale_framework.reading.shaping.courses import check_course
from hale_framework.reading.shaping.dimensions import settle_breakdowns
from hale_framework.reading.shaping.identities import check_identities
from hale_framework.reading.shaping.joined_labels import with_keys_apart
from hale_framework.reading.shaping.keys import read_keys, sex_of, year_of
from hale_framework.reading.shaping.melting import melt
from hale_framework.reading.shaping.mid_year import days_in
from hale_framework.reading.shaping.namesakes import with_headings_for_namesakes
from hale_framework.reading.shaping.nested_labels import with_whole_labels
from hale_framework.reading.shaping.other_columns import check_other_columns, refuse_hidden_keys
from hale_framework.reading.shaping.outlines import unfolded
from hale_framework.reading.shaping.panels import split_panels
from hale_framework.reading.shaping.part_panels import without_part_panels
from hale_framework.reading.shaping.parts import Part
from hale_framework.reading.shaping.parts_of_years import in_whole_years, refuse_parts_of_years
from hale_framework.reading.shaping.places_across import carries_on, split_places
from hale_framework.reading.shaping.repeats import without_repeats
from hale_framework.reading.shaping.roles import Roles
from hale_framework.reading.shaping.rows import Body, find_body
from hale_framework.reading.shaping.side_sheets import without_side_tables
from hale_framework.reading.shaping.sums import added_up
from hale_framework.reading.shaping.survivors import between_birthdays
from hale_framework.reading.shaping.unread_columns import check_unread_columns


def make_tidy(frame: pd.DataFrame, source: Source) -> Part:
    name = frame.attrs.get("name", source.name)
    if frame.empty:
        raise NothingToRead(f"{name} has no rows of data.", "Check that it was saved or downloaded whole.")
    frame = without_appendages(frame, source)
    panels = list(map(with_whole_labels, without_side_tables(split_panels(frame), source)))
    panels = [with_keys_apart(panel, source) for panel in without_part_panels(panels, source)]
    panels = [
        own for panel in panels for own in (split_places(panel, source) if carries_on(panel, panels[0]) else [panel])
    ]
    bodies = [find_body(panel, source) for panel in panels]
    bodies = [unfolded(only_by_age(body, source), source) for body in bodies]
    footnotes = [
        line
        for panel, body in zip(panels, bodies, strict=True)
        for line in (*panel.attrs.get("footnotes", ()), *body.footnotes.values())
    ]
    tables: list[pd.DataFrame] = []
    skipped = []
    for body in bodies:
        context = _context(body.table, footnotes, source)
        roles = assign_roles(body.table, source, context)
        inputs = any(column.heading.known or not column.heading.measure for column in roles.values)
        inputs = inputs or any(days_in(column.heading.text) for column in roles.values)
        if tables and not inputs and tables[0]["measure"].isin(QUANTITIES).any():
            skipped.append(body.table.index[0])
            continue
        try:
            tables.append(_tidy(body, roles, context))
        except InputError as error:
            if isinstance(error, NothingToRead) or _is_needed(body, roles, context):
                raise
            # Among other sheets, one such as a summary by year is no reason to stop.
            raise Aside(error.cause, error.cure) from None
    if skipped:
        source.note(
            f"Further tables, whose headers name no input, were left out. They start in rows {listing(skipped)}."
        )
    level = next((own.heading.text for key, own in roles.keys.items() if key == "location"), "")
    sheet = frame.attrs.get("sheet", "")
    table = stack(without_repeats(tables, source._journal))
    return Part(table, sheet or name, bool(sheet), level, context.is_secondary(), " ; ".join(context.titles))


def _is_needed(body: Body, roles: Roles, context: Context) -> bool:
    """Whether a table has figures by age, or is one of a set for each sex, year or place."""
    headings = [column.heading for column in roles.values]
    if context.is_of_another_subject() and not any(heading.known for heading in headings):
        return False
    by_age = "age" in (*roles.keys, *body.blocks) or len({heading.age for heading in headings}) > 3
    # Any other input, such as the completeness of deaths, changes the result.
    used = any(h.known and h.measure not in ("deaths", "population", "mx", "lx", "ex", "hale") for h in headings)
    return by_age or used or bool(mentioned(context.sheet))


def _context(table: pd.DataFrame, footnotes: list[str], source: Source) -> Context:
    extras = table.attrs
    titles, implied = tuple(extras.get("titles", ())), tuple(extras.get("implied", ()))
    laid_out = extras.get("laid_out", source._content.laid_out)
    name = extras.get("name", source.name)
    if (sheet := extras.get("sheet", "")) and sheet in (sheets := list(source.sheets)):
        sheet = with_sex_letters(sheets, every=True)[sheets.index(sheet)]
    return Context(source, name, titles, tuple(dict.fromkeys(footnotes)), sheet, implied, laid_out)


def _tidy(body: Body, roles: Roles, context: Context) -> pd.DataFrame:
    table, blocks, source, name = body.table, body.blocks, context.source, context.name
    note_stray_text(roles, source)
    if not roles.values:
        raise NoTable(
            f"{name} has no column of numbers that could be an input. Its columns are: {listing(table.columns, 12)}.",
            "Name them as docs/inputs.md does, such as `age,deaths,population`, or map them in a study file.",
        )
    if "cause" not in roles.keys or roles.keys["cause"].heading.key != "cause":
        context.warn_of_one_cause()
    if not any(column.heading.known or column.heading.bound for column in roles.values):
        refuse_sheet_of_errors(context)
    context.warn_of_cohorts()
    _advise_on_health_states(roles, source)
    refuse_numbered_groups(roles, source, name)
    kept = settle_breakdowns(table, roles, context)
    refuse_parts_of_years(roles, name)
    keys = read_keys(roles, table.index, blocks, kept, context)
    keys = with_headings_for_namesakes(keys, body.footnotes, source)
    check_other_columns(keys, roles, context)
    check_unread_headings(body.footnotes, keys, table, name)
    limits.check_count(name, len(keys) * len(roles.values), limits.ROWS * 3, "values")
    long = in_whole_years(melt(keys, roles, context), context) if len(keys) else keys
    check_unread_columns(roles, context)
    long = place_ages(long, context, _only_dashes(roles)) if len(long) else long
    if long.empty:
        reasons = listing(source._journal.left_out) or "they hold no numbers"
        raise NothingToRead(f"All the rows of {name} were left out: {reasons}.", "Give values by age group.")
    years = labels(long["year"])
    periods = {label: year_of(label) for label in years.categories.tolist()}
    columns = {
        key: relabel(labels(long[key]), lambda x: x or None) for key in long.columns if key.startswith((BY, "location"))
    }
    tidy = {
        **columns,
        "location": columns.get("location", constant(None, len(long))),
        "year": lookup(years, lambda x: period.year if (period := periods[x]) else math.nan, np.float32),
        "period": relabel(years, lambda label: (periods[label] or Period(0)).text or None),
        "sex": relabel(labels(long["sex"]), sex_of),
        **{key: long[key].array for key in ("age", "age_end", "measure", "value", "lower", "upper", "row")},
    }
    if names := table.attrs.get("inputs"):  # a reader's own names for its inputs, which no header could spell
        tidy["measure"] = relabel(labels(long["measure"]), lambda measure: names.get(measure, measure))
    result = added_up(pd.DataFrame(tidy, copy=False), roles, context)
    refuse_hidden_keys(result, roles, context)
    checked = check_identities(check_course(result, roles, context), context)
    return between_birthdays(checked, list(table.columns), context)


def _advise_on_health_states(roles: Roles, source: Source) -> None:
    """`Good health (%)` by age is most likely meant for HALE, but only its owner can say so."""
    if "age" not in roles.keys or any(column.heading.measure == "prevalence" for column in roles.values):
        return
    for heading in (column.heading for column in roles.values):
        if heading.measure and not heading.known and not heading.bound and len(states := states_in(heading.text)) == 1:
            flag = "--healthy" if states == {"good"} else "--ill"
            source.note(
                f"The column {heading.text!r} was read as an indicator. To compute HALE from it, add "
                f'`{flag} "{heading.text}"`.'
            )


def _only_dashes(roles: Roles) -> bool:
    """Whether some values are dashes, and none is marked as missing in another way."""
    texts = (column.distinct() for column in roles.values if not column.is_typed() and len(column.cells) < 100_000)
    marks = {label for found in texts for label in found if not label[0].isdigit()}
    return bool(marks) and marks <= set("-\u2013\u2014")
