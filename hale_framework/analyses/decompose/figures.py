"""The figure of a decomposition."""

from hale_framework.analyses.decompose.cause_summary import largest
from hale_framework.analyses.decompose.tables import COLUMNS
from hale_framework.core.notes import KEYS
from hale_framework.display.board import POPULATION, Board, Table, label, ordered, population_keys, with_limits
from hale_framework.display.marks import calculate, estimates, folded, rule_at, tooltip
from hale_framework.display.measures import describe, level_text, measure_label
from hale_framework.display.plot import Plot
from hale_framework.display.style import INK, ORANGE, PALE, category, colours, number
from hale_framework.store.run_tables import RunTables

ONE_PAIR = (*POPULATION, "method", "metric", "age")
MOST_CAUSES = 20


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
    totals = stored[COLUMNS["decomposition_totals"]].assign(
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
    pairs = totals[["population_id", *choices]].assign(pair_id=stored["pair_id"])
    parts = (
        run["decompositions"].rename(columns={"age": "start"}).astype({"component": object}).merge(pairs, on="pair_id")
    )
    parts["end"] = parts["start"] + parts["n"].fillna(0).astype(int)
    numbers = dict.fromkeys(COLUMNS["decomposition_totals"], 4)
    by_age = dict.fromkeys(("value", "lower", "upper"), 5)
    tables = {
        "totals": Table(totals, (*choices, "what", "places", "in_years", "a", "b"), numbers, choices),
        "parts": Table(parts.drop(columns=["pair_id", "n"]), (*choices, "start", "end", "component"), by_age),
    }
    if not (causes := run["decomposition_cause_totals"]).empty:
        rows = largest(causes, MOST_CAUSES).rename(columns={"lower": "value_lower", "upper": "value_upper"})
        decimals = with_limits(value=4, mortality=4, disability=4)
        tables["causes"] = Table(rows.merge(pairs).drop(columns="pair_id"), (*choices, "position", "cause"), decimals)
    return Board(
        population_keys(stored.assign(population_id=ids).drop_duplicates("population_id")), tables, level_text(run)
    )


def decomposition(board: Board) -> Plot:
    first = board.tables["totals"].rows.iloc[0]
    names = [
        name for name in ("Mortality", "Disability") if name.lower() in board.tables["parts"].distinct("component")
    ]
    transform = estimates(".4f") + calculate(
        series="datum.component == 'mortality' ? 'Mortality' : 'Disability'",
        last="datum.end - 1",
        group="datum.start + (datum.last < datum.start ? '+' : datum.last > datum.start ? '–' + datum.last : '')",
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


def decomposition_causes(board: Board) -> Plot | None:
    """Bars for each cause's two parts, and a dot with the interval of their sum."""
    if (table := board.tables.get("causes")) is None:
        return None
    first = board.tables["totals"].rows.iloc[0]
    series = {name: name.capitalize() for name in ("mortality", "disability") if table.has(name)}
    x, y = number("value", "Contribution to {metric}", grid=True), category("cause", {"field": "position", "op": "min"})
    bars = {
        "transform": [*folded(series), *estimates(".4f")],
        "mark": "bar",
        "encoding": {
            "x": x,
            "y": y,
            "color": colours(list(series.values()), (PALE, ORANGE)),
            "tooltip": tooltip(cause="Cause", series="Due to", text="Contribution"),
        },
    }
    whole = [*calculate(lower="datum.value_lower", upper="datum.value_upper"), *estimates(".4f")]
    at = {"x": x, "y": y, "tooltip": tooltip(cause="Cause", text="Contribution")}
    line = {
        "mark": {"type": "rule", "color": INK},
        "encoding": at | {"x": x | {"field": "low"}, "x2": {"field": "high"}},
    }
    dot = {"mark": {"type": "point", "filled": True, "size": 50, "opacity": 1, "color": INK}, "encoding": at}
    spec = {"height": {"step": 24}, "layer": [bars, rule_at("x", 0), {"transform": whole, "layer": [line, dot]}]}
    remark = "Dots are totals" + (f", with {board.level} intervals" if table.has("value_lower") else "")
    caption = f"The causes add up to the whole difference. One to the right raises the value for {first['b']}."
    title = f"The difference between {first['a']} and {first['b']}, by cause"
    return Plot("decomposition_causes", title, caption, spec, "causes", ONE_PAIR, remark=remark)
