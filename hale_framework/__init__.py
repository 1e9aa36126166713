"""Health-adjusted life expectancy from mortality and health data.

    import hale_framework as hale
    result = hale.run(["deaths.csv", "survey.xlsx"], metric=["sd"])
    result.estimates
    result.save("hale.duckdb")

The names in `__all__` are the public API. They load on first use, so that `hale --help` starts at once.
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "ages": ("AgeGrid", "Array", "ByAge", "sum_from_age"),
    "contracts": (
        "Calculator",
        "InequalityMetric",
        "LifeTableMethod",
        "Lifespans",
        "Limit",
        "Sampler",
        "YldEstimator",
    ),
    "data": ("Data",),
    "errors": ("HaleError", "HaleWarning", "InputError", "PluginError", "StorageError"),
    "hookspecs": ("hookimpl",),
    "input_file": ("InputFile",),
    "life_table": ("LifeTable",),
    "reading": ("Reader", "Source"),
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
