"""YLD rates, or a survey's prevalence, as the user gives them."""

from typing import Literal

import attrs

from hale_framework import ByAge, Data, LifeTable, YldEstimator


@attrs.frozen
class Observed(YldEstimator):
    """The health data as given, with people in institutions counted as disabled."""

    name = "observed"
    needs = ("yld_rate|prevalence",)
    uses = ("institutionalised", "sample_size")
    citation = "Jagger C, Van Oyen H, Robine JM (2014). Health Expectancy Calculation by the Sullivan Method, 4th ed."
    priority = 100
    needs_life_table = False

    #: Which to use where the inputs have both.
    source: Literal["auto", "yld_rate", "prevalence"] = "auto"

    def inputs(self) -> tuple[str, ...]:
        return self.needs if self.source == "auto" else (self.source,)

    def estimate(self, data: Data, table: LifeTable | None) -> ByAge:
        if self.source != "prevalence" and data.complete("yld_rate"):
            both = self.source == "auto" and "prevalence" in data
            data.note("yld_rate was used, not prevalence. For the other, use --yld observed:source=prevalence.", both)
            return data.by_age("yld_rate")
        prevalence = data["prevalence"]
        if "institutionalised" in data:
            prevalence = (1 - data["institutionalised"]) * prevalence + data["institutionalised"]
        return ByAge(data.ages("prevalence"), prevalence)
