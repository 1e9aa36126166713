"""The script that fits the model: on made-up countries, and held against GBD's published HALE."""

import importlib
import json
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import hale_datasets
import hale_framework as hale
import made_up
from docs_support import ROOT
from hale_datasets.locations import find_location, location_by_id
from hale_framework import AgeGrid, LifeTable
from hale_plugins.global_model.model import midpoints


@pytest.fixture(scope="module")
def script():
    sys.path.insert(0, str(ROOT / "scripts"))
    try:
        names = ("sources", "targets", "fitting", "evaluation")
        modules = {name: importlib.import_module(f"global_fit.{name}") for name in names}
        return SimpleNamespace(main=importlib.import_module("fit_global").main, **modules)
    finally:
        sys.path.remove(str(ROOT / "scripts"))


@pytest.fixture(scope="module")
def gbd(script, data):
    return script.sources.read_sources(data), script.sources.published_hale(data)


@pytest.fixture(scope="module")
def held_out(script, gbd):
    return script.evaluation.held_out(*gbd)


def made_up_world(script, effect):
    """Growing countries with one age pattern of YLD rates, whose log odds are higher by `effect(place)`."""
    ages, random = AgeGrid([0, 1, *range(5, 115, 5)]), np.random.default_rng(1)
    places = [find_location(row["iso3"]) for row in hale_datasets.rows("gbd_locations") if row["iso3"]]
    mx = np.array([made_up.death_rates(ages.starts, level) for level in random.uniform(0.5, 3, len(places))])
    table = LifeTable(ages, -np.expm1(-ages.n * mx), 1 / mx - np.append(ages.n[:-1], 0) / np.expm1(ages.n * mx))
    pattern = -3 + 0.025 * np.minimum(midpoints(ages), 97.5)
    rates = 1 / (1 + np.exp(-pattern - np.array([[effect(place)] for place in places])))
    people = script.targets.AgeStructure(ages, table.Lx * np.exp(-0.03 * midpoints(ages)))
    standard = pd.read_csv(hale_datasets.path("gbd2019_reference_life_table"))
    yll = people.broad(mx * np.interp(ages.x + table.ax, standard["age"], standard["ex"]))
    keys = pd.MultiIndex.from_tuples([("both", p.location_id, 2019) for p in places], names=script.sources.KEYS)
    yld = people.broad(rates)
    broad = [pd.DataFrame(values, keys) for values in (yld, 0.8 * yld, 1.2 * yld, yll)]
    fine = pd.DataFrame([1 / (1 + np.exp(3 - 0.025 * np.arange(2.5, 100, 5)))], keys[:1])
    sources = script.sources.Sources(pd.DataFrame(table.ex, keys, ages.starts), *broad, fine)
    return sources, pd.Series(table.expectancy(1 - rates)[:, 0], keys.droplevel("sex"))


def test_made_up_hale_is_recovered_and_an_unseen_region_takes_its_super_regions_effect(script):
    sources, truth = made_up_world(script, lambda place: 0.1 * (place.super_region == "Sub-Saharan Africa"))
    unseen = [country for country in sources.countries if location_by_id(country).region.startswith("Central sub")]
    document = script.fitting.fit(sources.without(unseen), ["both"])
    estimator = script.evaluation.Refitted(document=document)
    point = script.evaluation._point(estimator, script.evaluation._data(sources, truth.index))
    misses = (point.hale.values[:, 0] - truth).abs()
    # The effect is worth 0.7 years, and the populations' growth 0.3.
    assert misses.mean() < 0.08
    # Equal penalties on a super-region and its three seen regions leave a quarter of the effect with the regions.
    assert misses.loc[unseen].max() < 0.08 + 0.7 / 4


def test_the_script_explains_a_wrong_folder(script, tmp_path, capsys):
    with pytest.raises(SystemExit):
        script.main([str(tmp_path)])
    assert "lacks the folders" in capsys.readouterr().err


def test_held_out_countries_miss_gbds_published_hale_by_at_most_three_tenths(held_out):
    assert held_out.index.unique("location_id").size == 171
    misses = held_out["error"].abs().groupby(held_out["method"]).mean()
    assert misses["global"] <= 0.30
    assert misses["global"] < misses["global:region=none"]


def test_the_prediction_error_alone_covers_gbds_held_out_estimates(held_out):
    covered = held_out.groupby("method")[["prediction_covers_hale", "prediction_covers_rates"]].mean()
    assert ((covered > 0.93) & (covered < 0.99)).all(axis=None)
    assert held_out["whole_width"].mean() == pytest.approx(held_out["gbd_width"].mean(), rel=0.1)


def test_a_held_out_country_leaves_no_trace(gbd):
    britain = find_location("GBR").location_id
    rest = gbd[0].without([britain])
    assert britain not in rest.countries
    assert not any("London" in place or "England" in place for place in rest.fine.index.unique("place"))


def test_the_model_card_has_the_measured_errors(script, gbd, held_out):
    card = (ROOT / "docs" / "global-model.md").read_text(encoding="utf-8")
    for line in script.evaluation.report(held_out, script.evaluation.borrowed(*gbd)).splitlines():
        assert line in card


def test_the_shipped_coefficients_are_what_the_script_fits(script, data, tmp_path):
    script.main([str(data), "-o", str(tmp_path / "fitted.json")])
    fitted, shipped = (
        pd.json_normalize(json.loads(path.read_text(encoding="utf-8"))).iloc[0]
        for path in (tmp_path / "fitted.json", hale_datasets.path("global_coefficients"))
    )
    assert list(fitted.index) == list(shipped.index)
    assert np.hstack(list(fitted)) == pytest.approx(np.hstack(list(shipped)), abs=1e-5)


def test_all_204_countries_get_a_region_and_a_run_matches_gbds_published_hale(data, gbd):
    result = hale.run(data / "gbd2019" / "life_expectancy.parquet", yld="global", where="year=2019", sampler="none")
    notes = result.notes
    assert notes.loc[notes["message"].str.contains("used the GBD region"), "location"].nunique() == 204
    rows = made_up.rows(result, "hale", age=0, sex="both")
    ours = pd.Series(rows["value"].to_numpy(), [find_location(name).location_id for name in rows["location"]])
    misses = (ours - gbd[1].xs(2019, level="year")["val"]).dropna().abs()
    assert len(misses) == 171
    assert misses.mean() <= 0.30
