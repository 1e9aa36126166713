import json

from docs_support import follow
from hale_framework.jobs.inspection import inspect
from reading.support import write

COUNTS = (
    "Country,Year,Age,Deaths,Population (thousands),Comment\n"
    "CHN,2020,0,50,10,a\nCHN,2020,1-4,8,40,b\nCHN,2020,5+,900,100,c\nCHN,2020,Total,958,150,d\n"
)


def findings(*inputs, **options):
    return dict(inspect(inputs, **options)[["item", "detail"]].to_numpy())


def test_findings_against_the_typed_file():
    found = findings(write(COUNTS))
    assert (found["format"], found["locations"], found["years"]) == ("table", "CHN (= China)", "2020")
    assert found["population"] == "10,000 to 100,000 persons; ages 0, 1-4, 5+"
    assert found["left out"] == "1 row was left out: totals over all ages."
    assert found["--life-table chiang"] == "can run"
    assert found["--yld china-3p"] == "lacks iid; pcdpf; u5mr"


def test_a_method_that_runs_for_some_populations_says_for_how_many():
    counts = COUNTS + COUNTS.partition("\n")[2].replace("2020", "2021")
    found = findings(write(counts), write("year,iid,pcdpf,u5mr\n2020,0.002,0.3,0.01\n", "indicators.csv"))
    assert found["--yld china-3p"].startswith("can run for 1 of 2 populations; otherwise lacks iid")


def test_what_would_stop_a_run_is_a_finding():
    found = findings(write(COUNTS.replace(",8,", ",-8,")))
    assert found["format"] == "table"
    assert "row 3" in found["problem"]


def test_the_command_prints_sections_or_records(cli):
    name = write("group,age,mx\nA,0,0.1\nB,0,0.2\n")
    assert cli("inspect", name).status == 2
    assert "\nMethods\n" in cli("inspect", name, "--by group").out
    records = json.loads(cli("inspect", name, "--by group --format json").out)
    assert {"subject": name, "item": "group", "detail": "A, B"} in records


def test_the_manual_page_runs_as_it_says(cli):
    own, mapped, rescued = (outcome.out for outcome in follow("docs/inputs.md", cli)[0])
    assert "36,000 to 600,000 persons; ages 0-4, 5-64, 65+" in own
    assert "0.0021 to 0.0452 per person" in mapped
    assert "21.43" in rescued  # 150,000 / 7,000
