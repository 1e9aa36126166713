"""Real downloads, against their own published values as pandas reads them."""

import pandas as pd
import pytest

import hale_framework as hale
from reading.support import read, refusal, rows, value

REFUSED = {
    "china_census_2010_no_header.csv": "has no header",
    "gbd2019_codebook.csv": "is a GBD codebook",
    "gbd2021_overlapping_ages.csv": "only some causes",
    "gbd2021_risk_attributable.csv": "attributable to a risk",
    "gbd2023_infant_ages.zip": "only some causes",
}


@pytest.fixture
def formats(data):
    return data / "formats"


def at_birth(inputs, measure="le", **options):
    estimates = hale.run(inputs, sampler="none", **options).estimates
    return estimates[(estimates["measure"] == measure) & (estimates["age"] == 0)]


def same_numbers(found, expected):
    assert len(expected) > 0
    assert sorted(found["value"].dropna()) == pytest.approx(sorted(pd.Series(expected).dropna()), rel=1e-12)


@pytest.mark.parametrize("name", REFUSED)
def test_files_without_usable_totals_name_the_cause(formats, name):
    assert REFUSED[name] in refusal(formats / name)


def test_gbd_2017_resaved_by_r(formats):
    raw = pd.read_csv(formats / "gbd2017_resaved_by_r.csv").query("metric == 'Rate' and measure == 'Deaths'")
    same_numbers(rows(read(formats / "gbd2017_resaved_by_r.csv"), "mx", location="Bristol, City of"), raw["val"] / 1e5)


def test_gbd_2019_life_table_layout(formats):
    raw = pd.read_csv(formats / "gbd2019_life_table_layout.csv").query("sex_name == 'male' and year_id == 2000")
    same_numbers(rows(read(formats / "gbd2019_life_table_layout.csv"), "ex", sex="male", year=2000, age=0), raw["val"])


def test_cdc_wonder_gives_its_totals_by_age(formats):
    raw = pd.read_csv(formats / "cdc_wonder_by_cause.txt", sep="\t")
    totals = raw[(raw["Notes"] == "Total") & raw["Ten-Year Age Groups"].str.contains("year", na=False)]
    reading = read(formats / "cdc_wonder_by_cause.txt")
    same_numbers(rows(reading, "deaths", year=2020, sex="both"), totals["Deaths"])
    # NCHS published 77.0 for 2020, from single ages and with Medicare's data at the oldest.
    assert at_birth(formats / "cdc_wonder_by_cause.txt")["value"].item() == pytest.approx(77.0, abs=0.5)


def test_eurostat_csv(formats):
    raw = pd.read_csv(formats / "eurostat_hlth_hlye.csv", na_values=":").query("SEX == 'Males' and GEO == 'Italy'")
    found = rows(read(formats / "eurostat_hlth_hlye.csv"), "hale", location="Italy", sex="male", age=0)
    same_numbers(found, raw[raw["INDIC_HE"].str.startswith("Healthy")]["Value"])


def test_eurostat_bulk_tsv(formats):
    raw = pd.read_csv(formats / "eurostat_life_expectancy.tsv", sep="\t", index_col=0)
    raw = raw[raw.index.str.contains(",F,Y55,")]
    found = rows(read(formats / "eurostat_life_expectancy.tsv"), "ex", sex="female", age=55, year=2019)
    same_numbers(found, raw["2019 "].str.extract(r"([\d.]+)")[0].astype(float))


@pytest.mark.parametrize(("name", "measure"), [("Deaths", "deaths"), ("Exposures", "population")])
def test_japanese_mortality_database(formats, name, measure):
    path = formats / f"jmd_japan_{name}_1x1.txt"
    raw = pd.read_csv(path, sep=r"\s+", skiprows=2)
    same_numbers(rows(read(path), measure, location="Japan", sex="male"), raw["Male"])


def test_who_hale(formats):
    raw = pd.read_csv(formats / "who_gho_hale.csv").query("SpatialDimensionValueCode == 'NAM' and TimeDim == 2014")
    found = rows(read(formats / "who_gho_hale.csv"), "hale", location="NAM", year=2014, age=0)
    same_numbers(found, raw["NumericValue"])
    assert sorted(found["upper"]) == sorted(raw["High"])


@pytest.mark.parametrize("options", [{}, {"life_table": "andreev-kingkade"}])
def test_hmd_usa_is_within_005_of_its_own_life_expectancy(formats, options):
    path = formats / "hmd_usa_fltper_5x1.txt"
    published = pd.read_csv(path, sep=r"\s+", skiprows=2).query("Age == '0'").set_index("Year")["ex"]
    others = dict.fromkeys(["qx", "ax", "lx", "Lx", "ex"] if options else [], "ignore")
    found = at_birth(hale.InputFile(path, columns=others), **options).set_index("year")["value"]
    assert len(found) == len(published)
    assert (found - published).abs().max() < 0.05


def test_wpp_rates_are_within_005_of_its_own_life_expectancy(formats):
    published = pd.read_csv(formats / "wpp2024_e0F5.txt", sep="\t", index_col="country").filter(like="-").stack()
    found = at_birth(formats / "wpp2024_mxF5.txt").set_index(["location", "period"])["value"]
    assert max(abs(found[key] - expected) for key, expected in published.items()) < 0.05
    same_numbers(rows(read(formats / "wpp2024_e0F5.txt"), "ex", sex="female", age=0), published)


def test_who_life_table_returns_its_own_life_expectancy(formats):
    raw = pd.read_csv(formats / "who_life_table_sweden.csv", skiprows=1)
    published = raw[raw["Indicator"].str.startswith("ex")].iloc[0]
    found = at_birth(formats / "who_life_table_sweden.csv").set_index(["location", "year", "sex"])["value"]
    for sex, header in (("both", "Both sexes"), ("male", "Male"), ("female", "Female")):
        assert found["Sweden", 2019, sex] == pytest.approx(published[header], abs=1e-6)


def test_ons_workbook_returns_its_own_life_expectancy(formats):
    sheets = pd.read_excel(formats / "ons_life_tables.xlsx", sheet_name=None, header=None, engine="calamine")
    found = at_birth(formats / "ons_life_tables.xlsx").set_index(["location", "period", "sex"])["value"]
    assert len(found) == 76
    for (place, period, sex), years in found.items():
        assert place == "United Kingdom"
        assert years == pytest.approx(sheets[period].iloc[7, 5 if sex == "male" else 11], abs=1e-6)


def test_yearbook_gives_the_result_of_its_counts_in_a_tidy_file(formats):
    raw = pd.read_csv(formats / "china_census_2010_no_header.csv", header=None)
    ages = [*range(100), "100+"]
    tidy = pd.concat(
        pd.DataFrame({"sex": sex, "age": ages, "population": raw[column], "deaths": raw[column + 3]})
        for sex, column in (("male", 2), ("female", 3))
    ).assign(location="China", year=2010)
    yearbook = formats / "china_census_2010_yearbook_layout.csv"
    results = [hale.run(item, sampler="none").estimates for item in (yearbook, tidy)]
    pd.testing.assert_frame_equal(*(r.sort_values(["sex", "age"], ignore_index=True) for r in results))
    assert value(read(yearbook), "deaths", sex="both", age=100) == raw[4].iloc[-1]
