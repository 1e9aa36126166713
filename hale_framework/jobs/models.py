"""Fitted models as plain JSON documents: where they are found, and the estimators that they stand for."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from hale_framework.contracts.fittable import HOW_TO_FIT, FittableEstimator, can_be_fitted
from hale_framework.contracts.methods import YldEstimator
from hale_framework.contracts.model import FittedModel, check_document, damaged, model_of
from hale_framework.core.tidy import Reading
from hale_framework.errors import InputError, did_you_mean, listing
from hale_framework.store.database import registry
from hale_framework.studies.catalog import DISTRIBUTION, Catalog
from hale_framework.studies.methods import Methods
from hale_framework.studies.study import MethodSpec, Study
from hale_registry import RegistryError, open_registry

#: `--yld model:NAME` is the stored model, even where a method has come to have its name.
PREFIX = "model:"
Document = dict[str, Any]


def find_model(text: str, db: str | Path | None) -> Document | None:
    """The document for `--yld model.json`, or for `--yld NAME` if the database has that model."""
    if text.lower().endswith(".json"):
        try:
            return _parsed(Path(text).read_bytes(), f"The file {text}")
        except OSError as error:
            raise InputError(f"The model file {text} can't be read: {error.strerror}.", "Check its path.") from None
    name, stored = text.removeprefix(PREFIX), {}
    if db is not None and Path(db).exists():
        with registry(db) as opened:
            stored = opened.models()
    if name in stored:
        return _parsed(stored[name], f"The model {name} in {db}")
    if name != text or did_you_mean(name, stored):
        held = f"The models in {db} are: {listing(stored, 10)}." if stored else "Name its database with --db."
        raise InputError(
            f"There is no {'method or ' * (name == text)}model named {name!r}.",
            f"{did_you_mean(name, stored)}{held} `hale methods` lists the methods.",
        )
    return None


def estimator_from(document: Document, catalog: Catalog) -> YldEstimator:
    """The fitted estimator. A document names an installed method, and never holds code."""
    check_document(document, "The model")
    origin, fitted_by = f"The model {document['name']}", document["training"].get("plugin")
    plugin = fitted_by if isinstance(fitted_by, dict) else {}
    entry = catalog.get("yld", document["estimator"])
    if entry is None or not (issubclass(entry.method, FittableEstimator) and can_be_fitted(entry.method)):
        source = f", from {plugin['name']}" if plugin.get("name") else ""
        raise InputError(
            f"{origin} needs the fittable estimator {document['estimator']}{source}, which is not at hand.",
            " ".join(["Install its package, or name its file with --plugin.", *catalog.problems]),
        )
    model = model_of(document)
    try:
        estimator = entry.method(**document["parameters"])
        estimator._check(model)
    except Exception as error:
        raise damaged(origin, error) from None
    if entry.plugin != DISTRIBUTION and plugin.get("version") not in (None, entry.version):
        catalog.problems.append(f"{origin} was fitted with another version of {entry.plugin}. Fit it again to be sure.")
    return estimator._with_model(model)


def with_models(
    study: Study, catalog: Catalog, db: str | Path | None, known: Mapping[str, Document] | None = None
) -> tuple[Study, dict[str, Document]]:
    """The study with each `Fit` among its estimators replaced by its name, and the documents by those names.

    An estimator that is not fitted yet is refused. A method that hides a stored model is noted in the catalog.
    """
    documents = dict(known or {})
    specs: list[MethodSpec] = []
    for spec in study.yld:
        if isinstance(spec, FittedModel):
            label = PREFIX * bool(catalog.get("yld", spec.name)) + spec.name
            if documents.setdefault(label, spec._document) is not spec._document or label in study.yld:
                raise InputError(f"Two models are named {spec.name}.", "Give each fit a `name` of its own.")
            specs.append(label)
            continue
        specs.append(spec)
        entry = catalog.get("yld", spec.partition(":")[0].strip()) if isinstance(spec, str) else None
        if entry and entry.method.name in _stored_names(db):
            name = entry.method.name
            catalog.problems.append(
                f"--yld {name} is the method of {entry.plugin}. For the model of that name in {db}, "
                f"write --yld {PREFIX}{name}."
            )
        method: Any = entry.method if entry else spec if isinstance(spec, type) else type(spec)
        if can_be_fitted(method) and not (isinstance(spec, FittableEstimator) and spec._model):
            raise InputError(f"{method.name} has not been fitted, and has no coefficients of its own.", HOW_TO_FIT)
    return attrs.evolve(study, yld=tuple(specs)), documents


def for_sexes_of_models(readings: Sequence[Reading], methods: Methods) -> Sequence[Reading]:
    """Indicators alone, with no sex, are taken for both sexes together. For a model of men and women, take each."""
    models = [c.method._model for c in methods.yld if isinstance(c.method, FittableEstimator) and c.method._model]
    sexes = list(dict.fromkeys(sex for model in models for sex in model.sexes))
    if all("both" in model.sexes for model in models) or any(
        reading.table[key].notna().any() for reading in readings for key in ("sex", "age")
    ):
        return readings
    told = f"No sex is given, so the same values serve for {' and '.join(sexes)}."
    return [
        attrs.evolve(r, table=pd.concat([r.table.assign(sex=sex) for sex in sexes]), notes=(*r.notes, told))
        for r in readings
    ]


def _stored_names(db: str | Path | None) -> list[str]:
    """Without waiting, as a run that needs no model must not be held up by a busy database."""
    if db is None or not Path(db).exists():
        return []
    try:
        with open_registry(db, wait=False) as opened:
            return [name for (name,) in opened.connection.execute("SELECT DISTINCT name FROM models").fetchall()]
    except RegistryError:
        return []


def _parsed(text: str | bytes, origin: str) -> Document:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{origin} is not whole, valid JSON ({error}).", "Get a whole copy, or make it again with `hale fit -o`."
        ) from None
    return check_document(document, origin)
