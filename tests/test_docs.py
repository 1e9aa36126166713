"""The manual works as written, and points only at what exists."""

import re
from pathlib import Path

import pytest

import hale_framework as hale
from docs_support import ROOT, follow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def test_the_tutorial_gives_what_it_says(cli):
    outcomes, variables = follow("docs/tutorial.md", cli)
    assert "life expectancy" in outcomes[0].out
    assert all(words in outcomes[1].err for words in ("spread", "disability-free"))
    assert "the same" in outcomes[-1].out
    assert Path("riverton.html").exists()
    assert Path("riverton.xlsx").exists()
    assert all(f"{value:.2f}" in outcomes[1].out for value in variables["at_birth"]["value"])


def test_the_page_on_studies_works(cli):
    outcomes, _ = follow("docs/studies.md", cli)
    assert "90% intervals" in outcomes[0].out
    assert hale.runs().empty


def test_the_schema_page_works_and_names_every_view(cli):
    outcomes, _ = follow("docs/schema.md", cli)
    assert "Person-years" in outcomes[-1].out
    views = hale.sql("select view_name from duckdb_views() where schema_name = 'main' and not internal")["view_name"]
    assert [view for view in views if f"`{view}`" not in text_of(ROOT / "docs" / "schema.md")] == []


def test_every_built_in_method_is_in_the_manual():
    manual = "".join(map(text_of, PAGES))
    built_in = hale.methods().query("plugin == 'hale-framework'")["name"]
    assert [name for name in built_in if f"`{name}`" not in manual] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
