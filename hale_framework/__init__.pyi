from . import figures as figures
from .ages import AgeGrid as AgeGrid, Array as Array, ByAge as ByAge, sum_from_age as sum_from_age
from .analyses.decomposing import decompose as decompose
from .analyses.gap_models import gap as gap
from .analyses.planning import plan as plan
from .analyses.results import Decomposition as Decomposition, Gap as Gap, Plan as Plan
from .comparison import Comparison as Comparison, compare as compare
from .contracts import (
    Calculator as Calculator,
    InequalityMetric as InequalityMetric,
    Lifespans as Lifespans,
    LifeTableMethod as LifeTableMethod,
    Limit as Limit,
    Sampler as Sampler,
    YldEstimator as YldEstimator,
)
from .data import Data as Data
from .engine.pipeline import Pipeline as Pipeline, Stages as Stages
from .errors import (
    HaleError as HaleError,
    HaleWarning as HaleWarning,
    InputError as InputError,
    PluginError as PluginError,
    StorageError as StorageError,
)
from .exporting import export as export
from .fitting.contract import FittableEstimator as FittableEstimator, Training as Training
from .fitting.fitted import Fit as Fit
from .fitting.procedure import fit as fit
from .hookspecs import hookimpl as hookimpl
from .input_file import InputFile as InputFile
from .inspection import inspect as inspect
from .life_table import LifeTable as LifeTable
from .listings import (
    datasets as datasets,
    delete_run as delete_run,
    import_runs as import_runs,
    methods as methods,
    runs as runs,
)
from .querying import sql as sql
from .reading import Reader as Reader, Source as Source
from .repeating import repeat as repeat
from .reporting import report as report
from .result import Result as Result, load as load
from .running import run as run
from .streams import Streams as Streams
