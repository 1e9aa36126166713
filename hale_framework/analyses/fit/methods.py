"""The estimator, the sampler and the name that a fit was asked for."""

from typing import Any

import attrs

from hale_framework.analyses.fit.training import Notes
from hale_framework.contracts.combination import Choice
from hale_framework.contracts.fittable import CoefficientSampler, FittableEstimator, can_be_fitted
from hale_framework.contracts.sampler import NO_SAMPLER
from hale_framework.errors import InputError
from hale_framework.studies.catalog import DISTRIBUTION, Catalog
from hale_framework.studies.choices import choose_methods, defaults
from hale_framework.studies.methods import Methods
from hale_framework.studies.study import Study, several


@attrs.frozen(eq=False)
class Chosen:
    estimator: FittableEstimator
    sampler: Choice[Any]
    #: Those that make life tables and HALE.
    methods: Methods


def check_name(name: str, catalog: Catalog) -> None:
    if not name or name != name.strip() or ":" in name or name.lower().endswith(".json") or not name.isprintable():
        raise InputError(
            f"{name!r} can't be a model's name, as --yld would not find it.",
            "Use a name without a colon, spaces at its ends or the ending .json. The file is named with -o.",
        )
    if entry := catalog.get("yld", name.lower()):
        raise InputError(f"{entry.method.name} is the name of a method, of {entry.plugin}.", "Give the model another.")


def choose(study: Study, catalog: Catalog, notes: Notes) -> Chosen:
    for flag, given in (("yld", study.yld), ("sampler", study.sampler), ("life-table", study.life_table)):
        if len(given) > 1:
            raise InputError(f"A fit takes one --{flag}, but got {len(given)}.", "Make one fit for each.")
    # Built-ins go first, so that installing a package does not change what a command fits.
    entries = sorted(catalog.of_kind("yld"), key=lambda entry: entry.plugin != DISTRIBUTION)
    fittable = [entry.method.name for entry in entries if can_be_fitted(entry.method)]
    if not study.yld and not fittable:
        raise InputError("No installed estimator can be fitted.", " ".join(catalog.problems) or "Add one: --plugin.")
    methods = choose_methods(attrs.evolve(study, yld=several(study.yld or fittable[0])), catalog, lambda _: None)
    estimator = methods.yld[0].method
    if not isinstance(estimator, FittableEstimator) or not can_be_fitted(type(estimator)):
        raise InputError(f"{estimator.name} can't be fitted.", f"These can: {', '.join(fittable)}.")
    able = [c for c in defaults("sampler", catalog, on_request=True) if isinstance(c.method, CoefficientSampler)]
    sampler = methods.sampler[0] if study.sampler else next(iter(able), NO_SAMPLER)
    if sampler != NO_SAMPLER and not isinstance(sampler.method, CoefficientSampler):
        names = ", ".join(choice.label for choice in (*able, NO_SAMPLER))
        raise InputError(f"{sampler.label} gives no intervals for coefficients.", f"For a fit, choose from: {names}.")
    if not study.yld:
        others = f" These can be fitted too: {', '.join(fittable[1:])}." if fittable[1:] else ""
        notes.add(f"Chosen: --yld {estimator.name}.{others}", kind="choice")
    return Chosen(estimator, sampler, attrs.evolve(methods, yld=(), automatic=methods.automatic | {"yld"}))
