"""Health-adjusted life expectancy from mortality and health data.

    import hale_framework as hale
    result = hale.run(["deaths.csv", "survey.xlsx"], metric=["sd"])
    result.estimates
    result.save("hale.duckdb")

`__init__.pyi` lists the public API. Each name loads on first use, so that `hale --help` starts at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
