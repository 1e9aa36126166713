from pathlib import Path

from docs_support import follow


def test_the_page_goes_from_records_to_a_report(cli):
    (first, states, _, contrast, quality, table), variables = follow("docs/surveys.md", cli)
    assert "Left out: refused (67)" in first.err
    healthy = variables["result"].estimates.query("measure == 'hale'")
    assert f"{healthy['value'].iloc[0]:.2f}" in first.out
    assert "years in very good" in states.out
    assert "Years in each state of health" in Path("healthy-years.html").read_text(encoding="utf-8")
    assert "healthy life expectancy" in contrast.out
    assert "Discounted years to be lived before age 80" in quality.out
    assert "disability-free life expectancy" in table.out
