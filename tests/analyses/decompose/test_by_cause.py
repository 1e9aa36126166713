import io

import numpy as np
import pandas as pd
import pytest

from analyses.made_up import ABRIDGED, counts, population, told
from analyses.made_up_causes import SHARES, by_cause
from hale_framework import AgeGrid, ByAge, InputError, LifeTable, decompose, figures, load, repeat, report
from hale_framework.analyses.decompose.by_cause import among_causes
from hale_framework.analyses.decompose.measures import Measure
from hale_framework.analyses.decompose.replacement import contributions

REST = "All other causes"
LATER = {"Heart": (0.2, 0.06), "Back pain": (0.0, 0.25), "Road": (0.15, 0.1)}
YEARS = pd.concat([by_cause(year=1990), by_cause(LATER, level=0.7, illness=1.1, year=2019)])
CELL = ["component", "cause", "age"]


def split(frame, between="year=1990,2019", **options):
    return decompose(frame, between=between, causes=True, **{"sampler": "none"} | options)


def of_causes(result, column="value"):
    return result.causes.set_index("cause")[column].to_dict()


def test_the_world_matches_demodecomp_for_each_cause_and_cell(data, cli):
    folder = data / "oracles/cause_decomposition"
    flags = "--between year=1990,2023 --causes --life-table chiang:a0=0.5 --format csv"
    ours = pd.read_csv(io.StringIO(cli("decompose", folder / "input.csv", flags).out)).set_index(CELL)["value"]
    expected = pd.read_csv(folder / "expected.csv").query("year_from == 1990").set_index(CELL)["hale_n1000"]
    errors = ours - expected
    assert len(errors) == 220 and errors.abs().max(skipna=False) < 0.006
    assert errors.groupby("cause").sum().abs().max() < 0.006
    totals = pd.read_csv(folder / "expected_totals.csv").query("location == 'Global'")
    assert ours.sum() == pytest.approx(totals["hale"].diff().iloc[-1], abs=1e-9)


def test_colombias_exports_work_as_they_are_and_name_the_cause_that_one_lacks(data):
    result = split([data / f"causes/colombia_{year}.csv" for year in (2019, 2023)], "year=2019,2023")
    assert "only one side" in told(result) and "Stroke" in told(result)
    assert "Stroke" not in set(result.causes["cause"]) and result.causes["cause"].nunique() == 4
    sums = result.contributions.groupby("sex", sort=False)["value"].sum()
    assert list(sums) == pytest.approx(list(result.totals["difference"]), abs=1e-10)


@pytest.mark.parametrize("measure", ["hale", "le", "gap", "hli_sd"])
def test_causes_add_up_to_each_ages_part_and_swap_their_signs(measure):
    there, back = (split(YEARS, between, measure=measure) for between in ("year=1990,2019", "year=2019,1990"))
    plain = decompose(YEARS, between="year=1990,2019", measure=measure).contributions
    sums = there.contributions.groupby(["component", "age"], sort=False)["value"].sum()
    assert list(sums) == pytest.approx(list(plain["value"]), abs=1e-12)
    assert list(back.contributions["value"]) == pytest.approx(list(-there.contributions["value"]), abs=1e-12)


def test_a_cause_takes_its_share_of_the_change_in_the_rate():
    # Heart goes from 0.3 of the rate to 0.2 × 0.7 of it, and the whole from 1 to 0.7.
    result = split(YEARS, life_table="chiang")
    mortality = result.totals["mortality"].item()
    assert of_causes(result, "mortality")["Heart"] == pytest.approx(mortality * (0.14 - 0.3) / (0.7 - 1))
    assert of_causes(result, "mortality")["Back pain"] == 0


def test_causes_that_cancel_take_the_derivative():
    rows = pd.DataFrame({"year": [1990] * 2 + [2019] * 2, "age": "85+", "cause": ["A", "Total"] * 2})
    result = split(rows.assign(mx=[0.05, 0.2, 0.06, 0.2]))
    # e = 1/m, so a rise of 0.01 costs 0.01 / 0.2² years.
    assert of_causes(result) == pytest.approx({"A": -0.25, REST: 0.25}, rel=1e-4)


def test_a_part_that_is_not_linear_does_not_blow_up_where_the_net_change_is_tiny():
    before, after = np.array([[0.1], [0.1]]), np.array([[0.11], [0.09 + 1e-12]])
    assert among_causes(np.array([0.002]), before, after, np.array([-5.0])).ravel() == pytest.approx([-0.049, 0.051])


@pytest.mark.parametrize("name", ["le", "hale", "gap"])
def test_the_closed_form_is_stepwise_replacement_on_any_grids(name):
    random, measure, ages = np.random.default_rng(1), Measure(name), AgeGrid([10, 20, 40])
    sides = []
    for grid in (AgeGrid([0, 10, 15, 20, 40, 50]), AgeGrid([5, 10, 20, 30, 40])):
        qx, ax, rates = random.uniform(0.1, 0.5, (3, 4, len(grid)))
        qx[:, -1] = 1
        sides.append(measure.side(LifeTable(grid, qx, ax * 9), ByAge(grid, rates) if name != "le" else None, 10))
    stepwise = contributions(*sides, ages, lambda stages: measure.at(stages, 10), False)
    for component, part in measure.parts(*sides, ages).items():
        np.testing.assert_allclose(part, stepwise[component], atol=1e-12)


def test_a_cause_of_one_side_stays_in_the_remainder_unless_the_other_cannot_have_it():
    later = by_cause(SHARES | {"Stroke": (0.1, 0.1), "COVID-19": (0.1, 0.0)}, level=1.1, year=2021)
    result = split([by_cause(year=2019), later], "year=2019,2021")
    assert "Stroke" in told(result) and "Stroke" not in of_causes(result) and of_causes(result)["COVID-19"] < -1
    men = by_cause(SHARES | {"Prostate cancer": (0.05, 0.02)}, sex="male")
    result = split([men, by_cause(sex="female", level=0.8)], "sex=male,female")
    assert of_causes(result)["Prostate cancer"] > 0 and "only one side" not in told(result)


def test_a_side_with_no_causes_of_ill_health_keeps_its_causes_of_death():
    frame = YEARS.assign(yld_rate=YEARS["yld_rate"].where((YEARS["year"] == 1990) | (YEARS["cause"] == "All causes")))
    result = split(frame)
    assert "no figures for ill health by cause" in told(result)
    assert of_causes(result, "disability")[REST] == pytest.approx(result.totals["disability"].item())
    assert of_causes(result, "mortality")["Heart"] == pytest.approx(of_causes(split(YEARS), "mortality")["Heart"])


def test_pooled_years_and_both_sexes_are_as_their_summed_counts():
    parts = [
        by_cause(shares, people=people * (year - 2000), level=level, year=year, sex=sex)
        for year in (2001, 2002, 2003, 2004)
        for sex, shares, people, level in (("male", SHARES, 900, 2010 - year), ("female", LATER, 2000, 0.9))
    ]
    frame = pd.concat(parts).drop(columns="yld_rate")
    pooled = split(frame, "year=2001-2003,2002-2004", pool="year=3", where="sex=both")
    sums = [
        frame[frame["year"].between(year - 1, year + 1)].groupby(["cause", "age"])[["deaths", "population"]].sum()
        for year in (2002, 2003)
    ]
    by_hand = split(pd.concat(sums, keys=[2002, 2003], names=["year"]).reset_index(), "year=2002,2003")
    assert of_causes(pooled) == pytest.approx(of_causes(by_hand), abs=1e-10)
    assert list(pooled.totals[["a", "b"]].iloc[0]) == ["2001-2003", "2002-2004"]


def test_one_open_group_has_the_limits_of_the_delta_method():
    frame = pd.DataFrame({"year": [1990, 2019], "age": "85+", "deaths": [2000, 1000], "population": 10_000})
    totals = decompose(frame, between="year=1990,2019", draws=20_000).totals.iloc[0]
    half = 1.96 * np.hypot(5 / 2000**0.5, 10 / 1000**0.5)
    assert (totals["difference_lower"], totals["difference_upper"]) == pytest.approx((5 - half, 5 + half), abs=0.04)


def test_a_survey_that_both_sides_share_cancels():
    deaths = pd.concat([counts(people=4e6, year=1990), counts(people=4e6, year=2019, level=0.9)])
    survey = population().rename(columns={"yld_rate": "prevalence"}).drop(columns="mx").assign(sample_size=200)
    own = pd.concat([survey.assign(year=1990), survey.assign(year=2019, sample_size=201)])
    shared, apart = (
        decompose([deaths.drop(columns="yld_rate"), health], between="year=1990,2019").totals.iloc[0]
        for health in (survey, own)
    )
    assert np.isnan(shared["disability_lower"]) and shared["disability"] == pytest.approx(0, abs=1e-10)
    assert shared["difference_upper"] - shared["difference_lower"] < 0.2 < 1.5 < apart["disability_upper"] * 2


def test_the_intervals_of_the_causes_cover_the_truth():
    random, places = np.random.default_rng(0), 200
    rates = pd.concat([by_cause(year=1990, people=20_000), by_cause(LATER, level=0.7, year=2019, people=20_000)])
    rates = rates.query("cause != 'Back pain'").drop(columns="yld_rate")
    truth = of_causes(split(rates))
    cells = rates.pivot(index=["year", "age", "population"], columns="cause", values="deaths")
    cells["Other"] = cells.pop("All causes") - cells["Heart"] - cells["Road"]
    means = pd.concat([cells.stack().rename("deaths").reset_index().assign(location=f"P{i}") for i in range(places)])
    found = split(means.assign(deaths=random.poisson(means["deaths"])), sampler=None, draws=300).causes
    true = found["cause"].map(truth | {"Other": truth[REST]})
    assert 0.92 <= true.between(found["lower"], found["upper"]).mean() <= 0.98


def test_a_stored_decomposition_keeps_its_causes(cli):
    first = split(YEARS)
    first.save()
    again = decompose(run=1, between="year=1990,2019", causes=True)
    assert list(again.contributions["value"]) == list(first.contributions["value"]) and repeat(1).same
    assert list(load(1).contributions["cause"]) == list(first.contributions["cause"])
    stored = cli("sql", ["select sum(value) from decomposition_cause_totals"], "--format csv").out.split()[-1]
    assert float(stored) == pytest.approx(first.totals["difference"].item())
    assert (
        figures.decomposition_causes(load(1)).data["cause"].iloc[0] == first.causes.nlargest(1, "value")["cause"].item()
    )
    assert "by cause" in report(load(1), "report.html").read_text(encoding="utf-8")
    assert len(first.contributions.query("cause == 'Heart'")) == 2 * len(ABRIDGED)


def test_without_the_flag_causes_change_nothing():
    plain, alone = (decompose(rows, between="year=1990,2019") for rows in (YEARS, YEARS.query("cause == 'All causes'")))
    assert plain.contributions.equals(alone.contributions) and plain.causes.empty and plain._run["input_causes"].empty
    with pytest.raises(InputError, match="no deaths or YLDs by cause"):
        split(YEARS.query("cause == 'All causes'"))


def test_deaths_that_two_periods_share_cancel_in_the_causes():
    # Periods of five years that differ in one year have a fifth of the difference between those two years.
    years = pd.concat(by_cause(year=year, people=20_000).drop(columns="yld_rate") for year in range(2015, 2021))
    years = years.query("cause != 'Back pain'")
    options = {"sampler": None, "draws": 1000}
    pooled = split(years, "year=2015-2019,2016-2020", pool="year=5", **options).causes.set_index("cause")
    single = split(years, "year=2015,2020", **options).causes.set_index("cause")
    ratio = (pooled["upper"] - pooled["lower"]) / (single["upper"] - single["lower"])
    assert ratio.tolist() == pytest.approx([0.2] * 3, rel=0.15)
