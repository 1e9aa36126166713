"""Finds methods: through the `hale` entry point, and in one-file plugins."""

import hashlib
import inspect
import re
import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs
import cloudpickle
import pluggy

from hale_framework import hookspecs
from hale_framework.contracts.methods import Calculator, InequalityMetric, LifeTableMethod, Method, YldEstimator
from hale_framework.contracts.reader import Reader
from hale_framework.contracts.sampler import Sampler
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
HOW_TO_DEFINE = 'Define a class such as `class Mine(hale.YldEstimator)` with `name = "mine"`; see docs/plugins.md.'
_NAME = re.compile(r"[a-z0-9][a-z0-9_-]*")


def contract(kind: str) -> type[Method]:
    """The class that every method of a kind derives from."""
    return {
        "life_table": LifeTableMethod,
        "yld": YldEstimator,
        "calculator": Calculator,
        "sampler": Sampler,
        "metric": InequalityMetric,
        "reader": Reader,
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
        flag, parts = kind.replace("_", "-"), name.replace(",", " ").split()
        hint = did_you_mean(name, names)
        if len(parts) > 1 and any(part in names for part in parts):
            repeated = " ".join(f"--{flag} {part}" for part in parts)
            hint = f"For several, repeat the flag: {repeated} (in Python, give a list). "
        raise InputError(
            f"There is no {flag} method named {name!r}.",
            " ".join([f"{hint}Choose from: {', '.join(names)}.", *self.problems]),
        )

    def add(self, plugin: object, name: str, version: str) -> None:
        """Take the methods that a module's hooks return or, if it has no hook, those that it defines."""
        try:
            found = _hooked(plugin, name) if _has_hooks(plugin) else _defined(plugin)
        except (Exception, SystemExit) as error:
            self.problems.append(f"The plugin {name} was left out: its hooks failed ({_describe(error)}).")
            return
        for kind, method in found:
            self.add_method(kind, method, name, version)

    def load(self, importer: Callable[[], object], name: str, version: str, cure: str = "Mend it.") -> bool:
        """Import a plugin and add it. False if that gave neither a method nor a problem."""
        before = len(self.entries), len(self.problems)
        # Standard output may be somebody's CSV file.
        with redirect_stdout(sys.stderr):
            try:
                plugin = importer()
            except (Exception, SystemExit) as error:
                self.problems.append(f"The plugin {name} was left out: it fails to import ({_describe(error)}). {cure}")
            else:
                self.add(plugin, name, version)
        return (len(self.entries), len(self.problems)) != before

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
    files: dict[Path, Path] = {}
    for file in map(Path, plugin_files):
        files.setdefault(file.resolve(), file)
    for file in files.values():
        _add_file(catalog, file)
    return catalog


@cache
def _installed() -> Catalog:
    catalog = Catalog()
    points = [(point.dist.name if point.dist else point.name, point) for point in metadata.entry_points(group="hale")]
    # Ours go first, so that no other package can take over a built-in's name.
    for name, point in sorted(points, key=lambda pair: (pair[0] != DISTRIBUTION, pair[0], pair[1].name)):
        cure = f"Mend it, or remove it with `pip uninstall {name}`."
        added = catalog.load(point.load, name, point.dist.version if point.dist else "", cure)
        if not added and all(entry.plugin != name for entry in catalog.entries):
            catalog.problems.append(f"The plugin {name} adds no method through {point.value}. {HOW_TO_DEFINE}")
    return catalog


def _add_file(catalog: Catalog, file: Path) -> None:
    if file.is_dir():
        raise InputError(f"The plugin file {file} is a folder.", "Name a .py file, or install the package with pip.")
    try:
        source = file.read_bytes()
    except OSError as error:
        raise InputError(f"The plugin file {file} can't be read: {error.strerror}.", "Check its path.") from None
    digest = hashlib.sha256(source).hexdigest()

    def run() -> ModuleType:
        module = ModuleType(f"hale_plugin_{digest[:16]}")
        module.__file__ = str(file.resolve())
        sys.modules[module.__name__] = module
        exec(compile(source, module.__file__, "exec"), vars(module))
        # Workers can't import this module, so its classes travel to them whole.
        cloudpickle.register_pickle_by_value(module)
        return module

    if not catalog.load(run, str(file), f"sha256:{digest}"):
        raise PluginError(f"The plugin file {file} holds no method.", HOW_TO_DEFINE)


def _has_hooks(plugin: object) -> bool:
    members = (inspect.getattr_static(plugin, name, None) for name in dir(plugin))
    return any(inspect.isroutine(member) and hasattr(member, "hale_impl") for member in members)


def _hooked(plugin: object, name: str) -> list[tuple[str, Any]]:
    manager = pluggy.PluginManager("hale")
    manager.add_hookspecs(hookspecs)
    manager.register(plugin, name)
    manager.check_pending()
    found = []
    for kind, hook in HOOKS.items():
        for methods in getattr(manager.hook, hook)():
            if isinstance(methods, str) or not isinstance(methods, Iterable):
                raise TypeError(f"{hook} must return a list of classes, not {methods!r}")
            found += [(kind, method) for method in methods]
    return found


def _defined(plugin: object) -> list[tuple[str, Any]]:
    """A module's own methods. A class without a name is taken for a base, if another derives from it."""
    if not isinstance(plugin, ModuleType):
        return []
    classes = [
        member
        for member in dict.fromkeys(value for value in vars(plugin).values() if isinstance(value, type))
        if issubclass(member, Method) and f"{member.__module__}.".startswith(f"{plugin.__name__}.")
    ]
    bases = {base for member in classes for base in member.__mro__[1:] if "name" not in vars(base)}
    return [(kind, c) for c in classes if c not in bases for kind in HOOKS if issubclass(c, contract(kind))]


def _fault(kind: str, method: Any) -> str | None:
    base = contract(kind)
    if not (isinstance(method, type) and issubclass(method, base)):
        return f"{HOOKS[kind]} must return subclasses of {base.__name__}, not {method!r}"
    name = getattr(method, "name", None)
    if not isinstance(name, str) or not _NAME.fullmatch(name) or name == "none":
        return f"{method.__name__} needs a `name` of lower-case letters, digits and hyphens, with no annotation"
    for field in ("needs", "uses"):
        names = getattr(method, field)
        if not isinstance(names, tuple | list) or not all(isinstance(entry, str) and entry for entry in names):
            return f'the `{field}` of {name} must be a tuple of input names, such as ("u5mr",), with no annotation'
    if not isinstance(method.priority, int | None):
        return f"the `priority` of {name} must be a whole number or None, with no annotation"
    if not isinstance(method.citation, str):
        return f"the `citation` of {name} must be text, with no annotation"
    # Every run makes each reader, and each method that might be a default.
    if kind == "reader" or all(field.default is not attrs.NOTHING for field in attrs.fields(method) if field.init):
        try:
            method()
        except (Exception, SystemExit) as error:
            return f"{name} can't be made with its default parameters ({_describe(error)})"
    return None


def _describe(error: BaseException) -> str:
    """The error, with the last line of the plugin's own code that led to it."""
    ours = {"hale_framework", "importlib", "importlib_metadata", "pluggy", "attr"}
    files = [f for f in traceback.extract_tb(error.__traceback__) if not ours & set(Path(f.filename).parts)]
    frames = [frame for frame in files if not frame.filename.startswith("<")]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" at {Path(own[-1].filename).name}, line {own[-1].lineno}" if own else ""
    return f"{type(error).__name__}{place}: {error}"
