"""Made-up people, sampled in clusters, with a life table to go with them."""

import numpy as np
import pandas as pd

from made_up import death_rates

AGES = list(range(20, 85, 5))
DESIGN = "weight=weight,strata=stratum,psu=psu"
LEVELS = ["good", "fair", "poor"]


def life_table(ages=AGES, sexes=("male", "female")):
    """Rates alone, so that mortality is certain."""
    return pd.concat(
        [pd.DataFrame({"sex": sex, "age": ages, "mx": death_rates(ages, 1 + (sex == "male") / 2)}) for sex in sexes],
        ignore_index=True,
    )


def share_ill(age):
    return 0.15 + 0.005 * (np.minimum(age, 80) // 5 * 5 - 20)


def people(strata=6, psus=3, size=60, seed=0):
    """Each PSU moves the risk of all its people, by as much up as down, so `share_ill` is the true prevalence."""
    random = np.random.default_rng(seed)
    unit = np.repeat(np.arange(strata * psus), size)
    age = random.integers(20, 90, len(unit))
    risk = share_ill(age) + random.uniform(-0.14, 0.14, strata * psus)[unit]
    chance = random.random(len(unit))
    return pd.DataFrame(
        {
            "stratum": unit // psus,
            "psu": unit % psus + 1,
            "weight": random.uniform(50, 200, len(unit)).round(2),
            "sex": random.choice(["male", "female"], len(unit)),
            "age": np.minimum(age, 80),
            "health": np.array(LEVELS)[(chance < risk).astype(int) + (chance < risk / 3)],
        }
    )


def cells(result, measure="prevalence"):
    """The stored cells of a survey."""
    rows = result._run["input_values"]
    return rows[rows["measure"] == measure].astype({"sex": object})


def covariance(result, rows):
    """The stored covariance of some cells, as a matrix."""
    pairs = result._run["input_covariances"].pivot(index="cell", columns="other_cell", values="covariance")
    upper = pairs.reindex(index=rows["row"], columns=rows["row"]).fillna(0).to_numpy()
    return upper + upper.T - np.diag(upper.diagonal())


def errors(rows):
    return ((rows["upper"] - rows["lower"]) / (2 * 1.959963984540054)).to_numpy()
