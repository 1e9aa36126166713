"""Finds what is to be checked, and hands each method to the checks of its kind."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hale_framework.conformance.arrays import check_arrays
from hale_framework.conformance.findings import Finding, Ledger
from hale_framework.conformance.loading import plugin_at
from hale_framework.conformance.readers import check_reader
from hale_framework.conformance.trials import limits_of
from hale_framework.contracts.checks import blamed_on
from hale_framework.contracts.methods import Method, input_names
from hale_framework.contracts.reader import Reader
from hale_framework.core.data import Data
from hale_framework.errors import InputError, did_you_mean
from hale_framework.jobs import job
from hale_framework.populations.assembly import assemble
from hale_framework.studies.catalog import HOOKS, Catalog, Entry, contract, load_catalog
from hale_framework.studies.choices import label_of, parse_method, required_parameters
from hale_framework.studies.study import Input, Study, several
from hale_framework.studies.study_file import make_study

Target = str | os.PathLike[str] | Method | type[Method]
Inputs = Input | Iterable[Input] | None
#: Of the author's own inputs, this many batches are tried, each with this many populations.
_MOST_BATCHES, _MOST_POPULATIONS = 6, 3


def check(target: Target, *, inputs: Inputs = None, method: str | Iterable[str] | None = None) -> list[Finding]:
    """Run the conformance suite on a plugin's file or folder, a method's class, or a method with its parameters.

    Methods are tried on made-up data, and on `inputs` too: files, DataFrames or a study file, as for `run`.
    `method` picks some of a plugin's methods, as `name` or `name:key=value`.
    """
    study = make_study(files) if (files := several(inputs)) else None
    if isinstance(target, str | os.PathLike):
        with plugin_at(Path(target)) as (catalog, entries, problems):
            findings = [Finding(str(target), "loading", "failed", problem) for problem in problems]
            for kind, chosen in _chosen(entries, several(method), catalog) if entries else ():
                findings += _check_method(kind, chosen, study, catalog)
            return findings
    cls = target if isinstance(target, type) else type(target)
    kinds = [kind for kind in HOOKS if issubclass(cls, contract(kind))]
    if not kinds:
        raise InputError(f"{target!r} is no method.", "Give a plugin's path, or a subclass such as of YldEstimator.")
    own = Catalog()
    own.add_method(kinds[0], cls, cls.__module__, "")
    if own.problems:
        return [Finding(cls.__name__, "loading", "failed", problem) for problem in own.problems]
    return _check_method(kinds[0], target, study, load_catalog())


def assert_conforms(target: Target, *, inputs: Inputs = None, method: str | Iterable[str] | None = None) -> None:
    """For tests: as `check`, but raise AssertionError with a line for each check that fails or can't be made."""
    __tracebackhide__ = True
    if wrong := [finding for finding in check(target, inputs=inputs, method=method) if finding.status != "passed"]:
        raise AssertionError("\n".join(map(str, wrong)))


def _chosen(entries: Sequence[Entry], texts: Sequence[str], catalog: Catalog) -> list[tuple[str, Any]]:
    chosen: list[tuple[str, Any]] = []
    for text in texts:
        name, names = text.partition(":")[0].strip(), [entry.method.name for entry in entries]
        if name not in names:
            raise InputError(
                f"The plugin has no method named {name!r}.", f"{did_you_mean(name, names)}It has: {', '.join(names)}."
            )
        chosen += [(e.kind, parse_method(e.kind, text, catalog)) for e in entries if e.method.name == name]
    return chosen or [(entry.kind, entry.method) for entry in entries]


def _check_method(kind: str, method: Method | type[Method], study: Study | None, catalog: Catalog) -> list[Finding]:
    flag = kind.replace("_", "-")
    if isinstance(method, type):
        if required := required_parameters(method):
            cure = f"Give one, as in --method {method.name}:{required[0]}=VALUE."
            return [Finding(f"{flag} {method.name}", "runs", "failed", f"{required[0]} has no default value. {cure}")]
        method = method()
    ledger = Ledger(f"{flag} {label_of(method)}")
    if isinstance(method, Reader):
        check_reader(method, study.inputs if study else (), ledger)
        return ledger.findings
    with ledger.checking("declaration"):
        limits_of(method)
        with blamed_on(method):
            input_names(method)
    if not ledger.failures:
        check_arrays(kind, method, _batches(method, study, catalog) if study else [], ledger)
    return ledger.findings


def _batches(method: Method, study: Study, catalog: Catalog) -> list[Data]:
    inputs, reference = (job.read(files, catalog, study.by) for files in (study.inputs, study.reference))
    limits = {name: [limit] for name, limit in limits_of(method).items()}
    batches = assemble(study, inputs, reference, input_names(method), limits).batches[:_MOST_BATCHES]
    return [batch.data._take(np.arange(min(len(batch.data), _MOST_POPULATIONS))) for batch in batches]
