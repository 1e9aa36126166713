from . import figures as figures
from .analyses.causes.calculation import causes as causes
from .analyses.causes.result import Causes as Causes
from .analyses.compare.calculation import compare as compare
from .analyses.compare.result import Comparison as Comparison
from .analyses.contrast.calculation import contrast as contrast
from .analyses.contrast.result import Contrast as Contrast
from .analyses.decompose.calculation import decompose as decompose
from .analyses.decompose.result import Decomposition as Decomposition
from .analyses.fit.calculation import fit as fit
from .analyses.fit.result import Fit as Fit
from .analyses.gap.calculation import gap as gap
from .analyses.gap.result import Gap as Gap
from .analyses.gradient.calculation import gradient as gradient
from .analyses.gradient.result import Gradient as Gradient
from .analyses.plan.calculation import plan as plan
from .analyses.plan.result import Plan as Plan
from .analyses.rank.calculation import rank as rank
from .analyses.rank.result import Ranking as Ranking
from .analyses.run.calculation import run as run
from .analyses.run.queries import sql as sql
from .analyses.run.repetition import repeat as repeat
from .analyses.run.result import Result as Result, load as load
from .analyses.trend.calculation import trend as trend
from .analyses.trend.result import Trend as Trend
from .contracts.borrowing import Borrowed as Borrowed, Everyone as Everyone
from .contracts.fittable import FittableEstimator as FittableEstimator, Training as Training
from .contracts.methods import (
    Calculator as Calculator,
    InequalityMetric as InequalityMetric,
    Lifespans as Lifespans,
    LifeTableMethod as LifeTableMethod,
    Limit as Limit,
    YldEstimator as YldEstimator,
)
from .contracts.pipeline import Pipeline as Pipeline, Stages as Stages
from .contracts.reader import Reader as Reader
from .contracts.sampler import Sampler as Sampler
from .contracts.source import Source as Source
from .core.ages import AgeGrid as AgeGrid, Array as Array, ByAge as ByAge, sum_from_age as sum_from_age
from .core.data import Data as Data
from .core.expectancies import Expectancies as Expectancies
from .core.input_file import InputFile as InputFile
from .core.life_table import LifeTable as LifeTable
from .core.streams import Streams as Streams
from .demos import demo as demo
from .errors import (
    HaleError as HaleError,
    HaleWarning as HaleWarning,
    InputError as InputError,
    PluginError as PluginError,
    StorageError as StorageError,
)
from .exporting import export as export
from .hookspecs import hookimpl as hookimpl
from .jobs.inspection import inspect as inspect
from .reporting import report as report
from .store.runs import delete_run as delete_run, import_runs as import_runs, runs as runs
from .studies.listings import datasets as datasets, methods as methods
