"""From a job and its targets to scenarios whose mortality is scaled."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from hale_framework.analyses.plan.scenario import Scenario
from hale_framework.analyses.plan.targets import OLDEST, Targets, check_indicators, indicators_read
from hale_framework.contracts.pipeline import Stages
from hale_framework.core.ages import Array, Mask
from hale_framework.core.data import Remark
from hale_framework.core.expectancies import own_le
from hale_framework.core.health import implied_rates
from hale_framework.core.notes import Kind, Note
from hale_framework.core.old_ages import opens_early
from hale_framework.engine.evaluation import point_parts
from hale_framework.errors import listing
from hale_framework.jobs.job import Job


@attrs.frozen(eq=False)
class Solver:
    job: Job
    targets: Targets
    extend: bool = True
    notes: list[Note] = attrs.field(factory=list)

    def note(self, kind: Kind, message: str, scenario: Scenario, where: Mask | bool = True) -> None:
        chosen = np.broadcast_to(np.ravel(where), scenario.ids.shape)
        if chosen.any():
            self.notes.append(Note(kind, message, scenario.ids[chosen]))

    def tell(self, message: str) -> None:
        self.notes.append(Note("note", message))

    def solved(self) -> list[tuple[Scenario, Stages]]:
        """Every scenario that can be planned for, with what follows from --le and --set."""
        scenarios = list(self._scenarios())
        estimators = [scenario.combination.yld.method for scenario in scenarios if scenario.combination.yld]
        if scenarios:
            check_indicators(self.targets, estimators)
        scenarios = [scenario for scenario in scenarios if self._possible(scenario)]
        if (le := self.targets.le) is not None:
            factors, _ = self.shared(scenarios, [scenario.factor_for_le(le) for scenario in scenarios])
            scenarios = [attrs.evolve(s, mortality_factor=factor) for s, factor in zip(scenarios, factors, strict=True)]
        return [found for scenario in scenarios for found in self._followed(scenario)]

    def shared(self, scenarios: Sequence[Scenario], own: Sequence[Array]) -> tuple[list[Array], list[Mask]]:
        """Men's and women's rows replaced by those of both sexes, where there are any; and where that is so."""

        def keys(scenario: Scenario) -> list[tuple[Any, ...]]:
            methods = self.job.asked_labels(scenario.combination), scenario.combination.sampler.label, scenario.age
            return [(*population[:3], *methods) for population in scenario.data.populations]

        leaders: dict[tuple[Any, ...], Array] = {}
        for scenario, values in zip(scenarios, own, strict=True):
            if scenario.data.sex == "both":
                leaders |= zip(keys(scenario), values, strict=True)
        found = [
            np.array([leaders.get(key, row) for key, row in zip(keys(scenario), values, strict=True)])
            for scenario, values in zip(scenarios, own, strict=True)
        ]
        return found, [np.array([key in leaders for key in keys(scenario)]) for scenario in scenarios]

    def _scenarios(self) -> Iterator[Scenario]:
        for part in point_parts(self.job.assembly, self.job.methods).results:
            for combination, stages in part.points.items():
                if stages.table is None:
                    self.notes.append(Note("skip", "A plan needs a life table. Add mortality by age.", part.ids))
                    continue
                read = indicators_read(combination.yld.method) if combination.yld else []
                values = {name: value for name, value in self.targets.indicators.items() if name in read}
                age = stages.table.ages.starts[0] if self.targets.age is None else self.targets.age
                unscaled = np.ones((len(part.ids), 1))
                yield Scenario(part.ids, part.data, combination, stages, age, values, unscaled, self.extend)

    def _possible(self, scenario: Scenario) -> bool:
        if why := self._obstacle(scenario):
            self.note("skip", why, scenario)
            return False
        estimator = scenario.combination.yld
        if unread := [name for name in self.targets.indicators if name not in scenario.indicators]:
            who = estimator.label if estimator else "HALE as given"
            self.note("note", f"{who} does not depend on {listing(unread)}, so --set changes nothing there.", scenario)
        if scenario.baseline.hale and not scenario.has_rates:
            self.note("note", "The YLD rates are those that the given HALE and the life table imply.", scenario)
        if self.targets.le is not None and estimator and estimator.method.needs_life_table:
            self.note("note", f"{estimator.label} derives YLD rates from mortality, so --le moves them too.", scenario)
        if self.targets.le is not None and self.extend and opens_early(scenario.table.ages):
            message = (
                f"For the plan, the open group {scenario.table.ages.labels[-1]} was extended by Gompertz's law. As its "
                "people live longer they are older, so its own rates change by other factors than the rest."
            )
            self.note("note", message, scenario)
        return True

    def _obstacle(self, scenario: Scenario) -> str | None:
        targets, hale = self.targets, scenario.baseline.hale
        if own_le(hale):
            return "A plan needs the life table's own years, not discounted or partial ones. Use another calculator."
        rates = implied_rates(scenario.table, hale) if hale else None
        if hale is None and (targets.hale is not None or targets.indicators):
            return "There is no HALE to plan for. Add health data, or give --le alone."
        if hale and rates is None:
            return "HALE and the life table have no age in common, so there is no plan."
        ages = (rates or scenario.table).ages.starts
        if scenario.age not in ages:
            what = "HALE" if hale else "life expectancy"
            return f"There is no {what} at age {scenario.age} to plan for. Give --age one of: {listing(ages, 25)}."
        if scenario.age + max(targets.le or 0, targets.hale or 0) > OLDEST:
            return f"The target lies past age {OLDEST}. Give it as the years still to be lived at {scenario.age}."
        given = scenario.baseline.rates or rates
        if targets.le is not None and given and len(given.ages) == 1:
            return "Health is given for one age group only, so HALE would keep pace by construction. Give it by age."
        if absent := [name for name in scenario.indicators if name not in scenario.data]:
            return f"The baseline has no {listing(absent)} to set the plan against. Add it to the inputs."
        if by_age := [name for name in scenario.indicators if scenario.data._get(name).ages is not None]:
            return f"{listing(by_age)} varies with age, so it can't be set to one value."
        return None

    def _followed(self, scenario: Scenario) -> Iterator[tuple[Scenario, Stages]]:
        lost = np.isnan(scenario.mortality_factor[:, 0])
        self.note("skip", "No scaling of the death rates reaches the target. Check --le and --age.", scenario, lost)
        if not lost.any():
            remarks: list[Remark] = []
            stages = scenario.stages(remarks)
            for remark in (remark for remark in remarks if remark.skip):
                self.note("skip", f"Under the plan: {remark.message}", scenario, remark.where)
                lost |= remark.where
            if not lost.any():
                self._remark(scenario, remarks)
                yield scenario, stages
        if lost.any() and not lost.all():
            yield from self._followed(scenario.only(~lost))

    def _remark(self, scenario: Scenario, remarks: Sequence[Remark]) -> None:
        before: list[Remark] = []
        attrs.evolve(scenario, indicators={}, mortality_factor=np.ones_like(scenario.mortality_factor)).stages(before)
        said = {remark.message: remark.where for remark in before}
        for remark in remarks:
            new = remark.where & ~said.get(remark.message, np.zeros_like(remark.where))
            self.note("note", f"Under the plan: {remark.message}", scenario, new)
        factor = scenario.mortality_factor
        self.note("note", "--le is below the baseline, so the plan raises death rates.", scenario, factor > 1 + 1e-9)
        far = "The plan more than halves death rates. So far from the data, its HALE is a rough guide only."
        self.note("note", far, scenario, factor < 0.5)
