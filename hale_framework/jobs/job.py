"""A study made ready to compute: its methods found, and its inputs read and joined."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import attrs

from hale_framework.contracts.checks import blamed_on
from hale_framework.contracts.combination import Combination
from hale_framework.contracts.methods import Limit, YldEstimator, input_names
from hale_framework.contracts.reader import Reader
from hale_framework.contracts.sampler import makes_draws
from hale_framework.core.survey_names import INDICATOR
from hale_framework.core.tidy import Reading
from hale_framework.engine.head_start import expect
from hale_framework.engine.intervals import Settings
from hale_framework.errors import InputError
from hale_framework.jobs.models import estimator_from, find_model, for_sexes_of_models, with_models
from hale_framework.jobs.surveys import request_of
from hale_framework.populations.assembly import Assembly, assemble
from hale_framework.populations.borrowing import Borrowers
from hale_framework.populations.causes.as_key import check_cause_as_key
from hale_framework.populations.pool_option import WHOLE, Pool
from hale_framework.reading.surveys.intake import read_with_survey
from hale_framework.reading.surveys.request import Request
from hale_framework.studies.catalog import Catalog, load_catalog
from hale_framework.studies.choices import choose_methods, defaults
from hale_framework.studies.methods import METHOD_KINDS, Methods
from hale_framework.studies.study import Input, Study, comma_separated


@attrs.frozen(eq=False)
class Job:
    study: Study
    catalog: Catalog
    methods: Methods
    assembly: Assembly
    #: The documents of the fitted models among the methods, by label.
    models: Mapping[str, Mapping[str, Any]]

    @property
    def settings(self) -> Settings:
        study, metrics = self.study, tuple(choice.method for choice in self.methods.metric)
        numbers = int(study.draws), float(study.level), int(study.seed)
        return Settings(metrics, study.ages, *numbers, study.workers, study.scheduler)

    def asked_labels(self, combination: Combination) -> tuple[str | None, ...]:
        """What makes two populations' results comparable. A default may differ between them, as their inputs do."""
        kinds = [kind for kind in ("life_table", "yld", "calculator") if kind not in self.methods.automatic]
        return tuple(choice.label if choice else None for choice in map(combination.choices.get, kinds))


def read(
    inputs: Sequence[Input], catalog: Catalog, by: Sequence[str] = (), study: Study | None = None
) -> list[Reading]:
    """The inputs as tidy tables, through the catalog's readers. `study` says what it asks of a survey among them."""
    request = request_of(study) if study else Request()
    by = [name for name in by if name != INDICATOR or len(request.indicators) < 2]
    for given in inputs:
        _check_is_data(given, catalog)
    readers = [cast(Reader, entry.method()) for entry in catalog.of_kind("reader")]
    return read_with_survey(inputs, readers, by, request) if inputs else []


def read_study(study: Study, catalog: Catalog, keys: Sequence[str] = ()) -> tuple[list[Reading], list[Reading]]:
    """The inputs and the reference. `keys` are further columns of the inputs to keep."""
    inputs = read(study.inputs, catalog, [*study.by, *Pool.parse(study.pool, study.by).regions, *keys], study)
    check_cause_as_key(inputs, study.by)
    return inputs, read(study.reference, catalog, study.by)


def _check_is_data(given: Input, catalog: Catalog) -> None:
    """Two things that end up among the inputs by a slip, and of which a reader could say nothing useful."""
    if not isinstance(given, str | Path):
        return
    if str(given).lower().endswith(".duckdb"):
        raise InputError(
            f"{given} is a database, and not a data file.",
            "Name a database with --db. `hale runs` lists what it holds, and `hale export` writes a run to a file.",
        )
    kind = next((kind for kind in METHOD_KINDS if catalog.get(kind, str(given))), None)
    if kind and not Path(given).is_file():
        raise InputError(
            f"{given} is a method, but stands among the input files.",
            f"Each method needs a flag of its own: --{kind.replace('_', '-')} {given}.",
        )


def prepare(
    study: Study,
    db: str | Path | None = None,
    readings: tuple[Sequence[Reading], Sequence[Reading]] | None = None,
    models: Mapping[str, dict[str, Any]] | None = None,
) -> Job:
    """`db` is where named models are looked for. `readings` (inputs, reference) and `models` replace files."""
    catalog = load_catalog(study.plugin)
    study, documents = with_models(study, catalog, db, models)

    def fitted(text: str) -> YldEstimator | None:
        if text not in documents and (document := find_model(text, db)) is not None:
            documents[text] = document
        return estimator_from(documents[text], catalog) if text in documents else None

    # Methods come first: a mistyped name should not cost the wait for a large file.
    methods = choose_methods(study, catalog, fitted)
    inputs, reference = readings or read_study(study, catalog)
    if any(makes_draws(choice.method) for choice in methods.sampler):
        expect(study, sum(len(reading.table) for reading in inputs))
    inputs, reference = (_with_kinds_of_readers(given, catalog) for given in (inputs, reference))
    inputs, study = for_sexes_of_models(inputs, methods), _with_whole_if_asked(study, inputs)
    borrowers = Borrowers.among(methods, defaults("life_table", catalog))
    rise = any(choice.method.needs_rates and choice.method.rates_rise() for choice in methods.calculator)
    limits = indicator_limits(methods, inputs)
    assembly = assemble(study, inputs, reference, methods.input_names(), limits, borrowers, rise)
    return Job(study, catalog, methods, assembly, documents)


def _with_whole_if_asked(study: Study, inputs: Sequence[Reading]) -> Study:
    """A run prints a row `All` unasked, so `--where location=All` pools the places, unless one has that name."""
    texts = [text.casefold() for key, own in study.where.items() if key.casefold() == "location" for text in own]
    whole = WHOLE.casefold()
    if whole not in comma_separated(texts) or "location=all" in map(str.casefold, study.pool):
        return study
    columns = (one.table["location"].dropna() for one in inputs if len(one.table))
    places = {str(name).casefold() for column in columns for name in column.unique()}
    return study if whole in places or len(places) < 2 else attrs.evolve(study, pool=(*study.pool, "location=all"))


def _with_kinds_of_readers(readings: Sequence[Reading], catalog: Catalog) -> list[Reading]:
    """The kind of error that a format has serves for every measure that has none of its own."""
    kinds = {entry.method.name: cast(Reader, entry.method).error_kind for entry in catalog.of_kind("reader")}
    found = [next(filter(None, map(kinds.get, reading.format.split("+"))), None) for reading in readings]
    return [attrs.evolve(r, errors={"*": k, **r.errors}) if k else r for r, k in zip(readings, found, strict=True)]


def indicator_limits(methods: Methods, readings: Sequence[Reading]) -> dict[str, list[Limit]]:
    """The limits of the methods that were asked for, and of those defaults whose inputs are all there."""
    measures = {measure for reading in readings for measure in reading.table["measure"].cat.categories}
    limits: dict[str, list[Limit]] = {}
    for kind, choice in methods.all():
        if kind not in methods.automatic or measures >= set(input_names(choice.method)) - set(choice.method.uses):
            with blamed_on(choice.method):
                for name, limit in choice.method.limits().items():
                    limits.setdefault(name, []).append(Limit(*limit))
    return limits
