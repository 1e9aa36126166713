"""Groups of whole places in contrasts and rankings, groups of countries, and one published figure for each group."""

import pandas as pd
import pytest

import hale_framework as hale
from analyses.districts import deaths, grid, statistic, truth

QUINTILE = {"A": 1, "B": 1, "C": 2, "D": 2, "E": 3}


def districts():
    rows = deaths(grid(location=list(QUINTILE)), [1.5, 1.3, 1.0, 1.1, 0.8], [3e4, 7e4, 5e4, 2e4, 9e4])
    return rows.assign(quintile=rows["location"].map(QUINTILE))


def summed(rows, by):
    totals = rows.groupby([*by, "age"], as_index=False)[["deaths", "population"]].sum()
    return truth(totals.rename(columns={"quintile": "location"}), "le")["value"].tolist()


def said(result):
    return " ".join(result.notes["message"])


@pytest.mark.parametrize("pool", [[], ["location=quintile"], ["location=all"]])
def test_groups_of_places_are_contrasted_as_their_sums(pool):
    first, _, last = summed(districts(), ["quintile"])
    result = hale.contrast(districts(), between="quintile=1,3", pool=pool, ages=0, draws=50)
    (row,) = statistic(result, "difference", "le").to_dict("records")
    assert row["value"] == pytest.approx(last - first) and row["lower"] < row["value"] < row["upper"]
    assert "for quintile 1" in result.answer


def test_groups_of_places_are_ranked_against_all_together():
    each, (whole,) = summed(districts(), ["quintile"]), summed(districts(), [])
    result = hale.rank(districts(), over="quintile", ages=0, sampler="none")
    rows = statistic(result, "difference_from_all", "le")
    assert rows["location"].tolist() == ["3", "2", "1"]
    assert rows["value"].tolist() == pytest.approx([value - whole for value in each[::-1]])


def test_a_region_may_be_called_after_one_of_its_places():
    rows = districts()
    rows["county"] = rows["quintile"].map({1: "A", 2: "C", 3: "West"})
    first, second, _ = summed(rows, ["quintile"])
    result = hale.contrast(rows.drop(columns="quintile"), between="county=A,C", ages=0, sampler="none")
    assert statistic(result, "difference", "le")["value"].tolist() == pytest.approx([second - first])


def test_groups_of_countries_are_not_ranked_among_countries():
    values = {"Peru": 70, "Western Europe": 72, "South Africa": 58, "World Bank Low Income": 57, "Japan": 74, "AFR": 57}
    frame = pd.DataFrame({"location": list(values), "age": 0, "hale": list(values.values())})
    result = hale.rank(frame)
    rows = statistic(result, "rank")
    assert dict(zip(rows["location"], rows["value"], strict=True)) == {"Japan": 1, "Peru": 2, "South Africa": 3}
    # Two equal published figures are a tie, and no sign of a shared survey.
    groups = hale.rank(frame, over="location=AFR,Western Europe,World Bank Low Income")
    assert len(statistic(groups, "rank")) == 3 and "shared" not in said(groups)


def test_groups_of_countries_are_not_pooled_with_countries():
    rows = deaths(grid(location=["Peru", "Japan", "Andean Latin America"]), [1.3, 0.7, 1.4], [3e4, 9e4, 5e4])
    whole = truth(rows, "le", pool="location=all", where={"location": "All"})["value"].tolist()
    assert whole == pytest.approx(summed(rows[rows["location"] != "Andean Latin America"], []))


def test_groups_with_one_published_figure_are_weighted_by_their_people():
    # Shares of 1/4 and 3/4 stand at 1/8 and 5/8, so a rise of 4 is a slope of 8. Equal shares would give 8 too,
    # but a relative index of 76 / 68.
    frame = pd.DataFrame({"decile": [1, 2], "life_expectancy": [70.0, 74], "population": [1000, 3000], "deaths": 20})
    rows = hale.gradient(frame, over="decile").statistics.set_index("statistic")["value"]
    assert [rows["sii"], rows["rii"]] == pytest.approx([8, 77 / 69])


def test_phe_file_as_it_is(data):
    expected = pd.read_csv(data / "oracles/slope_index/expected.csv")
    result = hale.gradient(data / "oracles/slope_index/input.csv", over="decile", sampler="none")
    both = expected.merge(statistic(result, "sii", "le"), on=["location", "sex"])
    assert len(both) == 60 and both["value"].tolist() == pytest.approx(both["sii"].tolist(), abs=1e-10)
