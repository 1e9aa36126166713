"""Made-up tables by cause, from formulas."""

import pandas as pd

from analyses.made_up import population

#: Each cause's share of deaths and of YLDs, at every age.
SHARES = {"Heart": (0.3, 0.05), "Back pain": (0.0, 0.2), "Road": (0.1, 0.1)}


def by_cause(shares=SHARES, people=None, total=True, **options):
    """Rates, or counts for so many people in each group."""
    whole = population(**options)
    parts = [whole.assign(cause="All causes")] if total else []
    for cause, (deaths, illness) in shares.items():
        parts.append(whole.assign(cause=cause, mx=whole["mx"] * deaths, yld_rate=whole["yld_rate"] * illness))
    frame = pd.concat(parts, ignore_index=True)
    if people is None:
        return frame
    return frame.assign(population=people, deaths=frame["mx"] * people).drop(columns="mx")


def as_gbd(frame, ids=None):
    """Counts by cause as a GBD download, with numbers and rates."""
    keys = frame[["location", "year", "sex", "age", "cause"]].add_suffix("_name").rename(columns={"year_name": "year"})
    ends = keys["age_name"].map(lambda age: "" if age == 85 else f"-{0 if age == 0 else age // 5 * 5 + 4}")
    keys["age_name"] = (keys["age_name"].astype(str) + ends.replace("", "+")).replace("0-0", "<1")
    if ids:
        keys["cause_id"] = frame["cause"].map(ids)
    counts = {"Deaths": frame["deaths"], "YLDs": frame["yld_rate"] * frame["population"]}
    return pd.concat(
        keys.assign(measure_name=measure, metric_name=metric, val=count * factor)
        for measure, count in counts.items()
        for metric, factor in (("Number", 1), ("Rate", 1e5 / frame["population"]))
    )
