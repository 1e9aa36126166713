"""The estimator for those who have mortality and nothing else. docs/global-model.md is its model card."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

import hale_datasets
from hale_datasets.locations import find_location
from hale_framework import AgeGrid, Array, ByAge, Data, LifeTable, YldEstimator
from hale_framework.toolkit import did_you_mean
from hale_plugins.global_model import mortality
from hale_plugins.global_model.model import Model, shipped

PANDEMIC = range(2020, 2023)


def _check_region(_: object, __: object, region: str) -> None:
    place = find_location(region)
    if region.casefold() not in ("auto", "none") and not (place and place.region):
        known = [row["location"] for row in hale_datasets.rows("gbd_locations") if row["region"]]
        hint = did_you_mean(region, known).rstrip("? ").replace("Did", "; did", 1)
        raise ValueError(f"region must be auto, none, a country or one of GBD's 21 regions, not {region!r}{hint}")


@attrs.frozen
class Global(YldEstimator):
    """A model of GBD 2019's YLD rates, from the life table and the country's region alone."""

    name = "global"
    basis = "modelled"
    citation = (
        "hale-framework's own model (docs/global-model.md), fitted to the Global Burden of Disease Study 2019, "
        "Institute for Health Metrics and Evaluation."
    )

    #: `auto` goes by each population's location. Otherwise `none`, a GBD region, or a country in that region.
    region: str = attrs.field(default="auto", validator=_check_region)

    def estimate(self, data: Data, table: LifeTable) -> Array:
        model, regions = self._model(data.sex), self._regions(data)
        fine = mortality.refined(table, model.standard)
        indices = mortality.indices(fine)
        if fine.qx.ndim == 2:
            _note_limits(data, table.ages, model, indices)
            self._note_regions(data, regions)
        return fine.average(ByAge(fine.ages, model.rates(indices, regions, fine.ages)), table.ages)

    def error_sd(self, data: Data, rates: ByAge) -> Array:
        model = self._model(data.sex)
        return np.hypot(model.prediction_sd(self._regions(data), rates.ages), model.inherited_sd(rates.ages))

    def _model(self, sex: str) -> Model:
        return shipped(sex)

    def _regions(self, data: Data) -> list[str | None]:
        if self.region.casefold() != "auto":
            place = find_location(self.region)
            return [place.region if place else None] * len(data)
        places = {name: find_location(name or "") for name in {population.location for population in data.populations}}
        regions = {name: place.region for name, place in places.items() if place and place.type == "country"}
        return [regions.get(population.location) for population in data.populations]

    def _note_regions(self, data: Data, regions: Sequence[str | None]) -> None:
        for region in dict.fromkeys(regions):
            if region:
                message = f"global used the GBD region {region}."
            elif self.region.casefold() == "none":
                message = "global used no region, as asked, so its error is larger."
            else:
                message = (
                    "global used no region, as the location is not a country that it knows, so its error is larger. "
                    "Name the country with --yld global:region=COUNTRY."
                )
            data.note(message, np.array([own == region for own in regions]))


def _note_limits(data: Data, ages: AgeGrid, model: Model, indices: Mapping[str, Array]) -> None:
    data.note(
        "global is a model: its YLD rates are those typical of countries with such mortality in GBD 2019, and say "
        "nothing of this population's own health. Do not use them to rank places or to judge a policy. If WHO or GBD "
        "has published a HALE for the country, --yld calibrated with that figure in --reference is more accurate."
    )
    data.note(
        "global is extrapolating: it was fitted on 1990-2019, and knows nothing of COVID-19. In 2020-2022 it misses "
        "HALE by about a third more than in earlier years.",
        np.array([population.year in PANDEMIC for population in data.populations]),
    )
    for name, values in indices.items():
        low, high = model.ranges[name]
        data.note(
            f"global is extrapolating: {mortality.INDEX_LABELS[name]} is outside the range of the countries that it "
            "was fitted on, and was taken to be at the edge of that range.",
            (values < low) | (values > high),
        )
    data.note(
        "global is extrapolating: far more people die at 20-49 than is usual with such mortality at other ages, as "
        "in a war, a disaster or an epidemic (or by chance, in a small area). Disability need not follow such deaths.",
        model.shocked(indices),
    )
    if not indices:
        data.note("The life table starts after age 65, so global's rates do not depend on its mortality.")
    elif ages.starts[-1] < 50:
        data.note(
            f"The life table lumps together all ages from {ages.starts[-1]}, so global assumed a typical age pattern "
            "of mortality there. Its error is larger than its interval allows for."
        )
