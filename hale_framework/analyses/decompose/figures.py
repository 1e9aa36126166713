"""The figure of a decomposition."""

from hale_framework.core.notes import KEYS
from hale_framework.display.board import POPULATION, Board, Table, label, ordered, population_keys
from hale_framework.display.marks import calculate, rule_at, tooltip
from hale_framework.display.measures import describe, measure_label
from hale_framework.display.plot import Plot
from hale_framework.display.style import INK, ORANGE, colours, number
from hale_framework.store.run_tables import RunTables

ONE_PAIR = (*POPULATION, "method", "metric", "age")


def decomposition_board(run: RunTables) -> Board:
    stored = run["decomposition_totals"].reset_index(drop=True)
    ids = stored.groupby(KEYS, dropna=False, sort=False, observed=True).ngroup()
    methods = stored[["life_table", "yld", "calculator"]].astype(object).fillna("")
    names = [""] * len(stored)
    if stored.duplicated([*KEYS, "measure", "at_age"]).any():
        varying = [name for name in methods.columns if len(set(methods[name]) - {""}) > 1] or ["yld"]
        names = [" + ".join(filter(None, parts)) or "any" for parts in methods[varying].to_numpy().tolist()]
    words = {measure: describe(measure, run) for measure in stored["measure"].unique()}
    labels = {measure: measure_label(run, measure) for measure in words}
    key = str(stored["key"].iloc[0])
    totals = stored[["value_a", "value_b", "difference", "mortality", "disability"]].assign(
        population_id=ids,
        method=ordered(names),
        metric=ordered(stored["measure"].map(labels)),
        age=stored["at_age"],
        what=[f"{words[m].phrase} {label('age', age).lower()}" for m, age in stored[["measure", "at_age"]].to_numpy()],
        places=[words[measure].decimals for measure in stored["measure"]],
        in_years=stored["measure"].map({name: " years" for name, measure in words.items() if measure.in_years}),
        a=[label(key, name).lower() if key == "sex" else name for name in stored["a"]],
        b=[label(key, name).lower() if key == "sex" else name for name in stored["b"]],
    )
    choices = ("method", "metric", "age")
    parts = run["decompositions"].rename(columns={"age": "start"})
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
