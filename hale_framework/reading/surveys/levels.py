"""The shares in a table that has a row for each answer, whether it gives percentages or numbers of people."""

import pandas as pd

from hale_framework.reading.parsing.health_states import side_of_answer
from hale_framework.reading.shaping.breakdowns import total_among
from hale_framework.reading.shaping.totals import has_subtotal

_VALUES = ["value", "lower", "upper"]


def as_shares_of_levels(rows: pd.DataFrame, keys: list[str], level: str, based: bool, notes: list[str]) -> pd.DataFrame:
    """Without the rows of the total. Figures stay as they are if the table does not show what they are out of."""
    answers = rows[level].astype(str)
    cells = rows.groupby(keys, dropna=False, observed=True).ngroup()
    total = total_among(list(answers.unique()))
    whole = rows["value"].where(answers == total) if total else rows["value"]
    base = whole.groupby(cells).transform("max" if total else "sum")
    if not total:
        # Without a row for the total, a suppressed figure leaves it unknown.
        base = base.mask(rows["value"].isna().groupby(cells).transform("any"))
    if not based and rows["value"].max() > 1:
        if not total and ((base - 100).abs() < 2).sum() > 0.9 * base.count():
            base = pd.Series(100.0, rows.index)
            notes.append("The figures add up to 100 over the answers, and were read as percentages.")
        elif total or (rows["value"].max() > 100 and _cover_everyone(rows["value"], answers, cells, level)):
            out_of = repr(total) if total else "the sum of all answers"
            notes.append(f"The figure of each answer was divided by that of {out_of}.")
        else:
            return rows
        rows = rows.assign(**{name: rows[name] / base.where(base > 0) for name in _VALUES})
    return rows[answers != total].reset_index(drop=True)


def _cover_everyone(values: "pd.Series[float]", answers: "pd.Series[str]", cells: "pd.Series[int]", level: str) -> bool:
    """Whether there are answers for the ill and for the well, of which none is the sum of others."""
    table = values.fillna(0).groupby([cells, answers]).sum().unstack(fill_value=0)
    sides = {side_of_answer(str(answer), level) for answer in table}
    return sides >= {"good", "ill"} and not has_subtotal({str(answer): table[answer].to_numpy() for answer in table})
