"""A study: the inputs and options of a run, from arguments or from a TOML file."""

import tomllib
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import attrs
import cattrs
import pandas as pd

from hale_framework.contracts import Method
from hale_framework.errors import InputError, did_you_mean
from hale_framework.input_file import InputFile

Input = str | Path | InputFile | pd.DataFrame
MethodSpec = str | Path | Method

MOST_DRAWS = 100_000
FILLS = ("spline", "linear", "nearest")


def several(value: Any) -> tuple[Any, ...]:
    """None, one thing or many things, as a tuple."""
    if value is None:
        return ()
    if isinstance(value, str | pd.DataFrame | Mapping) or not isinstance(value, Iterable):
        return (value,)
    return tuple(value)


def comma_separated(value: Any) -> list[str]:
    """The parts of a flag that may be repeated, or written as `a,b`."""
    return [part.strip() for item in several(value) for part in str(item).split(",")]


def _where(where: Mapping[str, Any] | str | Iterable[str] | None) -> dict[str, tuple[str, ...]]:
    """From a mapping, or from texts such as `year=1990,2019`. Commas are split later: names have them too."""
    if isinstance(where, Mapping):
        return {str(key): tuple(str(value) for value in several(values)) for key, values in where.items()}
    chosen: dict[str, tuple[str, ...]] = {}
    for text in several(where):
        key, _, values = (part.strip() for part in str(text).partition("="))
        if not key or not values:
            raise InputError(f"--where {text} is not KEY=VALUE.", "Write it as in --where year=2010,2020.")
        chosen[key] = (*chosen.get(key, ()), values)
    return chosen


def _ages(ages: Any) -> tuple[int, ...] | None:
    parts = comma_separated(ages)
    if not all(part.isascii() and part.isdigit() for part in parts):
        raise InputError(f"--ages {','.join(parts)} is not a list of whole years.", "Write it as in --ages 0,65.")
    return tuple(sorted({int(part) for part in parts})) or None


def _whole(name: str, value: Any, lowest: int, highest: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise InputError(f"--{name} is {value!r}.", f"Give a whole number from {lowest:,} to {highest:,}.")


@attrs.frozen(kw_only=True, eq=False)
class Study:
    """The fields are the flags of `hale run`, the arguments of `run` and the keys of a study file."""

    inputs: tuple[Input, ...] = attrs.field(default=(), converter=several)
    life_table: tuple[MethodSpec, ...] = attrs.field(default=(), converter=several)
    yld: tuple[MethodSpec, ...] = attrs.field(default=(), converter=several)
    calculator: tuple[MethodSpec, ...] = attrs.field(default=(), converter=several)
    sampler: tuple[MethodSpec, ...] = attrs.field(default=(), converter=several)
    metric: tuple[MethodSpec, ...] = attrs.field(default=(), converter=several)
    reference: tuple[Input, ...] = attrs.field(default=(), converter=several)
    reference_location: str | None = None
    plugin: tuple[str | Path, ...] = attrs.field(default=(), converter=several)
    where: dict[str, tuple[str, ...]] = attrs.field(default=None, converter=_where)
    by: tuple[str, ...] = attrs.field(default=(), converter=several)
    fill: str | None = None
    ages: tuple[int, ...] | None = attrs.field(default=None, converter=_ages)
    draws: int = 1000
    level: float = 0.95
    seed: int = 0
    workers: int | None = None
    scheduler: str | None = None
    name: str | None = None
    strict: bool = False

    def __attrs_post_init__(self) -> None:
        _whole("draws", self.draws, 2, MOST_DRAWS)
        _whole("seed", self.seed, 0, 2**63 - 1)
        if self.workers is not None:
            _whole("workers", self.workers, 1, 1024)
        if not isinstance(self.level, Real) or not 0 < self.level < 1:
            raise InputError(f"--level is {self.level!r}.", "Give a share between 0 and 1, such as 0.95.")
        if self.fill is not None and self.fill not in FILLS:
            raise InputError(
                f"--fill is {self.fill!r}.", f"{did_you_mean(str(self.fill), FILLS)}Choose from: {', '.join(FILLS)}."
            )
        if self.name is not None and (not isinstance(self.name, str) or self.name.strip().isdigit()):
            raise InputError(f"--name {self.name} could be taken for a run's number.", "Put a letter in it.")


def make_study(inputs: Input | Iterable[Input], **options: Any) -> Study:
    """A study from inputs or from one study file. Options that are None or empty are left to the file."""
    inputs = several(inputs)
    given = {key: value for key, value in options.items() if not _unset(value)}
    files = [item for item in inputs if isinstance(item, str | Path) and str(item).lower().endswith(".toml")]
    if files and len(inputs) > 1:
        raise InputError(f"The study file {files[0]} comes with other inputs.", "List them in it, under `inputs`.")
    study = Study(**(_read_study_file(Path(files[0])) if files else {"inputs": inputs}) | given)
    if not study.inputs:
        raise InputError("There are no inputs.", "Name at least one data file, or try `hale demo`.")
    return study


def _unset(value: Any) -> bool:
    return value is None or (isinstance(value, list | tuple | dict) and not value)


def _read_study_file(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        entries = {key.replace("-", "_"): value for key, value in tomllib.loads(text).items()}
    except OSError as error:
        raise InputError(f"The study file {path} can't be read: {error.strerror}.", "Check its path.") from None
    except UnicodeDecodeError:
        raise InputError(f"The study file {path} is not UTF-8 text.", "Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"The study file {path} is not valid TOML: {error}.",
            "Put text in quotes, and Windows paths in single quotes: 'C:\\data\\deaths.csv'.",
        ) from None
    entries["inputs"] = several(entries.get("inputs")) + several(entries.pop("input", None))
    _check_keys(path, entries, attrs.fields_dict(Study))
    for key in ("inputs", "reference"):
        entries[key] = [_input_file(path, entry) for entry in several(entries.get(key))]
    entries["plugin"] = [path.parent / str(file) for file in several(entries.get("plugin"))]
    entries["yld"] = [
        str(path.parent / spec) if str(spec).lower().endswith(".json") else spec for spec in several(entries.get("yld"))
    ]
    return entries


def _check_keys(path: Path, entries: Iterable[str], known: Iterable[str]) -> None:
    names = list(known)
    for key in entries:
        if key not in names:
            raise InputError(
                f"The study file {path} has an unknown key, {key!r}.",
                f"{did_you_mean(key, names)}The keys there are: {', '.join(names)}. "
                "Keys for the whole study go above the first table.",
            )


def _input_file(study: Path, entry: Any) -> InputFile:
    fields = entry if isinstance(entry, dict) else {"path": entry}
    _check_keys(study, fields, attrs.fields_dict(InputFile))
    converter = cattrs.Converter()
    converter.register_structure_hook_func(lambda kind: kind == str | int, lambda value, _: value)
    try:
        file = converter.structure(fields, InputFile)
    except cattrs.BaseValidationError as error:
        raise InputError(
            f"An input in the study file {study} is wrong: {'; '.join(cattrs.transform_error(error))}.",
            "Each needs a `path`; `columns`, `units` and `constants` are tables.",
        ) from None
    return attrs.evolve(file, path=str(study.parent / file.path))
