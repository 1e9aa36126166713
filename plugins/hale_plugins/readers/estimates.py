"""Our own `estimates`, as `hale export` writes them."""

from typing import TYPE_CHECKING

import attrs

from hale_framework import InputError, Reader, Source
from hale_framework.toolkit import listing
from hale_plugins.readers.common import by_columns

if TYPE_CHECKING:
    import pandas as pd

_METHODS = ("run_id", "life_table", "yld", "calculator", "sampler")
_KEYS = ("location", "year", "period", "sex", "strata", "age", "measure")


@attrs.frozen
class Estimates(Reader):
    """The results of an earlier run, for use as a benchmark or as published values."""

    name = "estimates"
    priority = 60

    def recognises(self, source: Source) -> bool:
        sheet = source.sheets.get("estimates")
        return {"measure", "value", "life_table", "yld", "calculator"} <= set(sheet[0] if sheet else source.columns)

    def read(self, source: Source) -> "pd.DataFrame":
        from hale_framework.toolkit import labels, present, relabel

        table = source.table("estimates" if "estimates" in source.sheets else None)
        keys = list(dict.fromkeys([*(key for key in _KEYS if key in table), *by_columns(table, source)]))
        # Life expectancy is there once for each way of getting HALE from it.
        table = table[~table.duplicated([*keys, "value"])]
        if (rivals := table.duplicated(keys, keep=False)).any():
            for method in (name for name in _METHODS if name in table and name not in keys):
                if len(table[rivals].drop_duplicates([*keys, method])) > len(table[rivals].drop_duplicates(keys)):
                    found = present(labels(table[rivals][method]))
                    raise InputError(
                        f"{source.name} has results for more than one {method}: {listing(found)}.",
                        f'Keep the rows of one, as with `hale sql "select * from estimates where {method} = '
                        f"'{found[0]}'\" --format csv`.",
                    )
        table = table[[*keys, *(name for name in ("value", "lower", "upper") if name in table)]]
        if _has_scattered_rates(table):
            reason = "yld_rate, as its ages are far apart or end early, and may be those of a run with --ages"
            table = source.leave_out(table, table["measure"] == "yld_rate", reason)
        if "strata" in table and "strata" not in source.by:
            strata = labels(table["strata"])
            for name in (name for name in source.by if any(name in _split(x) for x in present(strata))):
                table = table.assign(**{name: relabel(strata, lambda x, name=name: _split(x).get(name, ""))})  # type: ignore[misc]
        table.attrs["laid_out"] = False
        return table


def _has_scattered_rates(table: "pd.DataFrame") -> bool:
    """The file gives only where each group starts, so a rate for 0 beside one for 65 would pass for 0-64."""
    import numpy as np
    import pandas as pd

    if "age" not in table:
        return False
    ages, values = (pd.to_numeric(table[name].astype(object), errors="coerce") for name in ("age", "value"))
    starts = np.unique(ages[table["measure"] == "yld_rate"].dropna())
    if not len(starts):
        return False
    # In the open group, and in no other, the gap is the rate times life expectancy.
    rate, le, gap = (values[(table["measure"] == name) & (ages == starts[-1])] for name in ("yld_rate", "le", "gap"))
    closed = min(len(le), len(gap)) > 0 and not np.isclose(rate.iloc[0] * le.iloc[0], gap, rtol=1e-4).any()
    return bool(closed or (np.diff(starts) > 10).any())


def _split(strata: str) -> dict[str, str]:
    return dict(pair.strip().partition("=")[::2] for pair in strata.replace(";", ",").split(","))
