from .ages import AgeGrid, Array, ByAge, sum_from_age
from .contracts import Calculator, InequalityMetric, Lifespans, LifeTableMethod, Limit, Sampler, YldEstimator
from .data import Data
from .engine.pipeline import Pipeline, Stages
from .errors import HaleError, HaleWarning, InputError, PluginError, StorageError
from .hookspecs import hookimpl
from .input_file import InputFile
from .life_table import LifeTable
from .listings import datasets, delete_run, import_runs, methods, runs
from .reading import Reader, Source
from .repeating import repeat
from .result import Result, load
from .running import run
from .streams import Streams

__all__ = [
    "AgeGrid",
    "Array",
    "ByAge",
    "Calculator",
    "Data",
    "HaleError",
    "HaleWarning",
    "InequalityMetric",
    "InputError",
    "InputFile",
    "LifeTable",
    "LifeTableMethod",
    "Lifespans",
    "Limit",
    "Pipeline",
    "PluginError",
    "Reader",
    "Result",
    "Sampler",
    "Source",
    "Stages",
    "StorageError",
    "Streams",
    "YldEstimator",
    "datasets",
    "delete_run",
    "hookimpl",
    "import_runs",
    "load",
    "methods",
    "repeat",
    "run",
    "runs",
    "sum_from_age",
]
