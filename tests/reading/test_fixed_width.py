"""Text in columns of fixed width."""

from reading.made_up_tables import DEATHS, GROUPS, PEOPLE
from reading.support import groups, read, rows, value, write


def printed(*lines):
    return read(write("".join(f"{line}\n" for line in lines), "input.txt"))


def test_labels_headers_and_numbers_may_have_spaces():
    ages = [group.replace("-", " to ").replace("+", " and over") for group in GROUPS]
    lines = [f"{a:<14}{d:>18}{p:>14,}".replace(",", " ") for a, d, p in zip(ages, DEATHS, PEOPLE, strict=True)]
    reading = printed(f"{'Age group':<14}{'Number of deaths':>18}{'Population':>14}", "-" * 46, *lines)
    assert rows(reading, "population")["value"].tolist() == PEOPLE
    assert rows(reading, "deaths")["value"].tolist() == DEATHS
    assert groups(reading)[-1] == (85, float("inf"))


def test_centred_captions_cover_their_columns():
    head = [f"{'':8}{'Males':^24}{'Females':^24}", f"{'Age':8}" + f"{'Deaths':>12}{'Population':>12}" * 2]
    lines = [f"{a:8}{d:>12}{p:>12}{d + 1:>12}{p + 1:>12}" for a, d, p in zip(GROUPS, DEATHS, PEOPLE, strict=True)]
    reading = printed("Deaths and population, 2020", "", *head, *lines)
    assert value(reading, "deaths", sex="female", age=5, year=2020) == DEATHS[1] + 1
    assert value(reading, "population", sex="male", age=5) == PEOPLE[1]


def test_an_empty_cell_does_not_move_the_next():
    deaths = ["", *DEATHS[1:]]
    lines = [f"{a:.<12}{d:>10}{p:>12}" for a, d, p in zip(GROUPS, deaths, PEOPLE, strict=True)]
    reading = printed(f"{'Age':12}{'Deaths':>10}{'Population':>12}", *lines)
    assert value(reading, "population", age=0) == PEOPLE[0]
    assert rows(reading, "deaths")["value"].dropna().tolist() == DEATHS[1:]
