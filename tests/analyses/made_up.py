"""Made-up populations and panels, from formulas."""

import numpy as np
import pandas as pd

ABRIDGED = [0, 1, *range(5, 90, 5)]


def population(ages=ABRIDGED, level=1.0, illness=1.0, **keys):
    """Gompertz-Makeham death rates with an infant peak, and YLD rates that rise with age."""
    x = np.array(ages, dtype=float)
    middle = x + np.append(np.diff(x), 12) / 2
    mx = level * (0.0003 + 0.00003 * np.exp(0.093 * middle) + 0.01 * (x == 0))
    return pd.DataFrame({**keys, "age": ages, "mx": mx, "yld_rate": illness * (0.03 + 0.25 * (middle / 95) ** 2)})


def counts(people=40_000, **options):
    frame = population(**options)
    return frame.assign(population=people, deaths=(frame["mx"] * people).round()).drop(columns="mx")


def panel(areas=12, years=5, seed=0, slope_sd=0.2):
    """A gap that rises with `poverty`, with an intercept and a slope for each area."""
    random = np.random.default_rng(seed)
    area, year = np.divmod(np.arange(areas * years), years)
    poverty = random.normal(size=areas)[area] + 0.3 * random.normal(size=len(area))
    gap = 10 + random.normal(size=areas)[area] + (0.1 + slope_sd * random.normal(size=areas)[area]) * year
    gap += 0.8 * poverty + 0.3 * random.normal(size=len(area))
    le = 78 + random.normal(size=len(area))
    return pd.DataFrame(
        {
            "location": [f"Area {number:02}" for number in area],
            "year": 2010 + year,
            "le": le,
            "hale": le - gap,
            "poverty": poverty,
            "smoking": poverty + 0.5 * random.normal(size=len(area)),
            "parks": random.normal(size=len(area)),
        }
    )


def value(result, measure, age=0, **keys):
    """The one estimate of a run that fits."""
    rows = result.estimates
    for name, wanted in {"measure": measure, "age": age, **keys}.items():
        rows = rows[rows[name] == wanted]
    return rows["value"].item()


def told(result):
    return " ".join(result.notes["message"])
