"""Which combinations of methods run on a batch, and why the others can't."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import TYPE_CHECKING, TypeVar

from hale_framework.contracts.borrowing import NOTHING_BORROWED
from hale_framework.contracts.checks import blamed_on
from hale_framework.contracts.combination import Choice, Combination
from hale_framework.contracts.methods import (
    Calculator,
    LifeTableMethod,
    Method,
    YldEstimator,
    borrowed_name,
    borrows,
    input_names,
)
from hale_framework.contracts.sampler import NO_SAMPLER
from hale_framework.core.notes import Kind, Note
from hale_framework.core.states import has_states
from hale_framework.errors import PluginError
from hale_framework.populations.joining import DEATH_MEASURES
from hale_framework.studies.methods import Methods

if TYPE_CHECKING:
    from hale_framework.populations.batches import Batch


M = TypeVar("M", bound=Method)


def obstacle(choice: Choice[Method], batch: "Batch", has_table: bool) -> str | None:
    """Why a method can't run on a batch, with the cure; None if it can."""
    borrowed = borrowed_name(choice.method) if borrows(choice.method) else ""
    with blamed_on(choice.method):
        lacking = None if borrowed in batch.data else choice.method.lacks(batch.data)
    why = None if borrowed in batch.data else batch.hints.get(borrowed)
    if why and (not lacking or why != NOTHING_BORROWED):
        return f"{choice.label} can't run: {why}"
    if not has_table and getattr(choice.method, "needs_life_table", False):
        lacking = f"{lacking}; a life table" if lacking else "a life table"
    if lacking is None:
        return None
    if lacking.endswith("."):
        return f"{choice.label} can't run: it lacks {lacking}"
    needed = [name for name in input_names(choice.method) if name not in choice.method.uses]
    hints = [batch.hints[name] for name in needed if name in batch.hints and not batch.data.complete(name)]
    cure = hints[0] if hints else "Add that to the inputs."
    if not hints and "reference_" in lacking:
        cure = "Name a reference area's file that has it, with --reference."
    return f"{choice.label} can't run: it lacks {lacking}. {cure}"


def able_unasked(
    choices: Sequence[Choice[M]], batch: "Batch", has_table: bool, notes: list[Note]
) -> Iterator[Choice[M]]:
    """The methods that can run. Nobody asked for these, so a broken one is only noted, and stops nothing."""
    for choice in choices:
        try:
            if obstacle(choice, batch, has_table) is None:
                yield choice
        except PluginError as error:
            notes.append(Note("note", f"{error.cause} It was passed over."))


def combinations_for(batch: "Batch", methods: Methods, has_mortality: bool) -> tuple[list[Combination], list[Note]]:
    notes: list[Note] = []

    def note(kind: Kind, message: str) -> None:
        notes.append(Note(kind, message, batch.ids))

    def usable(kind: str, choices: Sequence[Choice[M]], has_table: bool) -> list[Choice[M]]:
        if kind in methods.automatic:
            return list(islice(able_unasked(choices, batch, has_table, notes), 1))
        obstacles = {choice: obstacle(choice, batch, has_table) for choice in choices}
        for reason in filter(None, obstacles.values()):
            note("skip", reason)
        return [choice for choice in choices if obstacles[choice] is None]

    tables = usable("life_table", methods.life_table, True)
    if not tables and ((has_mortality and not _only_weighs(batch, methods)) or "life_table" not in methods.automatic):
        if "life_table" in methods.automatic:
            note("skip", _no_table(batch, methods))
        return [], notes
    has_table = bool(tables)
    wants_rates = "calculator" in methods.automatic or any(c.method.needs_rates for c in methods.calculator)
    estimators = usable("yld", methods.yld, has_table) if wants_rates or "yld" not in methods.automatic else []
    if wants_rates and not estimators and "yld" in methods.automatic:
        for reason in _near_misses(methods.yld, batch, tables)[:1]:
            note("skip", reason)
    states_alone = not estimators and has_table and "yld" in methods.automatic and has_states(batch.data)
    candidates: Sequence[Choice[Calculator]] = methods.calculator
    if "calculator" in methods.automatic:
        # An estimator that was asked for and can't run is not replaced by a published HALE.
        asked = "yld" not in methods.automatic
        candidates = [
            c for c in candidates if (bool(estimators or states_alone) if c.method.needs_rates else not asked)
        ]
    calculators = usable("calculator", candidates, has_table)

    paths: list[tuple[Choice[YldEstimator] | None, Choice[Calculator] | None]] = []
    for calculator in calculators:
        if states_alone:
            paths.append((None, calculator))
            continue
        if calculator.method.needs_rates and not estimators and "yld" in methods.automatic:
            note(
                "skip",
                f"{calculator.label} can't run: it lacks YLD rates. Add health data, or name an estimator with --yld.",
            )
        paths += product(estimators, [calculator]) if calculator.method.needs_rates else [(None, calculator)]
    if not any(estimator for estimator, _ in paths) and (not paths or "yld" not in methods.automatic):
        paths += [(estimator, None) for estimator in estimators]
    if not paths and has_table:
        paths = [(None, None)]
    samplers = usable("sampler", methods.sampler, has_table) or [NO_SAMPLER]
    first_stage: Sequence[Choice[LifeTableMethod] | None] = tables or [None]
    return [Combination(table, *path, sampler) for sampler, table, path in product(samplers, first_stage, paths)], notes


def _only_weighs(batch: "Batch", methods: Methods) -> bool:
    """Whether a population without deaths is only there to pool by, as a calculator needs no life table."""
    if any(name in batch.data or name in batch.hints for name in DEATH_MEASURES):
        return False
    return any(able_unasked([c for c in methods.calculator if not c.method.needs_rates], batch, False, []))


def _near_misses(
    choices: Sequence[Choice[Method]], batch: "Batch", tables: Sequence[Choice[LifeTableMethod]]
) -> list[str]:
    """The obstacles of those default methods that the user seems to have meant."""
    reasons, has_table = [], bool(tables)
    # A reference that serves as the life table's standard is no sign of a wish for an estimator.
    taken = {name for table in tables for name in input_names(table.method) if name.startswith("reference_")}
    for choice in choices:
        needed = [name for name in input_names(choice.method) if name not in (*choice.method.uses, *taken)]
        if any(name in batch.hints or name in batch.data for name in needed):
            with suppress(PluginError):  # already noted
                reasons.append(obstacle(choice, batch, has_table))
    return [reason for reason in reasons if reason]


def _no_table(batch: "Batch", methods: Methods) -> str:
    needed = [name for choice in methods.life_table for name in input_names(choice.method)]
    blanks_last = sorted((name for name in needed if name in batch.hints), key=lambda name: name in ("qx", "ax", "ex"))
    if blanks_last:
        return f"No life table can be made. {batch.hints[blanks_last[0]]}"
    given = [name for name in dict.fromkeys(needed) if name in batch.data]
    wanted = dict.fromkeys(
        choice.replace("+", " and ")
        for table in methods.life_table
        for need in ["+".join(table.method.inputs())]
        for choice in need.split("|")
    )
    missing = {"deaths": "population", "population": "deaths", "lx": "Lx", "Lx": "lx"}
    cure = next((f"The column {missing[name]} is missing: add it." for name in given if name in missing), "")
    if not cure and "completeness" in given and len(given) > 1:
        cure = "completeness corrects deaths, mx or qx: give one of those, or leave it out."
    cure = cure or f"Give one of: {'; '.join(wanted)}."
    return f"No life table can be made from {' and '.join(given) or 'these inputs'}. {cure}"
