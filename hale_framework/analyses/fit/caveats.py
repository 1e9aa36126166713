"""What the reader of a fit must be told of its weaknesses."""

from collections.abc import Iterator, Sequence

from hale_framework.analyses.fit.cross_validation import IN_SAMPLE, LAST_YEARS, PLACES, YEARS, Predictions, folds_of
from hale_framework.analyses.fit.screening import MOST_INFLATION, inflation_factors
from hale_framework.contracts.fittable import Training

#: The usual rule of thumb for regression, which 30 years and three covariates just meet.
ROWS_FOR_EACH_COVARIATE = 10
FEW_PLACES = 5
_HELD_OUT = {YEARS: "held-out years", LAST_YEARS: "the last years", PLACES: "held-out places"}


def cautions(trainings: Sequence[Training], comparisons: Sequence[Predictions]) -> Iterator[str]:
    shortest = min(trainings, key=len)
    count, places = len(shortest.names), shortest.places().max() + 1
    if len(shortest) < ROWS_FOR_EACH_COVARIATE * count:
        rows = "years" if places == 1 else "years and places"
        yield (
            f"Too few {rows}: {len(shortest)} for {count} covariate{'s' * (count > 1)}, where about "
            f"{ROWS_FOR_EACH_COVARIATE} for each are needed. Judge the model by its held-out errors, and use fewer "
            "covariates or more data if you can."
        )
    if 1 < places < FEW_PLACES:
        yield f"The error on held-out places rests on only {places} places."
    if not count:
        yield "No candidate lowered the held-out error, so the model has no covariates, and gives one set of rates."
    factors = [pair for t in trainings for pair in zip(inflation_factors(t.covariates), t.names, strict=True)]
    if factors and max(factors)[0] > MOST_INFLATION:
        yield (
            "The fixed covariates are collinear: {1} has a variance inflation factor of {0:.1f}".format(*max(factors))
            + f", over {MOST_INFLATION}. They were kept, but their coefficients are unstable, and no candidate can "
            "be added. Give some with --candidate instead."
        )
    for training, comparison in zip(trainings, comparisons, strict=True):
        for check in sorted(folds_of(training).keys() - comparison.predicted.keys()):
            yield f"There is no error on {_HELD_OUT[check]}: the rows that are left without them can't be fitted."
        fitted = comparison.predicted[IN_SAMPLE]
        if (((fitted == 0) | (fitted == 1)) & (fitted != training.rates)).any():
            yield "Some fitted rates were outside 0 to 1, and were capped."
        bounded = (training.upper > training.lower).any(axis=1)
        if bounded.any() and not bounded.all():
            yield "Some rows' rates have no bounds, and add nothing to the coefficients' intervals."
        if len({population.strata for population in training.populations}) > 1:
            yield "The strata were pooled into one model. For a model of each, fit them one by one with --where."
        if training.ages.end != float("inf"):
            yield f"The rates end at ages {training.ages.labels[-1]}, so the model gives YLD rates but no HALE."
