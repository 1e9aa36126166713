"""`hale plugin new`: a plugin package to start from."""

import keyword
import re
import shutil
from pathlib import Path
from string import Template

from hale_framework.errors import InputError, StorageError
from hale_framework.studies.catalog import load_catalog

__all__ = ["new"]

_TEMPLATES = Path(__file__).with_name("templates")
#: Each template, and where it goes.
_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "init.py": "src/$package/__init__.py",
    "estimator.py": "src/$package/estimator.py",
    "test.py": "tests/test_$package.py",
}
_NAME = re.compile(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*")
#: With `hale_` before them, the first four are this project's own packages. Windows allows no folder of the last.
_RESERVED = re.compile(r"framework|plugins|registry|datasets|none|con|prn|aux|nul|com\d|lpt\d")
_LONGEST = 50


def new(name: str, parent: str | Path = ".") -> Path:
    """Write the package in a new folder `name` within `parent`, and return that folder. Nothing is overwritten."""
    _check(name)
    folder = Path(parent) / name
    title = "".join(part.capitalize() for part in re.split("[-_]", name))
    words = {
        "name": name,
        "distribution": f"hale-{name.replace('_', '-')}",
        "package": f"hale_{name.replace('-', '_')}",
        "class_name": f"{title}Estimator" if keyword.iskeyword(title) else title,
    }
    try:
        folder.mkdir()
    except FileExistsError:
        raise InputError(f"{folder} is already there, and was left as it is.", "Choose another name.") from None
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        for template, place in _FILES.items():
            text = (_TEMPLATES / f"{template}.template").read_text(encoding="utf-8")
            file = folder / Template(place).substitute(words)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(Template(text).substitute(words), encoding="utf-8")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise _unwritable(folder, error) from None
    return folder


def _check(name: str) -> None:
    if not _NAME.fullmatch(name) or len(name) > _LONGEST:
        tidied = "-".join(re.findall(r"[a-z0-9]+", name.lower()))
        example = tidied if name.isascii() and _NAME.fullmatch(tidied) and len(tidied) <= _LONGEST else "south-africa"
        raise InputError(
            f"{name!r} can't name a method.",
            f"Use up to {_LONGEST} lower-case letters, digits and hyphens, starting with a letter, as in {example}.",
        )
    if _RESERVED.fullmatch(name):
        raise InputError(f"The name {name} is reserved.", "Choose another name.")
    if taken := load_catalog().get("yld", name):
        raise InputError(f"{taken.plugin} already has an estimator named {name}.", "Choose another name.")


def _unwritable(folder: Path, error: OSError) -> StorageError:
    return StorageError(f"{folder} can't be written: {error.strerror}.", "Work in a folder that you may write to.")
