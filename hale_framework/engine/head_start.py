"""Starts the workers of a large run while its inputs are still being read. It loads neither NumPy nor pandas."""

from pathlib import Path

from hale_framework.core.input_file import InputFile
from hale_framework.engine.workers import core_count, start_early
from hale_framework.studies.study import Input, Study

#: Passes through the pipeline, from which processes are faster than threads.
PASSES_WORTH_PROCESSES = 20_000_000
_MOST_VALUES_EACH = 150
#: More than a value takes in a Parquet file, and in any other.
_PARQUET_BYTES, _TEXT_BYTES = 50, 200


def expect(study: Study, values: int) -> None:
    """Gives the workers a head start, if so many input values will make a run that needs processes."""
    if study.where or study.scheduler or values * study.draws < _MOST_VALUES_EACH * PASSES_WORTH_PROCESSES:
        return
    if (count := study.workers or core_count()) > 1:
        start_early(count, _load_loops)


def expect_by_size(study: Study) -> None:
    """The same, from the sizes of the files. A wrong guess changes no result."""
    if "none" not in study.sampler:
        expect(study, sum(map(_fewest_values, study.inputs)))


def _fewest_values(given: Input) -> int:
    name = given.path if isinstance(given, InputFile) else given
    try:
        size = Path(name).stat().st_size if isinstance(name, str | Path) else 0
    except (OSError, ValueError):  # reading it will give the reason
        return 0
    return size // (_PARQUET_BYTES if str(name).lower().endswith(".parquet") else _TEXT_BYTES)


def _load_loops() -> None:
    """The first compiled loop takes a second to load, and the others next to nothing."""
    import numpy as np

    from hale_framework.core.kernels import compiled_if
    from hale_framework.engine.intervals import percentiles

    with compiled_if(True):
        percentiles(np.zeros((2, 1), np.float32), 0.5)
