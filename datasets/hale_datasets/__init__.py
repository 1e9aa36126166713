"""The published figures that ship with hale-framework. `sources.toml` says where each comes from."""

import csv
import tomllib
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parent
DEMO_STUDY = FOLDER / "demo.toml"


class Dataset(NamedTuple):
    name: str
    path: Path
    holds: str
    source: str
    caveats: str


def datasets() -> list[Dataset]:
    """Every bundled file, with its source."""
    entries = tomllib.loads((FOLDER / "sources.toml").read_text(encoding="utf-8"))
    return [
        Dataset(name, FOLDER / entry["file"], entry["holds"], entry["source"], entry.get("caveats", ""))
        for name, entry in entries.items()
    ]


def path(name: str) -> Path:
    """Where a bundled file is."""
    return {dataset.name: dataset.path for dataset in datasets()}[name]


def rows(name: str) -> list[dict[str, str]]:
    """The rows of a bundled CSV file, as text."""
    with path(name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
