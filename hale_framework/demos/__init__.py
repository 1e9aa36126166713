"""`demo`: examples that need no data of your own."""

from pathlib import Path

from hale_datasets import DEMO_STUDY
from hale_framework.analyses.run.calculation import run
from hale_framework.analyses.run.result import Result
from hale_framework.core.argument_types import explains_types
from hale_framework.demos import districts
from hale_framework.errors import InputError, StorageError, did_you_mean
from hale_framework.store.output_files import failures_explained, replacing

NAMES = ("china", "districts")
DEFAULT_FOLDER = "hale-districts"


@explains_types
def demo(name: str = "china", *, folder: str | Path | None = None) -> Result:
    """Run an example, and return its result. As with `run`, nothing is stored until `Result.save`.

    `china` is China's 2020 census, with HALE by three methods.

    `districts` is a made-up region of twenty districts. Its input files are first written to `folder`, which is
    `hale-districts` by default, as templates to copy: `deaths.csv`, `survey.csv`, `boundaries.geojson` and
    `study.toml`. A file that you have changed is never overwritten.

    >>> result = demo("districts")  # doctest: +SKIP
    >>> report(result, "atlas.html", map="hale-districts/boundaries.geojson")  # doctest: +SKIP
    """
    return run(study_of(name, folder))


def study_of(name: str, folder: str | Path | None) -> Path:
    """The study file of an example, which is written first if it is made up."""
    if name not in NAMES:
        raise InputError(f"There is no demo {name!r}.", f"{did_you_mean(str(name), NAMES)}Choose china or districts.")
    if name == "districts":
        return _written(Path(DEFAULT_FOLDER if folder is None else folder), districts.files()) / "study.toml"
    if folder is not None:
        raise InputError(
            "The demo china writes no input files, so it needs no folder.",
            "Leave the folder out, or choose the demo districts.",
        )
    return DEMO_STUDY


def _written(folder: Path, files: dict[str, str]) -> Path:
    with failures_explained(folder):
        present = [name for name in files if (folder / name).exists()]
        for name in present:
            if (folder / name).read_text(encoding="utf-8", errors="replace") != files[name]:
                raise StorageError(
                    f"{folder / name} differs from the demo's file of that name, so it was not overwritten.",
                    f'Name another folder with --folder. To run your own version: hale run "{folder / "study.toml"}"',
                )
        folder.mkdir(parents=True, exist_ok=True)
    for name in files.keys() - present:
        with replacing(folder / name) as draft:
            draft.write_bytes(files[name].encode())
    return folder
