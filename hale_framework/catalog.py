"""Finds methods: through the `hale` entry point, and in one-file plugins."""

import hashlib
import inspect
import re
import sys
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs
import cloudpickle
import pluggy

from hale_framework import contracts, hookspecs
from hale_framework.contracts import Method
from hale_framework.errors import InputError, PluginError, did_you_mean

#: A kind of method → its hook.
HOOKS = {
    "life_table": "hale_life_tables",
    "yld": "hale_yld_estimators",
    "calculator": "hale_calculators",
    "sampler": "hale_samplers",
    "metric": "hale_inequality_metrics",
    "reader": "hale_readers",
}
DISTRIBUTION = "hale-framework"
_NAME = re.compile(r"[a-z0-9][a-z0-9_-]*")


def contract(kind: str) -> type[Method]:
    """The class that every method of a kind derives from."""
    if kind == "reader":
        from hale_framework.reading import Reader

        return Reader
    return {
        "life_table": contracts.LifeTableMethod,
        "yld": contracts.YldEstimator,
        "calculator": contracts.Calculator,
        "sampler": contracts.Sampler,
        "metric": contracts.InequalityMetric,
    }[kind]


def summary(method: type[Method]) -> str:
    """The first line of a method's own docstring."""
    return inspect.cleandoc(method.__doc__ or "").partition("\n")[0]


@attrs.frozen
class Entry:
    """A method, and the package or file that it came from."""

    kind: str
    method: type[Method]
    plugin: str
    version: str


@attrs.define
class Catalog:
    """The methods at hand. A plugin that is broken is named in `problems`, and the others stay usable."""

    entries: list[Entry] = attrs.field(factory=list)
    problems: list[str] = attrs.field(factory=list)

    def of_kind(self, kind: str) -> list[Entry]:
        """Highest priority first; those with none come last."""
        entries = [entry for entry in self.entries if entry.kind == kind]
        return sorted(entries, key=lambda e: (e.method.priority is None, -(e.method.priority or 0)))

    def get(self, kind: str, name: str) -> Entry | None:
        return next((e for e in self.entries if e.kind == kind and e.method.name == name), None)

    def find(self, kind: str, name: str) -> Entry:
        if entry := self.get(kind, name):
            return entry
        names = [entry.method.name for entry in self.of_kind(kind)]
        raise InputError(
            f"There is no {kind.replace('_', '-')} method named {name!r}.",
            " ".join([f"{did_you_mean(name, names)}Choose from: {', '.join(names)}.", *self.problems]),
        )

    def add(self, plugin: object, name: str, version: str) -> None:
        """Take the methods that a module's hooks return."""
        manager = pluggy.PluginManager("hale")
        manager.add_hookspecs(hookspecs)
        try:
            manager.register(plugin, name)
            manager.check_pending()
            found = [
                (kind, method)
                for kind, hook in HOOKS.items()
                for methods in getattr(manager.hook, hook)()
                for method in methods
            ]
        except Exception as error:
            self.problems.append(f"The plugin {name} was left out: its hooks failed ({_describe(error)}).")
            return
        for kind, method in found:
            self.add_method(kind, method, name, version)

    def add_method(self, kind: str, method: Any, plugin: str, version: str) -> None:
        if fault := _fault(kind, method):
            self.problems.append(f"A method of the plugin {plugin} was left out: {fault}.")
        elif (taken := self.get(kind, method.name)) is None:
            self.entries.append(Entry(kind, method, plugin, version))
        elif taken.method is not method:
            self.problems.append(
                f"The method {method.name} of the plugin {plugin} was left out: {taken.plugin} has one of "
                "that name. Give it another `name`."
            )


def load_catalog(plugin_files: Iterable[str | Path] = ()) -> Catalog:
    """The installed methods, and those of the given files."""
    installed = _installed()
    catalog = Catalog(list(installed.entries), list(installed.problems))
    for file in dict.fromkeys(Path(file) for file in plugin_files):
        _add_file(catalog, file)
    return catalog


@cache
def _installed() -> Catalog:
    catalog = Catalog()
    points = [(point.dist.name if point.dist else point.name, point) for point in metadata.entry_points(group="hale")]
    # Ours go first, so that no other package can take over a built-in's name.
    for name, point in sorted(points, key=lambda pair: (pair[0] != DISTRIBUTION, pair[0], pair[1].name)):
        try:
            plugin = point.load()
        except (Exception, SystemExit) as error:
            catalog.problems.append(
                f"The plugin {name} was left out: it fails to import ({_describe(error)}). "
                f"Mend it, or remove it with `pip uninstall {name}`."
            )
        else:
            catalog.add(plugin, name, point.dist.version if point.dist else "")
    return catalog


def _add_file(catalog: Catalog, file: Path) -> None:
    try:
        source = file.read_bytes()
    except OSError as error:
        raise InputError(f"The plugin file {file} can't be read: {error.strerror}.", "Check its path.") from None
    digest = hashlib.sha256(source).hexdigest()
    module = ModuleType(f"hale_plugin_{digest[:16]}")
    module.__file__ = str(file.resolve())
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        catalog.problems.append(f"The plugin {file} was left out: it fails to import ({_describe(error)}).")
        return
    # Workers can't import this module, so its classes travel to them whole.
    cloudpickle.register_pickle_by_value(module)
    before = len(catalog.entries), len(catalog.problems)
    version = f"sha256:{digest}"
    if any(hasattr(member, "hale_impl") for member in vars(module).values()):
        catalog.add(module, str(file), version)
    else:
        for member in list(vars(module).values()):
            if isinstance(member, type) and member.__module__ == module.__name__ and "name" in vars(member):
                for kind in HOOKS:
                    if issubclass(member, contract(kind)):
                        catalog.add_method(kind, member, str(file), version)
    if (len(catalog.entries), len(catalog.problems)) == before:
        raise PluginError(
            f"The plugin file {file} holds no method.",
            'Define a class such as `class Mine(hale.YldEstimator)` with `name = "mine"`; see docs/plugins.md.',
        )


def _fault(kind: str, method: Any) -> str | None:
    base = contract(kind)
    if not (isinstance(method, type) and issubclass(method, base)):
        return f"{HOOKS[kind]} must return subclasses of {base.__name__}, not {method!r}"
    name = getattr(method, "name", None)
    if not isinstance(name, str) or not _NAME.fullmatch(name) or name == "none":
        return f"{method.__name__} needs a `name` of lower-case letters, digits and hyphens, with no annotation"
    for field in ("needs", "uses"):
        if not isinstance(getattr(method, field), tuple | list):
            return f'the `{field}` of {name} must be a tuple of input names, such as ("u5mr",)'
    if not isinstance(method.priority, int | None):
        return f"the `priority` of {name} must be a whole number or None"
    return None


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
