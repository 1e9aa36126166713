"""The figures of a decomposition and of a plan."""

import numpy as np
import pandas as pd

from hale_framework.figures._board import POPULATION, Board, Table, label, ordered, population_keys, with_limits
from hale_framework.figures._figure import Plot
from hale_framework.figures._marks import calculate, estimates, folded, ranges, rule_at, tooltip
from hale_framework.figures._run_tables import level_text, measure_label, measure_places, measure_words, method_names
from hale_framework.figures._style import INK, ORANGE, category, colours, number
from hale_framework.notes import KEYS
from hale_framework.result import Result

ONE_PAIR = (*POPULATION, "method", "metric", "age")
ONE_PLAN = (*POPULATION, "method")


def decomposition_board(result: Result) -> Board:
    stored = result._table("decomposition_totals").reset_index(drop=True)
    ids = stored.groupby(KEYS, dropna=False, sort=False, observed=True).ngroup()
    methods = stored[["life_table", "yld", "calculator"]].astype(object).fillna("")
    names = [""] * len(stored)
    if stored.duplicated([*KEYS, "measure", "at_age"]).any():
        varying = [name for name in methods.columns if len(set(methods[name]) - {""}) > 1] or ["yld"]
        names = [" + ".join(filter(None, parts)) or "any" for parts in methods[varying].to_numpy().tolist()]
    words = {measure: measure_words(result, measure) for measure in stored["measure"].unique()}
    labels = {measure: measure_label(result, measure) for measure in words}
    key = str(stored["key"].iloc[0])
    totals = stored[["value_a", "value_b", "difference", "mortality", "disability"]].assign(
        population_id=ids,
        method=ordered(names),
        metric=ordered(stored["measure"].map(labels)),
        age=stored["at_age"],
        what=[f"{words[m][0]} {label('age', age).lower()}" for m, age in stored[["measure", "at_age"]].to_numpy()],
        places=[measure_places(result, measure) for measure in stored["measure"]],
        in_years=stored["measure"].map({name: " years" for name, (_, unit) in words.items() if unit == "years"}),
        a=[label(key, name).lower() if key == "sex" else name for name in stored["a"]],
        b=[label(key, name).lower() if key == "sex" else name for name in stored["b"]],
    )
    choices = ("method", "metric", "age")
    parts = result._table("decompositions").rename(columns={"age": "start"})
    parts = parts.merge(totals[["population_id", *choices]].assign(pair_id=stored["pair_id"]), on="pair_id")
    parts["end"] = parts["start"] + parts["n"].fillna(0).astype(int)
    numbers = dict.fromkeys(("value_a", "value_b", "difference", "mortality", "disability"), 4)
    tables = {
        "totals": Table(totals, (*choices, "what", "places", "in_years", "a", "b"), numbers, choices),
        "parts": Table(parts.drop(columns=["pair_id", "n"]), (*choices, "start", "end", "component"), {"value": 5}),
    }
    return Board(population_keys(stored.assign(population_id=ids).drop_duplicates("population_id")), tables)


def decomposition(board: Board) -> Plot:
    first = board.tables["totals"].rows.iloc[0]
    names = [
        name for name in ("Mortality", "Disability") if name.lower() in board.tables["parts"].distinct("component")
    ]
    transform = calculate(
        series="datum.component == 'mortality' ? 'Mortality' : 'Disability'",
        last="datum.end - 1",
        group="datum.start + (datum.last < datum.start ? '+' : datum.last > datum.start ? '–' + datum.last : '')",
        text="format(datum.value, '.4f')",
    )
    axis = {"labelAngle": 0, "labelOverlap": "greedy"}
    x = {
        "field": "group",
        "type": "ordinal",
        "title": "Age group",
        "sort": {"field": "start", "op": "min"},
        "axis": axis,
    }
    y = number("value", "Contribution to {metric}")
    tips = tooltip(group="Age group", series="Due to", text="Contribution")
    encoding = {"x": x, "y": y, "color": colours(names, (INK, ORANGE)), "tooltip": tips}
    spec = {"height": 280, "layer": [{"transform": transform, "mark": "bar", "encoding": encoding}, rule_at("y", 0)]}
    caption = f"The bars add up to the whole difference. One above the line raises the value for {first['b']}."
    title = f"The difference between {first['a']} and {first['b']}, by age"
    return Plot("decomposition", title, caption, spec, "parts", ONE_PAIR)


def plan_board(result: Result) -> Board:
    stored = result._table("plans")
    years = with_limits(baseline_hale=2, hale=2) | dict.fromkeys(("baseline_le", "le", "pace_hale", "target_hale"), 2)
    rows = stored[["population_id", "age", "outcome", *years]].copy()
    rows["method"] = method_names(result, "plans").reindex(stored["combination_id"]).array
    keeps = stored["keeps_pace"].astype("boolean")
    rows["pace"] = np.where(keeps.fillna(False), "keeps pace", "does not keep pace")
    rows["pace"] = rows["pace"].astype(object).where(keeps.notna() & (stored["le"] != stored["baseline_le"]))
    # A target is for the sex that was solved for. Men and women who follow both have none of their own.
    sexes = result._table("populations").set_index("population_id")["sex"].reindex(stored["population_id"])
    own = pd.Series(sexes.to_numpy() == stored["solved_for"].to_numpy(), index=stored.index)
    rows["target_hale"] = rows["target_hale"].where(own)
    for name in ("needs a fall", "already met", "out of reach"):
        rows[name.replace(" ", "_")] = pd.Series("", index=rows.index, dtype=object).where(
            own & rows["outcome"].isin([name])
        )
    percents = {
        "death_change": stored["mortality_factor"] - 1,
        "pace_fall": stored["pace_yld_fall"].where(stored["pace_yld_fall"] > 0),
        **{f"fall{end}": stored[f"yld_fall{end}"] for end in ("", "_lower", "_upper")},
    }
    rows = rows.drop(columns="outcome").assign(**{name: 100 * share for name, share in percents.items()})
    labels = ("method", "age", "pace", "needs_a_fall", "already_met", "out_of_reach")
    keys = population_keys(result._table("populations"))
    table = Table(rows, labels, years | dict.fromkeys(percents, 1), ("method", "age"), "hale")
    return Board(keys[keys.index.isin(rows["population_id"])], {"plans": table}, level_text(result))


def plan(board: Board) -> Plot:
    table = board.tables["plans"]
    steps = {"baseline_hale": "Before the plan", "hale": "Under the plan", "pace_hale": "To keep pace"}
    steps, name = (steps | {"target_hale": "Target"}, "HALE")
    caption = "HALE keeps pace if it rises in proportion with life expectancy. The axis does not start at zero."
    if not table.has("hale"):
        steps, name = {"baseline_le": "Before the plan", "le": "Under the plan"}, "Life expectancy"
        caption = "The axis does not start at zero."
    x, tips = number("value", f"{name} (years)", zero=False), tooltip(series=name, text="Years")
    spec = ranges(x, category("series"), None, tips, folded(steps) + estimates(".2f"))
    spec["height"] = {"step": 44}
    layers = spec["layer"][0]["layer"]
    words = {"x": x, "y": category("series"), "text": {"field": "value", "format": ".2f"}}
    layers.append({"mark": {"type": "text", "dy": -13, "fontWeight": "bold"}, "encoding": words})
    remark = f"Lines show {board.level} intervals" if table.has("hale_lower") else ""
    return Plot(
        "plan",
        f"{name} before and under the plan",
        caption,
        spec,
        "plans",
        (*ONE_PLAN, "age"),
        remark=remark,
        needs=next(iter(steps)),
    )
