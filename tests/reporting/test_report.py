"""The report as a file, its packing, and the notebook display."""

import base64
import hashlib
import re
import zlib
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import hale_framework as hale
from docs_support import ROOT, follow
from hale_framework.analyses.gap.section import _gap_terms
from hale_framework.analyses.run.board import run_board
from hale_framework.reporting.packing import _half_steps, pack_column
from hale_framework.reporting.size_limit import shrink
from made_up import CENSUS, counts, value
from report_support import AWKWARD_NAMES, full_run, indicators, panel, svg_texts


def words(path):
    """The text of the page, without its scripts."""
    page = Path(path).read_text(encoding="utf-8").partition("<body>")[2].partition("<script")[0]
    return " ".join(unescape(re.sub(r"<[^>]+>", "", page)).split())


def unpacked(text, count):
    planes = zlib.decompress(base64.b64decode(text))
    last = 0
    for i in range(count):
        code = int.from_bytes(planes[i::count], "little")
        last += code // 2 if code % 2 else -(code // 2)
        yield last if code else None


@given(st.lists(st.none() | st.integers(-(10**14), 10**14)))
def test_packed_columns_read_back_by_the_stated_format(numbers):
    assert list(unpacked(pack_column(np.array(numbers, dtype=float)), len(numbers))) == numbers


def test_packed_numbers_round_as_the_numbers_themselves_do():
    numbers = np.append(np.random.default_rng(0).uniform(-90, 90, 5_000), 68.749)
    shown = (_half_steps(pd.Series(numbers), 2) + 0.5) / 200
    for places in (0, 1, 2):
        assert [f"{x:z.{places}f}" for x in shown] == [f"{x:z.{places}f}" for x in numbers]


def test_each_cut_in_room_is_met_and_is_named():
    board = run_board(full_run()._run)
    assert shrink(board, 10**7).omission == ""
    told = set()
    for room in range(60_000, 4_000, -4_000):
        smaller = shrink(board, room)
        assert len(str(smaller.packed).replace(" ", "")) <= room
        told |= set(re.findall("inequality is shown only|only for 2020|no curves|only the first", smaller.omission))
        assert len(smaller.board.populations) == len(board.populations) or "only the first" in smaller.omission
    assert {"inequality is shown only", "only for 2020", "no curves"} <= told
    assert "only the first 1 of" in shrink(board, 1).omission


def test_methods_section_has_the_run_s_own_parameters_citations_and_hashes_but_no_folders(cli):
    cli("run", CENSUS, "--life-table chiang:a0=0.2 --draws 37 --seed 5 --level 0.9")
    assert cli("report").status == 0
    text = words("hale-report.html")
    assert hashlib.sha256(CENSUS.read_bytes()).hexdigest() in text
    for expected in (
        "built by Chiang's method",
        "infants who die live 0.2 years",
        "Chiang CL (1984). The Life Table and Its Applications.",
        "chiang:a0=0.2",
        "90% uncertainty intervals",
        "37 Monte Carlo draws (seed 5)",
    ):
        assert expected in text
    assert f"numpy {np.__version__}" in text
    assert CENSUS.name in text and str(CENSUS.parent) not in text


def test_notes_are_grouped_and_skips_stand_by_the_answer(tmp_path):
    good = [counts(location=f"Area {i}") for i in range(40)]
    bad = [counts(location=f"{AWKWARD_NAMES[0]} {i}").assign(population=0.0, deaths=0.0) for i in range(9)]
    text = words(hale.report(hale.run(pd.concat(good + bad), sampler="none"), tmp_path / "r.html"))
    assert text.index("missing for 9 of 49 populations") < text.index("Years still to be lived")
    assert text.rpartition("Technical appendix")[0].count(f"9 of 49 populations, such as {AWKWARD_NAMES[0]}") == 1


def test_default_is_the_latest_of_any_kind_and_a_run_holds_its_analyses(cli):
    places, years = list("ABCDEFG"), range(2015, 2019)
    hale.run(panel(places, years, ["male"]), sampler="none", name="first").save()
    hale.gap(indicators(places, years), run=1).save()
    assert cli("report -o gap.html").status == cli("report first -o run.html").status == 0
    gap, run = words("gap.html"), words("run.html")
    assert gap.startswith("The gap between") and "The estimates that were analysed (run 1)" in gap
    assert run.index("could expect to live") < run.index("The models side by side")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("report -o hale.duckdb", "End the name in .html"),
        ("report -o nowhere/r.html", "nowhere does not exist"),
        ("report -o folder.html", "could not be written"),
        ("report 7", "has no run 7"),
        ("demo -o demo.pdf", "End the name in .html"),
    ],
)
def test_a_mistake_is_one_message_and_changes_no_file(cli, arguments, said):
    hale.run(counts(), sampler="none").save()
    Path("folder.html").mkdir()
    before = Path("hale.duckdb").read_bytes()
    outcome = cli(arguments)
    assert outcome.status == 2 and said in outcome.err
    assert Path("hale.duckdb").read_bytes() == before
    assert sorted(path.name for path in Path().iterdir()) == ["folder.html", "hale.duckdb"]


def test_notebook_display_has_the_answer_and_a_figure_with_names_as_text():
    result = hale.run(panel(AWKWARD_NAMES[:1], [2020], ["male"]), draws=20)
    html = result._repr_html_()
    assert "<script" not in html and "&lt;script&gt;alert(1)" in html
    assert f"<strong>{value(result, 'hale'):.1f}</strong> of them free of disability" in html
    svg = base64.b64decode(re.search(r'base64,([^"]+)', html)[1]).decode()
    assert f"{value(result, 'le'):.1f}" in svg_texts(svg)


def test_notebook_display_keeps_the_caveats():
    assert "under-registers deaths" in hale.run(CENSUS, sampler="none")._repr_html_()


def test_manual_page_runs_and_makes_the_readme_s_figure(cli):
    follow("docs/report.md", cli)
    made, kept = (folder / "healthy-years.svg" for folder in (Path(), ROOT / "docs" / "images"))
    assert svg_texts(made.read_text(encoding="utf-8")) == svg_texts(kept.read_text(encoding="utf-8"))
    page = (ROOT / "docs" / "report.md").read_text(encoding="utf-8")
    assert [name for name in hale.figures.__all__ if f"`{name}`" not in page] == []


def test_a_small_standard_error_is_not_shown_as_zero():
    terms = pd.DataFrame({"model": ["II"], "term": ["year"], "value": [0.00123], "se": [0.00031]})
    models = pd.DataFrame({"model": ["II"], "description": ["Year"], "status": ["ok"]})
    cell = _gap_terms(terms, models).rows[0][1]
    assert (cell.text, cell.aside) == ("0.00123", "(0.00031)")
