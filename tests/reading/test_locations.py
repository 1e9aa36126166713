import duckdb
import pandas as pd
import pytest

import hale_datasets
from hale_datasets.locations import find_location, location_by_id


@pytest.mark.parametrize(
    ("iso3", "names"),
    {
        "CHN": ["China", "chn", "CN", "People’s Republic of China", "中国", "中國"],
        "NAM": ["NA", "Republic of Namibia"],
        "CIV": ["Côte d'Ivoire", "COTE D IVOIRE", "Ivory Coast"],
        "GRC": ["EL", "GR", "Hellenic Republic"],
        "GBR": ["UK", "GBR_NP", "United Kingdom of Great Britain and Northern Ireland"],
        "USA": ["The United States of America", "U.S.A.", "美国"],
        "KOR": ["Republic of Korea", "Korea, Rep."],
        "PRK": ["Democratic People's Republic of Korea"],
        "COD": ["Congo, Dem. Rep."],
        "COG": ["Republic of the Congo"],
        "LCA": ["St. Lucia"],
        "BOL": ["Bolivia (Plurinational State of)"],
        "TUR": ["Türkiye", "Republic of Turkey"],
    }.items(),
)
def test_names_against_iso_3166(iso3, names):
    assert {find_location(name).iso3 for name in names} == {iso3}


@pytest.mark.parametrize("name", ["FX", "DE_TOT", "England", "Korea", "Micronesia", "", "-", "The"])
def test_other_territories_do_not_join(name):
    assert find_location(name) is None


def test_no_alias_stands_for_two_places():
    for row in hale_datasets.rows("location_aliases"):
        for name in filter(None, (row["location"], row["iso2"], *row["aliases"].split("|"))):
            assert find_location(name) == location_by_id(int(row["location_id"])), name


def test_names_lead_to_the_ids_that_gbd_gives_them(data):
    frames = [duckdb.read_parquet(str(data / "gbd2019/life_expectancy.parquet")).df()]
    for file in ("gbd2019/yld_broad_ages.csv", "formats/gbd2021_overlapping_ages.csv", "formats/gbd2019_codebook.csv"):
        frames.append(pd.read_csv(data / file, dtype=str).rename(columns={"location_name": "location"}))
    pairs = pd.concat([frame[["location_id", "location"]].drop_duplicates() for frame in frames]).dropna()
    known = [(int(n), name) for n, name in pairs.to_numpy() if str(n).isdecimal() and location_by_id(int(n))]
    assert len(known) > 600
    assert [name for number, name in known if find_location(name) != location_by_id(number)] == []
