"""The estimator that is anchored on a published HALE."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hale_framework as hale
from made_up import AGES, death_rates, rows, told, value, yld_rates

YEARS = {2010: 1.2, 2012: 1.15, 2020: 1.0}


def mortality(location="Peru", sex="both", level=1.0):
    keys = {"location": location, "sex": sex, "age": AGES}
    return pd.concat(pd.DataFrame(keys | {"year": y, "mx": death_rates(level=level * own)}) for y, own in YEARS.items())


def published(**columns):
    return pd.DataFrame({"location": "Peru", "year": 2010, "sex": "both", "age": [0], "hale": [64.0]} | columns)


def calibrated(inputs, reference=None, yld="calibrated", **options):
    return hale.run(inputs, yld=yld, reference=reference, **{"ages": [0, 60], "draws": 2000} | options)


def width(result, **keys):
    return value(result, "hale", "upper", **keys) - value(result, "hale", "lower", **keys)


@pytest.mark.parametrize("where_it_is", ["reference", "reference with its table", "inputs"])
def test_the_anchor_comes_back_with_its_bounds(where_it_is):
    anchor = published(age=[0, 60], hale=[64.0, 14.0], hale_lower=[62.0, 13.0], hale_upper=[66.0, 15.0])
    inputs, reference = {
        "reference": (mortality(), anchor),
        "reference with its table": (mortality(), [anchor, mortality().query("year == 2010")]),
        "inputs": ([mortality(), anchor], None),
    }[where_it_is]
    result = calibrated(inputs, reference)
    assert [value(result, "hale", age=age, year=2010) for age in (0, 60)] == approx([64, 14], abs=1e-8)
    assert [value(result, "hale", end, year=2010) for end in ("lower", "upper")] == approx([62, 66], abs=0.25)
    assert value(result, "hale", year=2020) > 64


def test_the_shift_is_one_on_the_logit_scale():
    odds = 1.3 * yld_rates() / (1 - yld_rates())
    truth = hale.run(mortality().assign(yld_rate=np.tile(odds / (1 + odds), 3)))
    anchor = published(hale=[value(truth, "hale", year=2010)])
    result = calibrated(mortality().assign(yld_rate=np.tile(yld_rates(), 3)), anchor, "calibrated:base=observed")
    assert value(result, "hale", age=60, year=2020) == approx(value(truth, "hale", age=60, year=2020), abs=1e-8)


def test_the_interval_grows_with_the_years_and_away_from_the_anchors_place():
    inputs = pd.concat([mortality(), mortality("Cusco")])
    result = calibrated(inputs, published(), where="year=2012,2020")
    near, far, province = (
        width(result, location=p, year=y) for p, y in (("Peru", 2012), ("Peru", 2020), ("Cusco", 2020))
    )
    assert far / near == approx(np.hypot(10**0.85, 0.008 / 0.0035) / 2**0.85, rel=0.1)
    assert province > 1.5 * far
    # With the same mortality, a province has its country's HALE.
    assert value(result, "hale", location="Cusco", year=2020) == approx(
        value(result, "hale", location="Peru", year=2020)
    )


def test_a_fall_in_life_expectancy_widens_the_interval():
    inputs = mortality()
    shocked = inputs.assign(mx=inputs["mx"] * np.where(inputs["year"] == 2012, 1.4, 1))
    usual, fallen = (width(calibrated(table, published(), where="year=2012")) for table in (inputs, shocked))
    assert fallen > 3 * usual


def test_each_place_takes_its_own_anchor_and_one_without_is_skipped():
    inputs = pd.concat([mortality(), mortality("Chile", level=0.8), mortality("Kenya")])
    result = calibrated(inputs, pd.concat([published(), published(location="Chile", hale=[68.0])]), sampler="none")
    assert rows(result, "hale", year=2010, age=0)["value"].tolist() == approx([68, 64])
    assert "--reference-location" in told(result, "skip")


def test_the_nearest_year_is_the_anchor_unless_one_is_named():
    anchors = pd.concat([published(), published(year=2020, hale=[63.0])])
    nearest, named = (
        calibrated(mortality(), anchors, yld, sampler="none") for yld in ("calibrated", "calibrated:year=2010")
    )
    assert value(nearest, "hale", year=2020) == approx(63)
    assert value(named, "hale", year=2020) > 64
    assert value(nearest, "hale", year=2012) == value(named, "hale", year=2012)


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        (None, "no published HALE"),
        (published(year=2000), "for Peru in 2000 .* no life table"),
        (published(hale=[90.0]), "no YLD rates give the published HALE"),
    ],
)
def test_an_anchor_that_cannot_serve_gets_one_message(reference, words):
    with pytest.raises(hale.InputError, match=words):
        calibrated(mortality(), reference)


def test_a_run_with_global_suggests_it():
    assert "--yld calibrated" in told(hale.run(mortality(), yld="global", sampler="none"))


def test_from_2010_it_finds_gbds_hale_of_2019(data):
    given = pd.read_csv(data / "gbd2019" / "published_hale.csv")
    anchor, truth = (given[given["year"] == year].set_index("location")["val"] for year in (2010, 2019))
    tables = duckdb.read_parquet(str(data / "gbd2019" / "life_expectancy.parquet"))
    tables = tables.filter("sex = 'both' and year in (2010, 2019)").select("location, year, sex, age, value as ex").df()
    reference = anchor.rename("hale").reset_index().assign(year=2010, sex="both", age=0)
    result = calibrated(tables, reference, ages=[0], where="year=2019", draws=400)
    found = rows(result, "hale").set_index("location")
    assert len(found) == 171
    assert (found["value"] - truth).abs().mean() <= 0.14
    assert truth[found.index].between(found["lower"], found["upper"]).mean() >= 0.92


def test_the_years_of_the_pandemic_are_less_certain():
    years = pd.concat(mortality().query("year == 2010").assign(year=year) for year in (2019, 2021, 2017))
    result = calibrated(years, published(year=2019))
    # Both are two years from the anchor: √(0.02² + d²) / d, with the drift d = 0.0035 × 2^0.85.
    assert width(result, year=2021) / width(result, year=2017) == approx(3.3, rel=0.2)


def test_where_leaves_the_result_as_it_is():
    places = [mortality(name, sex, level) for name, level in (("A", 1), ("B", 1.2)) for sex in ("male", "female")]
    inputs = pd.concat(places).assign(population=1000)
    anchor = [published(), mortality().query("year == 2010")]
    options = {"pool": "location=all", "draws": 50}
    picked = calibrated(inputs, anchor, where={"location": "All", "year": 2020, "sex": "both"}, **options)
    whole = calibrated(inputs, anchor, **options)
    for end in ("value", "lower", "upper"):
        assert value(picked, "hale", end) == approx(value(whole, "hale", end, location="All", year=2020, sex="both"))
