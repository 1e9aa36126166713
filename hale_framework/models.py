"""Fitted models as plain JSON documents: where they are found, and the estimators that they stand for."""

import json
from pathlib import Path
from typing import Any

from hale_framework.catalog import Catalog
from hale_framework.contracts import YldEstimator
from hale_framework.errors import InputError
from hale_framework.storage import registry


def find_model(text: str, db: str | Path | None) -> dict[str, Any] | None:
    """The document for `--yld model.json`, or for `--yld NAME` if the database has that model."""
    if text.lower().endswith(".json"):
        try:
            return json.loads(Path(text).read_text(encoding="utf-8-sig"))
        except (OSError, ValueError) as error:
            raise InputError(f"The model file {text} can't be read: {error}.", "Check its path.") from None
    if db is None or not Path(db).exists():
        return None
    with registry(db) as opened:
        stored = opened.models().get(text)
    return None if stored is None else json.loads(stored)


def estimator_from(document: dict[str, Any], catalog: Catalog) -> YldEstimator:
    fittable: Any = catalog.find("yld", document["estimator"]).method
    return fittable.from_model(document)
