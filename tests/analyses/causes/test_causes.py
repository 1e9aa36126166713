import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analyses.made_up import told, value
from analyses.made_up_causes import SHARES, by_cause
from docs_support import follow
from hale_framework import AgeGrid, InputError, LifeTable, causes, export, figures, load, repeat, report, run, sql
from hale_framework.analyses.causes.deletion import without

OPEN = pd.DataFrame({"age": "85+", "cause": ["All causes", "Heart"], "mx": [0.2, 0.05], "yld_rate": [0.4, 0.1]})


def effects(result, cause="Heart", column="value"):
    return result.effects.query("cause == @cause").set_index("measure")[column].to_dict()


def test_deleting_neoplasms_matches_prestons_box(data, cli):
    folder = data / "oracles/cause_decomposition"
    given, expected = (pd.read_csv(folder / f"{name}_preston.csv") for name in ("input", "expected"))
    gain = pd.read_csv(io.StringIO(cli("causes", folder / "input_preston.csv", "--format csv").out))["value"].item()
    assert value(load(), "le") + gain == pytest.approx(expected["ex_deleted"][0], abs=0.005)
    table = load().life_tables
    table = LifeTable(AgeGrid(given["age"]), table["qx"].to_numpy(), table["ax"].to_numpy())
    after = without(table, (1 - given["deaths_neoplasms"] / given["deaths"]).to_numpy())
    np.testing.assert_allclose(after.ex, expected["ex_deleted"], rtol=0, atol=0.005)
    np.testing.assert_allclose(after.lx, expected["lx_deleted"], rtol=0, atol=0.02)


def test_one_open_group_by_hand():
    # Life expectancy goes from 1/0.2 to 1/0.15, and the healthy share from 0.6 to 0.7.
    assert effects(causes(OPEN)) == pytest.approx({"ill_years": 0.5, "le_gain": 5 / 3, "hale_gain": 0.7 / 0.15 - 3})
    cut = {"ill_years": 0.5, "le_gain": 1 / 0.19 - 5, "hale_gain": 0.62 / 0.19 - 3}
    assert effects(causes(OPEN, cut="20%")) == pytest.approx(cut) == effects(causes(OPEN, cut=0.2))


def test_a_gain_is_close_to_a_run_without_the_cause_and_ill_years_add_up_to_the_gap():
    result, rest = causes(by_cause(), age=65), run(by_cause({}, level=0.7, illness=0.95))
    for name in ("le", "hale"):
        assert effects(result)[f"{name}_gain"] == pytest.approx(
            value(rest, name, 65) - value(result, name, 65), abs=0.01
        )
    assert result.ranking["ill_years"].sum() == pytest.approx(value(result, "gap", 65))
    back = effects(result, "Back pain")
    assert back["le_gain"] == 0 and back["hale_gain"] == pytest.approx(back["ill_years"])
    assert list(result.ranking["cause"]) == ["Heart", "Road", "Back pain", "All other causes"]


def test_the_limits_for_counted_deaths_are_those_of_the_delta_method():
    frame = pd.DataFrame({"age": "85+", "cause": ["Total", "Heart"], "deaths": [4000, 1000], "population": 20_000})
    result = causes(frame, draws=20_000)
    # The gain is P/r − P/(r + h), for 3,000 other deaths r and 1,000 deaths h.
    half = 1.96 * 20_000 * np.hypot((3000**-2 - 4000**-2) * 3000**0.5, 4000**-2 * 1000**0.5)
    limits = [effects(result, column=end)["le_gain"] for end in ("lower", "upper")]
    assert limits == pytest.approx([5 / 3 - half, 5 / 3 + half], abs=0.01)


def test_a_causes_own_bounds_come_back_in_its_years_of_ill_health():
    result = causes(OPEN.assign(yld_rate_lower=[0.38, 0.08], yld_rate_upper=[0.42, 0.125]), draws=20_000)
    limits = [effects(result, column=end)["ill_years"] for end in ("lower", "upper")]
    assert limits == pytest.approx([0.08 * 5, 0.125 * 5], rel=0.03)
    assert np.isnan(effects(result, column="lower")["le_gain"])


def test_both_sexes_and_regions_are_as_their_summed_counts():
    other = {"Heart": (0.1, 0.2), "Back pain": (0.0, 0.1), "Road": (0.3, 0.0)}
    frame = pd.concat(
        by_cause(shares, people=people * size, location=place, sex=sex, level=size)
        for place, size in (("North", 1), ("South", 1.7))
        for sex, shares, people in (("male", SHARES, 1000), ("female", other, 3000))
    )
    pooled = causes(frame, pool="location=all", where={"location": "All", "sex": "both"}, sampler="none")
    frame["yld"] = frame.pop("yld_rate") * frame["population"]
    by_hand = causes(
        frame.groupby(["cause", "age"])[["deaths", "yld", "population"]].sum().reset_index(), sampler="none"
    )
    assert list(pooled.effects["value"]) == pytest.approx(list(by_hand.effects["value"]), abs=1e-10)


def test_a_gain_without_end_is_withheld():
    result = causes(OPEN.assign(mx=0.2 - np.array([0, 1e-4])))
    assert list(effects(result)) == ["ill_years"] and "would have no end" in told(result)


@pytest.mark.parametrize("cut", [0, 25, "a third", "-5%"])
def test_a_cut_that_is_no_share_is_refused(cut):
    with pytest.raises(InputError, match="--cut is"):
        causes(OPEN, cut=cut)


def test_a_plain_run_gives_its_causes_while_its_files_are_there_and_an_analysis_for_ever(cli):
    by_cause(people=5000).to_csv("causes.csv", index=False)
    direct = causes("causes.csv", draws=50)
    assert cli("run causes.csv --draws 50").status == cli("causes --run 1").status == 0
    Path("causes.csv").unlink()
    refused = cli("causes --run 1")
    assert refused.status == 2 and "made without causes" in refused.err
    numbers = ["value", "lower", "upper"]
    assert causes(run=2).effects[numbers].equals(direct.effects[numbers]) and repeat(2).same
    view = sql("select * from cause_ranking order by rank")
    assert list(view) == list(load(2).ranking) and list(view["cause"]) == list(direct.ranking["cause"])
    assert list(pd.read_csv(export(2, "out.csv"))) == list(direct.effects)
    assert list(figures.causes(load(2)).data["cause"]) == list(view["cause"][:3])
    assert "What each cause costs" in report(1, "report.html").read_text(encoding="utf-8")


def test_the_page_runs(cli):
    outcomes, variables = follow("docs/causes.md", cli)
    assert "Heart disease costs the most" in outcomes[0].out and "Heart disease" in outcomes[-1].out
    assert variables["change"].causes["value"].sum() == pytest.approx(variables["change"].totals["difference"].item())


def test_a_populations_intervals_do_not_depend_on_the_others():
    counted = by_cause(people=5000, location="North")
    uncounted = counted.query("cause == 'All causes'").assign(location="South")
    alone, together = (causes(rows, draws=50).effects for rows in (counted, pd.concat([counted, uncounted])))
    assert together.query("location == 'North'")[["lower", "upper"]].equals(alone[["lower", "upper"]])
