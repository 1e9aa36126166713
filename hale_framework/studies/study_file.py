"""A study from arguments, or from a TOML file."""

import tomllib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from hale_framework.core.argument_types import switch_from_text
from hale_framework.core.input_file import InputFile
from hale_framework.errors import InputError, did_you_mean
from hale_framework.studies.study import Input, Study, several

#: These are checked when the file is read.
_AS_GIVEN = (str | int, int | Sequence[int] | None)


def make_study(inputs: Input | Iterable[Input], **options: Any) -> Study:
    """A study from inputs or from one study file. Options that are None or empty are left to the file."""
    inputs = several(inputs)
    given = {key: value for key, value in options.items() if not unset(value)}
    files = [item for item in inputs if isinstance(item, str | Path) and str(item).lower().endswith(".toml")]
    if files and len(inputs) > 1:
        raise InputError(f"The study file {files[0]} comes with other inputs.", "List them in it, under `inputs`.")
    study = Study(**(_read_study_file(Path(files[0])) if files else {"inputs": inputs}) | given)
    if not study.inputs:
        raise InputError("There are no inputs.", "Name at least one data file, or try `hale demo`.")
    return study


def unset(value: Any) -> bool:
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
    if isinstance(entries.get("strict"), str):
        cure = "Write true or false, without quotes."
        entries["strict"] = switch_from_text(f"`strict` in the study file {path}", entries["strict"], cure)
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


def _labels(value: Any, _: object) -> str | dict[str, str]:
    return {old: str(new) for old, new in value.items()} if isinstance(value, dict) else str(value)


def _input_file(study: Path, entry: Any) -> InputFile:
    fields = entry if isinstance(entry, dict) else {"path": entry}
    _check_keys(study, fields, attrs.fields_dict(InputFile))
    import cattrs

    converter = cattrs.Converter()
    converter.register_structure_hook_func(lambda kind: kind in _AS_GIVEN, lambda value, _: value)
    converter.register_structure_hook_func(lambda kind: kind == str | Mapping[str, str], _labels)
    try:
        file = converter.structure(fields, InputFile)
    except cattrs.BaseValidationError as error:
        raise InputError(
            f"An input in the study file {study} is wrong: {'; '.join(cattrs.transform_error(error))}.",
            "Each needs a `path`; `columns`, `units`, `labels` and `constants` are tables.",
        ) from None
    return attrs.evolve(file, path=str(study.parent / file.path))
