"""Runs the methods' `borrow` step on all the populations, and stores what it gives as a further input."""

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from hale_framework.contracts import checks
from hale_framework.contracts.borrowing import NOTHING_BORROWED, RAW, RAW_INPUTS, Borrowed, Everyone
from hale_framework.contracts.combination import Choice
from hale_framework.contracts.methods import Borrower, LifeTableMethod, borrowed_name, borrows, input_names
from hale_framework.core.ages import AgeGrid, Array, Index
from hale_framework.core.data import Data, Population, Remark, Series
from hale_framework.core.life_table import LifeTable
from hale_framework.core.uncertainty import Errors, factor_errors
from hale_framework.populations.batches import make_batches
from hale_framework.populations.panel import Panel
from hale_framework.populations.pooling import Aggregates, pooled
from hale_framework.populations.unlike_ages import TABLE_INPUTS
from hale_framework.studies.methods import Methods


@attrs.frozen
class Borrowers:
    """The methods of a run that borrow, in the order of the stages; and the life tables that they may ask for."""

    methods: Sequence[Borrower] = ()
    life_tables: Sequence[LifeTableMethod] = ()
    #: Whether some method that was asked for reads inputs such as `reference_mx`, which are those of one place.
    need_one_reference: bool = False

    @classmethod
    def among(cls, methods: Methods, default_tables: Sequence[Choice[LifeTableMethod]]) -> "Borrowers | None":
        """None if no method borrows."""
        found = [c.method for _, c in methods.all() if isinstance(c.method, Borrower) and borrows(c.method)]
        asked = [choice.method for kind, choice in methods.all() if kind not in methods.automatic]
        # `reference_hale` only says that a method looks for a published HALE in the reference.
        names = {name for method in asked for name in input_names(method)} - {"reference_hale"}
        tables = [choice.method for choice in (*methods.life_table, *default_tables)]
        return cls(found, tables, any(name.startswith("reference_") for name in names)) if found else None

    def table(self, data: Data) -> LifeTable | None:
        """By the first method that can run."""
        for method in self.life_tables:
            remarks: list[Remark] = []
            with checks.blamed_on(method):
                if borrowed_name(method) not in data if borrows(method) else method.lacks(data):
                    continue
                table = checks.life_table(method, method.build(data._collecting(remarks)), data, None)
            skipped = np.any([np.zeros(len(data), bool), *(remark.where for remark in remarks if remark.skip)], axis=0)
            return LifeTable(table.ages, np.where(skipped[:, None], np.nan, table.qx), table.ax)
        return None


def borrow(
    panel: Panel,
    populations: Sequence[Population],
    picked: Sequence[int],
    borrowers: Borrowers,
    reference: Callable[[], Sequence[Data]],
) -> None:
    """`populations` has one for each key of the panel, and `picked` are the positions of those that are reported."""
    position = {population: i for i, population in enumerate(populations)}
    for method in borrowers.methods:
        name, seen = borrowed_name(method), panel.copy().joined(panel.raw, RAW)
        sums = _sums_for(method, seen, panel.sums)
        summed = np.isin(np.arange(len(populations)), [target for each in sums for target in each.targets])
        remarks: list[tuple[Index, list[Remark]]] = []
        own, aggregates = (
            list(_listening(seen, populations, np.flatnonzero(panel.wanted & chosen), remarks))
            for chosen in (~summed, summed)
        )
        # A later method may ask for any population's life table.
        needed = (
            {populations[i] for i in _with_members(picked, panel.sums)} if method is borrowers.methods[-1] else None
        )
        results = borrowed_by(method, Everyone(own, aggregates, reference, borrowers.table, needed))
        for found in results:
            who = np.array([position[population] for population in found.populations], np.intp)
            years = [[populations[member].identity for member in panel.members.get(i, [i])] for i in who.tolist()]
            panel.assign(name, who, Series(found.ages, found.values, errors=_errors(method, found, years)))
        for who, remark in ((who, remark) for who, made in remarks for remark in reversed(made) if remark.skip):
            panel.remove(name, who[remark.where], remark.message)
        followers = _follow_members(panel, name, sums, _quantity(method, results) or name)
        left = np.flatnonzero(panel.wanted & ~panel.has(name)).tolist()
        panel.explain(name, [i for i in left if i not in panel.hints.get(name, ())], NOTHING_BORROWED)
        for who, remark in ((who, remark) for who, made in remarks for remark in made if not remark.skip):
            concerned = set(who[remark.where & panel.has(name)[who]].tolist())
            for target, members in followers:
                concerned |= set() if concerned.isdisjoint(members) else {target}
            panel.note(remark.message, sorted(concerned))


def _with_members(picked: Sequence[int], sums: Sequence[Aggregates]) -> set[int]:
    members: dict[int, set[int]] = {}
    for each in sums:
        for target, own in zip(each.targets, each.members, strict=True):
            members.setdefault(target, set()).update(own)
    found, new = set[int](), set(picked)
    while new:
        found |= new
        new = {member for target in new for member in members.get(target, ())} - found
    return found


def borrowed_by(method: Borrower, everyone: Everyone) -> list[Borrowed]:
    """What the method's `borrow` gives, held to its contract."""
    known = {population for data in (*everyone.batches, *everyone.aggregates) for population in data.populations}
    with checks.blamed_on(method):
        results = list(method.borrow(everyone))
        for found in results:
            if fault := _fault(found, known):
                raise checks.fault(method, f"gave, from `borrow`, {fault}")
    return [attrs.evolve(found, values=np.array(found.values, float)) for found in results if len(found.populations)]


def _fault(found: object, known: set[Population]) -> str | None:
    if not isinstance(found, Borrowed) or not isinstance(found.ages, AgeGrid):
        return f"{type(found).__name__}, not a Borrowed on an AgeGrid"
    shape = (len(found.populations), len(found.ages))
    if not known.issuperset(found.populations):
        return "a population that is in none of the batches"
    if np.shape(found.values) != shape:
        return f"values of shape {np.shape(found.values)}, not {shape}, which is (populations, ages)"
    if found.scale not in ("identity", "log", "logit"):
        return f"the scale {found.scale!r}, not identity, log or logit"
    for names, loadings in found.errors:
        if isinstance(names, str) or len(names) != shape[0] or np.ndim(loadings) != 3 or loadings.shape[::2] != shape:
            return "errors that are not pairs of a name for each population and loadings (populations, factors, ages)"
    if not all(np.isfinite(values).all() for values in (found.values, *(loadings for _, loadings in found.errors))):
        return "a number that is not finite; leave such a population out"
    return None


def _sums_for(method: Borrower, panel: Panel, aggregates: Sequence[Aggregates]) -> list[Aggregates]:
    """The aggregates, but for those that have an input of the method's which their members lack."""
    needed = [panel.has(name) for name in input_names(method) if name not in method.uses]
    sums = []
    for each in aggregates:
        pairs = zip(each.targets, each.members, strict=True)
        kept = {i: own for i, own in pairs if all(has[list(own)].any() or not has[i] for has in needed)}
        sums.append(attrs.evolve(each, targets=list(kept), members=list(kept.values())))
    return sums


def _listening(
    panel: Panel, populations: Sequence[Population], who: Index, remarks: list[tuple[Index, list[Remark]]]
) -> Iterator[Data]:
    own = [populations[i] for i in who.tolist()]
    for batch in make_batches(panel, who.tolist(), own, [(population.identity,) for population in own]):
        remarks.append((who[batch.ids], []))
        yield batch.data._collecting(remarks[-1][1])


def _errors(method: Borrower, found: Borrowed, years: Sequence[Sequence[str]]) -> Errors:
    """A period's own error is shared out among its years, so that periods which overlap move together."""
    errors: Errors = ()
    values: Array = found.values
    for number, (names, loadings) in enumerate(found.errors):
        parts = [
            own if name == population.identity else [name]
            for name, population, own in zip(names, found.populations, years, strict=True)
        ]
        counts = np.array([len(own) for own in parts])[:, None, None]
        for part in range(counts.max()):
            keys = [f"{method.name} {number} {own[min(part, len(own) - 1)]}" for own in parts]
            errors += factor_errors(keys, values, loadings * (part < counts) / np.sqrt(counts), found.scale)
    return errors


def _quantity(method: Borrower, results: Sequence[Borrowed]) -> str | None:
    """The input that the borrowed values are a smoothed form of, if their scale tells. They are pooled as that is."""
    name, scale = ("mx", "log") if isinstance(method, LifeTableMethod) else ("yld_rate", "logit")
    return name if {found.scale for found in results} == {scale} else None


def _follow_members(
    panel: Panel, name: str, sums: Sequence[Aggregates], quantity: str
) -> list[tuple[int, Sequence[int]]]:
    """Give each aggregate that has nothing of its own the mean of its members. Returns those, with their members."""
    followers = []
    for each in sums:
        done = panel.has(name)
        wanting = {
            i: own
            for i, own in zip(each.targets, each.members, strict=True)
            if not done[i] and i not in panel.hints.get(name, ())
        }
        whole = {i: own for i, own in wanting.items() if done[list(own)].all()}
        weighed = panel.copy(TABLE_INPUTS).joined(panel.raw.copy(RAW_INPUTS))
        weighed.remove(quantity, np.arange(len(panel.keys)))
        for who, found in panel.groups([name]):
            weighed.assign(quantity, who, found[name])
        for who, found in pooled(weighed, Aggregates(list(whole), list(whole.values()), each.what), [quantity]):
            if quantity in found:
                panel.assign(name, who, found[quantity])
        done = panel.has(name)
        followers += [(i, own) for i, own in whole.items() if done[i]]
        partly = [i for i, own in wanting.items() if not done[i] and done[list(own)].any()]
        why = f"it gave no result for some of the {each.what} that make up this population."
        panel.explain(name, partly, why)
        for i, own in wanting.items():
            if not done[list(own)].any() and (theirs := panel.hints[name].get(own[0])):
                panel.explain(name, [i], theirs)
    return followers
