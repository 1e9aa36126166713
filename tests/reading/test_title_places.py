"""The place, year and quantity that a title or a workbook's cover gives."""

import pytest

from hale_framework.reading.parsing.title_places import place_in_title
from reading.support import cells, read, refusal, workbook


@pytest.mark.parametrize(
    ("title", "place"),
    [
        ("Tabela 3 - População residente, por sexo, segundo a idade - Goiás - 2010", "Goiás"),
        ("Deaths in Greece during 2000 - 2019, by sex and age", "Greece"),
        ("Sterbetafeln Österreich Männer, 1947-2022", "Österreich"),
        ("Población por edad. Provincia de Entre Ríos. Año 2010", "Entre Ríos"),
        ("Deaths by age and sex, Ambridge, England, 2019", "Ambridge"),
        ("Population by age in Ambridge, 2019", "Ambridge"),
        ("Deaths by age, Victoria, Australia", "Victoria"),
        ("Deaths in Northern Kenya by age", "Northern Kenya"),
        ("MATO GROSSO DO SUL", "MATO GROSSO DO SUL"),
        ("2020年浙江省分年龄、性别的人口", "浙江省"),
        ("各省市分年龄人口", ""),
        ("Deaths by age, Provisional, 2019", ""),
        ("Deaths by Age, Tenure, 2019", ""),
        ("Population born in Poland by age, 2019", ""),
        ("Population by age, excluding Quebec, 2019", ""),
        ("Deaths by age, Kenya, Uganda, 2019", ""),
        ("Life table, Maori, 2019", ""),
        ("Instituto Nacional de Estadística de Chile", ""),
    ],
)
def test_the_place_in_a_title(title, place):
    assert place_in_title(title) == place


def test_the_cover_says_what_the_sheets_do_not():
    cover = [["Census 2020"], ["Coverage: Tasmania"], ["Table 1", "Deaths by age"], ["Table 2", "Population by age"]]
    book = {"Cover": cover, "T1": [["Age", "Male"], ["0+", 4]], "T2": [["Age", "Male"], ["0+", 90]]}
    assert cells(read(workbook("book.xlsx", book)), "location", "year") == {
        ("deaths", "Tasmania", 2020): 4,
        ("population", "Tasmania", 2020): 90,
    }


def test_titles_spell_out_the_names_of_sheets():
    book = {
        code: [[name], ["Age", "Deaths"], ["0+", count]]
        for code, name, count in [("RO", "Rondônia", 4), ("AC", "Acre", 5)]
    }
    assert cells(read(workbook("book.xlsx", book)), "location") == {("deaths", "Rondônia"): 4, ("deaths", "Acre"): 5}


def test_a_sheet_for_one_sex_that_has_no_header_is_not_passed_over():
    rows = [[age, 7, 70] for age in range(20)]
    assert "no header" in refusal(workbook("book.xlsx", {"Men": [["Age", "Deaths", "Pop"], *rows], "Women": rows}))


def test_tables_below_one_another_keep_their_places():
    rows = [
        row
        for count, name in enumerate(["Ambridge", "Felpersham"], start=4)
        for row in ([f"Deaths by age, {name}, 2019"], ["Age", "Deaths"], ["0+", count], [])
    ]
    found = cells(read(workbook("book.xlsx", {"1": rows})), "location")
    assert found == {("deaths", "Ambridge"): 4, ("deaths", "Felpersham"): 5}


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ([["Deaths by age, 2019 (revised in 2021)"], ["Ambridge"]], []),
        ([["Deaths by age"]], [["Geography: Ambridge"], ["Reference date: 30 June 2019"]]),
    ],
)
def test_a_line_of_its_own_gives_the_place_or_year(above, below):
    rows = [*above, ["Age", "Deaths"], ["0+", 4], *below]
    assert cells(read(workbook("book.xlsx", {"1": rows})), "location", "year") == {("deaths", "Ambridge", 2019): 4}
