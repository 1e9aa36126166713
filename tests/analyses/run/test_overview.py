import numpy as np
import pytest

import hale_framework as hale
from analyses.districts import deaths, grid, names


@pytest.fixture(scope="module")
def districts():
    keys = grid(location=names(30), year=[2019, 2020], sex=["male", "female"])
    return deaths(keys, 0.7 + (keys["location"].str[2:].astype(int) * 7 % 30) / 50, people=1e6)


def test_many_places_show_the_latest_year_sorted_with_both_ends_and_the_whole(cli, districts):
    districts.to_csv("a.csv", index=False)
    title, _, _, *lines = cli("run a.csv --sampler none").out.strip().splitlines()
    assert title.startswith("2020 both") and "the highest and the lowest" in title
    cells = [line.split() for line in lines]
    assert [row[0] for row in cells] == [*map(str, [*range(1, 11), *range(21, 31)]), "All"]
    assert (cells[0][1], cells[19][1]) == ("D-0000", "D-0017")
    assert (np.diff([float(row[-1]) for row in cells[:20]]) < 0).all()
    nation = districts.query("year == 2020").groupby("age", as_index=False)[["deaths", "population"]].sum()
    assert float(cells[-1][-1]) == pytest.approx(hale.run(nation, ages=0).estimates["value"][0], abs=0.005)
    assert "All" not in set(hale.load().estimates["location"])


def test_a_whole_of_the_run_has_no_position(districts):
    table = hale.run(districts, pool="location=all", sampler="none")._summary().tables[0][1]
    assert table[["position", "location"]].to_numpy().tolist()[-2:] == [[30, "D-0017"], ["", "All"]]


def test_one_place_shows_its_latest_years():
    table = hale.run(deaths(grid(year=range(1990, 2021))), sampler="none")._summary().tables[0][1]
    assert set(table["year"]) == set(range(2006, 2021))
