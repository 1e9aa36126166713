"""Made-up indicator series, and rates that the published China coefficients give for them."""

import numpy as np
import pandas as pd

import hale_datasets

AGES = [0, 1, *range(5, 100, 5)]
YEARS = list(range(1990, 2020))
TRUE = ["iid", "pcdpf", "u5mr"]
DECOYS = ["rain", "doctors", "income"]
SEXES = ["male", "female", "both"]
PUBLISHED = pd.read_csv(hale_datasets.path("china_3p_coefficients"))


def indicators(seed=0, years=YEARS, location="Atlantis"):
    random, trend = np.random.default_rng(seed), np.linspace(0, 1, len(years))
    noise = random.uniform(-1, 1, (6, len(years)))
    return pd.DataFrame(
        {
            "location": location,
            "year": years,
            "iid": 0.0023 + 0.0005 * noise[0],
            "pcdpf": 0.25 + 0.2 * trend + 0.05 * noise[1],
            "u5mr": 0.05 - 0.03 * trend + 0.01 * noise[2],
            "rain": 900 + 300 * noise[3],
            "doctors": 1.5 + trend + 0.4 * noise[4],
            "income": 20_000 + 9_000 * trend + 5_000 * noise[5],
        }
    )


def rates(series, sexes=SEXES, noise=0.0, sd=None, seed=0):
    """`noise` is added to Γ. `sd`, a number or one for each year, gives bounds that far apart on Γ."""
    random, parts = np.random.default_rng(seed), []
    design = np.column_stack([np.ones(len(series)), series[TRUE]])
    for sex in sexes:
        wide = PUBLISHED[PUBLISHED["sex"] == sex].pivot(index="term", columns="age", values="value")
        gamma = design @ wide.loc[["intercept", *TRUE], AGES].to_numpy()
        gamma = gamma + noise * random.standard_normal(gamma.shape)
        part = series.loc[series.index.repeat(len(AGES)), ["location", "year"]].assign(sex=sex, age=AGES * len(series))
        shifts = {"yld_rate": 0} | ({} if sd is None else {"yld_rate_lower": 1.96, "yld_rate_upper": -1.96})
        for column, shift in shifts.items():
            spread = np.reshape(0 if sd is None else sd, (-1, 1))
            part[column] = (1 / (1 + np.exp(2 * (gamma + shift * spread)))).ravel()
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def places(count, years=YEARS[:8], **options):
    """(rates, indicators) of several places."""
    series = pd.concat([indicators(i, years, f"Place {i}") for i in range(count)], ignore_index=True)
    return rates(series, **options), series


def mortality(years, sexes=SEXES, location="Atlantis"):
    mx = 0.0004 + 0.00004 * np.exp(0.09 * np.array(AGES))
    parts = [
        pd.DataFrame({"location": location, "year": year, "sex": sex, "age": AGES, "mx": mx * (1 + (2020 - year) / 50)})
        for year in years
        for sex in sexes
    ]
    return pd.concat(parts, ignore_index=True)


def gamma_of(rates):
    return np.log((1 - rates) / rates) / 2


def by_age(table, column="yld_rate", sex="male"):
    """A long table's column as (rows, ages)."""
    return table.loc[table["sex"] == sex, column].to_numpy(dtype=float).reshape(-1, len(AGES))


def error(model, check, measure="yld_rate", sex="all", age=None, column="mae"):
    rows = model.errors.query("check == @check and measure == @measure and sex == @sex")
    return rows.loc[rows["age"].fillna(-1) == (-1 if age is None else age), column].item()


def told(model):
    return "\n".join(model.notes["message"])
