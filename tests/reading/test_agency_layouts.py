"""The layouts of statistics offices, with made-up figures, against the numbers that were typed into them."""

from importlib.resources import files
from math import inf

import pytest

import hale_framework as hale
from hale_framework.core.tidy import QUANTITIES
from hale_framework.reading.inputs import read_inputs
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import parse_ages
from reading.support import cells, read, readers, refusal, rows, told, value, workbook, write

#: A life table at ages 0, 5, 10, ... with deaths in the middle of each group. Its last survivors live 2.5 years.
QX = [0.01, 0.02, 0.04, 0.05, 0.08, 0.1, 0.125, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 1]
LX = [100_000.0]
for q in QX[:-1]:
    LX.append(LX[-1] * (1 - q))
YEARS = [5 * alive * (1 - q / 2) for alive, q in zip(LX, QX, strict=True)]
TABLE = [
    {"x": 5 * at, "q": q, "Q": 1e5 * q, "l": alive, "d": alive * q, "L": years, "m": alive * q / years}
    | {"T": sum(YEARS[at:]), "e": sum(YEARS[at:]) / alive, "annuity": 20 - at}
    for at, (q, alive, years) in enumerate(zip(QX, LX, YEARS, strict=True))
]


def life_table(header, columns):
    body = "".join(",".join(f"{row[name]:.10g}" for name in columns.split()) + "\n" for row in TABLE)
    return write(f"{header}\n{body}")


@pytest.mark.parametrize(
    ("header", "columns", "found"),
    [
        ("Aa,Bb,Cc,Dd,Ee,Ff,Gg,Hh", "x Q l d L T e m", "qx lx Lx ex mx"),
        (",S(x),Q(x),E(x)", "x l Q e", "lx qx ex"),
        ("Età,Sopravviventi,Decessi,Speranza di vita", "x l d e", "lx ex"),
        ("年齢,死亡率,生存数,平均余命", "x q l e", "qx lx ex"),
        ("x,q(x),l(x),M(x),a(x)", "x q l d annuity", "qx lx"),
        ("age,qx,ex", "x Q e", "qx ex"),
        ("Age,qx,lx,ex\n(1),(2),(3),(4)", "x q l e", "qx lx ex"),
        (",lx,qx,ex\nAge,no.,rate,years", "x l q e", "lx qx ex"),
        ("Age,Number surviving to age x,Probability of dying between ages x and x + n", "x l q", "lx qx"),
        ("age,lx", "x l", "lx qx"),
    ],
)
def test_a_life_table_s_columns_are_known_by_their_numbers(header, columns, found):
    symbols = {"qx": "q", "lx": "l", "Lx": "L", "ex": "e", "mx": "m"}
    expected = {(name, row["x"]): row[symbols[name]] for name in found.split() for row in TABLE}
    assert cells(read(life_table(header, columns)), "age") == pytest.approx(expected, rel=1e-7)


def test_columns_that_are_not_of_one_table_are_refused():
    assert "lx and qx are not of one life table" in refusal(life_table("age,lx,qx", "x l m"))
    assert "lx rises after row 3" in refusal(write("age,lx\n0,100000\n1,99000\n5,99500\n"))
    assert "3 times deaths / population" in refusal(write("age,deaths,population,mx\n0+,10,1000,0.03\n"))


def test_lx_alone_gives_the_life_expectancy_of_its_constant_rate():
    text = "age,lx\n" + "".join(f"{age},{round(100_000 * 0.8 ** (age - 60))}\n" for age in range(60, 121))
    estimates = hale.run(write(text), db=None, sampler="none", life_table="chiang").estimates
    # Half a year, and 0.8 + 0.64 + ... = 4 whole years.
    assert estimates.query("measure == 'le' and age == 60")["value"].item() == pytest.approx(4.5, abs=0.005)


def test_deaths_by_the_age_reached_in_the_year_are_refused_unless_the_age_is_named():
    file = write("Âge atteint dans l'année,Décès\n0,10\n1,3\n2,2\n")
    assert "half a year" in refusal(file)
    assert value(read(file, columns={"Âge atteint dans l'année": "age"}), "deaths", age=1) == 3


def test_qx_by_the_age_reached_in_the_year_is_moved_to_birthdays():
    reading = read(write("Quotients de mortalité\nÂge atteint dans l'année,Femmes\n0,0.1\n1,0.19\n2,0.36\n3,0.36\n"))
    assert list(rows(reading, "qx")["value"]) == pytest.approx([1 - 0.9 * 0.9, 1 - 0.9 * 0.8, 0.36, 0.36])


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ("Life expectancy at age 65 for women, Kenya, 2019", ("Kenya", 2019, "female", 65)),
        ("Espérance de vie à 60 ans - Hommes - Année : 2019", (None, 2019, "male", 60)),
        ("Life expectancy\nArea name :;Leeds\nGender;Female\nAge:;75", ("Leeds", None, "female", 75)),
        ("Life expectancy at birth, Victoria, Australia, 1900-2019\nReleased 10 Nov 2021", ("Victoria", None, None, 0)),
        ("Life expectancy at birth of men and women (2018-based)", (None, None, None, 0)),
    ],
)
def test_the_text_above_a_table_gives_its_keys(top, expected):
    reading = read(write(f"{top}\n\nunit;value\nyears;20.5\n"))
    assert cells(reading, "location", "year", "sex", "age") == {("ex", *expected): 20.5}


def test_an_age_that_is_assumed_is_told_and_one_that_is_unclear_stops():
    assert "was read as ex at birth" in told(read(write("year,life expectancy\n2019,80\n")))
    assert "several ages" in refusal(write("Life expectancy at birth and at 65\nyear,male\n2019,80\n"))


@pytest.mark.parametrize(
    "text",
    [
        "Life expectancy of 65-year-old women\nyear,value\n2019,21\n",
        "year,life expectancy\n2019,21\nNote: at age 65\nNote: females only\n",
        "year,Age reached,life expectancy,Group\n2019,65,21,Women\n2020,65,,Women\n",
    ],
)
def test_a_sex_or_age_that_is_stated_anywhere_is_used(text):
    assert value(read(write(text)), "ex", sex="female", age=65, year=2019) == 21


def test_a_later_table_does_not_take_the_unit_of_another_quantity():
    reading = read(write("Population\nIn thousands\nage,male\n0+,3\n\nDeaths\nage,male\n0+,40\n"))
    assert cells(reading) == {("population",): 3000, ("deaths",): 40}


def test_a_cause_above_the_table_is_not_lost():
    assert "only some causes" in refusal(write("Cause of death:,Stroke\nage,deaths\n0+,5\n"))
    assert value(read(write("Cause of death:,A00-Y89 All causes\nage,deaths\n0+,5\n")), "deaths") == 5


def test_a_title_s_year_gives_way_to_that_of_the_deaths():
    deaths = write("Deaths and population, 2019\nage,deaths,population\n0+,1,50\n", "a.csv")
    survey = write("Prevalence of disability, 2017\nage,prevalence\n0+,0.1\n", "b.csv")
    first, second = read_inputs([deaths, survey], readers())
    assert set(first.table["year"]) == {2019} and second.table["year"].isna().all()
    assert "gives the year 2017" in told(second)


def test_files_that_differ_only_in_name_are_told_apart_by_it():
    names = [write(f"age,mx\n0+,0.0{year % 10}\n", f"rates_{year}.csv") for year in (2018, 2019)]
    assert [cells(one, "year") for one in read_inputs(names, readers())] == [{("mx", 2018): 0.08}, {("mx", 2019): 0.09}]
    assert read(names[0]).table["year"].isna().all()


COUNTS = {("deaths", "male", 0): 1, ("deaths", "male", 5): 2, ("deaths", "female", 0): 3, ("deaths", "female", 5): 4}
LAYOUTS = {
    "flags": "Sterbefälle\n;Geschlecht;;;\n;männlich;;weiblich;\n;Anzahl;Anzahl;Anzahl;Anzahl\n0 Jahre;1;e;3;p\n"
    "5 Jahre;2;e;4;e\n",
    "caption over all": "Deaths by age\n,Year ended June,\n,Male,Female\n0 Years,1,3\n5 Years and Over,2,4\n",
    "subgroups": "Deaths\nAge,All races,,White,\n,Male,Female,Male,Female\n0,1,3,1,1\n5,2,4,1,1\n",
    "shares beside": "Deaths\nAge,Number,,Per cent,\n,Male,Female,Male,Female\n0,1,3,33.3,42.9\n5,2,4,66.7,57.1\n",
    "own titles": "Deaths\nGender :,Male\n\nAge,2019\n0,1\n5,2\n\nDeaths\nGender :,Female\n\nAge,2019\n0,3\n5,4\n",
    "captions at the right": "Deaths,,,Males,,,,Females\n\nArea,All ages,Age,,Area,All ages,Age,\n,,0-,5-,,,0-,5-\n"
    "Fife,3,1,2,Fife,7,3,4\n",
    "key between rows": ",Sexe masculin,Sexe féminin\nÂge,,\nx,,\n,Décès,Décès\n0,1,3\n5,2,4\n",
    "codes beside labels": "sex,Sex label,age,Label,deaths\n2,Male,1,0-4,1\n2,Male,2,5+,2\n1,Female,1,0-4,3\n"
    "1,Female,2,5+,4\n",
    "codes in labels": "sex,age,deaths\nM: Males,Y0T4: 0-4,1\nM: Males,Y_GE5: 5+,2\n2 Kvinner,0-4,3\n2 Kvinner,5+,4\n",
    "hombres y mujeres": "sexo,edad,defunciones\nH,0,1\nH,5,2\nM,0,3\nM,5,4\n",
    "marks": "Age 1),Deaths\\2,Sex*\n0-4,1,Male\n5+ 2),2,Male\n0-4,3,Female\n5+ 2),4,Female\n",
    "unused clash": "sex,age,deaths,check,check\nM,0,1,7,8\nM,5,2,7,8\nF,0,3,7,8\nF,5,4,7,8\n",
    "ages under sexes": "Deaths\nYear,Males,,Females,\n,0,5,0,5\n2019,1,2,3,4\n",
    "sexes under no name": "Group,age,deaths\nMen,0,1\nMen,5,2\nWomen,0,3\nWomen,5,4\n",
    "next page": "Deaths\nage,2019\nMales,\n0,1\n5,2\nFemales,\n0,3\nDeaths (continued)\nage,2019\n5,4\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_typed_counts(layout):
    assert cells(read(write(LAYOUTS[layout])), "sex", "age") == COUNTS


@pytest.mark.parametrize(
    "text",
    [
        "age,mx\nLeeds,\n0+,0.1\nYork,\n0+,0.2\n",
        "Age,Leeds,York\n,mx,mx\n0+,0.1,0.2\n",
        ",age,mx\nLeeds,0+,0.1\nYork,0+,0.2\n",
        "area,age,mx\nLeeds*,0+,0.1\nYork [note 2],0+,0.2\n",
    ],
)
def test_places_may_head_blocks_or_columns(text):
    assert cells(read(write(text)), "location") == {("mx", "Leeds"): 0.1, ("mx", "York"): 0.2}


def test_ages_may_head_blocks_of_years():
    grid = [["Specified age and year", "Male", "Female"], ["At birth", "Life expectancy (years)"]]
    grid += [["1950\\4,\\5", 64, 70], [1970, 66, 74], ["At 65 years"], ["1950\\4", 12, 14], [1970, 13, 17]]
    reading = read(workbook("a.xlsx", {"A": grid}))
    assert [value(reading, "ex", sex="female", year=1950, age=age) for age in (0, 65)] == [70, 14]


def test_a_dash_is_zero_only_where_the_total_shows_it():
    found = cells(read(write("Deaths\narea,Total,0-4,5-9,10+\nA,5,-,2,3\nB,6,-,2,3\n")), "location", "age")
    assert (found["deaths", "A", 0], found["deaths", "B", 0]) == (0, None)


def test_whole_numbers_beside_them_show_that_points_part_thousands():
    text = "age;deaths\n0;41\n5;87\n10;512\n15;1.204\n20;2.930\n25;7.001\n"
    assert value(read(write(text)), "deaths", age=25) == 7001


def test_counts_of_weeks_are_refused_for_that_reason():
    assert "for each week" in refusal(write("year,week,age,deaths\n2020,1,0+,5\n2020,2,0+,6\n"))


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        ("[0,1)|[1,5)|[5,Inf]", [0, 1, 5, inf]),
        ("(-Inf,0]|(0,4]|(4,9]|(9,Inf]", [0, 1, 5, 10, inf]),
        ("[0,4]|(4,9]|(9,120]", [0, 5, 10, inf]),
        ("0|1-4|5-|10-", [0, 1, 5, 10, inf]),
        ("0 tot 5 jaar|5 tot 10 jaar|10 jaar of ouder", [0, 5, 10, inf]),
        ("1歳未満|1~4歳|5歳以上", [0, 1, 5, inf]),
        ("1세 미만|1 - 4세|5이상", [0, 1, 5, inf]),
        ("Menor 1 ano|1 a 4 anos|5 anos e mais", [0, 1, 5, inf]),
    ],
)
def test_age_labels_give_their_edges(labels, edges):
    groups = list(parse_ages(labels.split("|")).values())
    assert [group.start for group in groups] == edges[:-1]
    assert [group.end for group in groups[1:]] == edges[2:]


def test_the_vocabulary_explains_its_entries_and_gives_no_word_two_meanings():
    explained = files("hale_framework.reading.parsing").joinpath("words.toml").read_text("utf-8").split("\n[")[0]
    named = {*QUANTITIES, *words.QUANTITIES.values(), *explained.replace(",", " ").replace(".", " ").split()}
    assert {entry for language in words.LANGUAGES.values() for entry in language} <= named
    meanings = {}
    for entry in (*set(words.KEYS.values()), *set(words.QUANTITIES.values()), "male", "female", "both", "derived"):
        for word in words.spellings(entry):
            assert meanings.setdefault(words.squash(word), entry) == entry, word
