"""The figures of an analysis of the gap between life expectancy and HALE."""

from scipy.special import stdtrit

from hale_framework.display import style
from hale_framework.display.marks import calculate, estimates, lines, ranges, rule_at, tooltip
from hale_framework.display.plot import Plot
from hale_framework.display.style import BLUE, INK, ORANGE, RED, category, colours, number
from hale_framework.store.run_tables import RunTables


def term_name(term: str) -> str:
    return f"Component {term[2:]}" if term.startswith("pc") else {"year": "Each year"}.get(term, term.capitalize())


def gap_panel(run: RunTables) -> Plot | None:
    panel = run.joined("gap_panel", [])
    if panel["year"].nunique() < 2:
        return None
    gaps = panel.groupby("year")["gap"]
    rows = gaps.mean().to_frame("value").assign(lower=gaps.quantile(0.1), upper=gaps.quantile(0.9), areas=gaps.size())
    tips = tooltip(year="Year", text="Mean gap (10th to 90th percentile)", areas="Areas")
    y, colour = number("value", "Life expectancy less HALE (years)", False), colours(["Gap"], [ORANGE])
    spec = lines(style.year_axis(), y, colour, tips, calculate(series="'Gap'") + estimates(".2f"))
    caption = "The line is the mean of the areas that have data in that year. The axis does not start at zero."
    remark = "The band holds the middle 80% of areas"
    return Plot("gap_panel", "The gap over time", caption, spec, fixed=rows.reset_index(), remark=remark)


def gap_models(run: RunTables) -> Plot | None:
    terms = run["gap_tests"].reindex(columns=["model", "term", "value", "se_robust", "df"]).dropna()
    remark = "Lines show 95% intervals, from standard errors clustered by area"
    margin = stdtrit(terms["df"].astype(float), 0.975) * terms["se_robust"]
    if terms.empty:
        terms = run["gap_terms"].reindex(columns=["model", "term", "value", "se"]).dropna(subset=["se"])
        margin, remark = 1.96 * terms["se"], "Lines show 1.96 of the models' own standard errors, and may be too short"
    terms = terms[["model", "term", "value"]].assign(margin=margin)
    if (terms := terms[terms["term"] != "intercept"]).empty:
        return None
    rows = terms.assign(
        model="Model " + terms["model"].astype(str),
        term=terms["term"].map(term_name),
        lower=terms["value"] - terms["margin"],
        upper=terms["value"] + terms["margin"],
    )
    x, colour = number("value", "Change in the gap (years)"), colours(list(rows["model"].unique()), field="model")
    x["scale"]["padding"] = 12
    tips = tooltip(model="Model", term="Term", text="Years")
    spec = ranges(x, category("term"), colour, tips, estimates(".3f"), rule_at("x", 0))
    spec["height"] = {"step": 46, "for": "position"}
    caption = "A component's term is for one unit of its score. These are associations, and no proof of a cause."
    return Plot("gap_models", "What goes with a wider gap", caption, spec, fixed=rows, remark=remark)


def gap_components(run: RunTables) -> Plot | None:
    if (rows := run["gap_components"]).empty:
        return None
    colour = colours(["In model IV", "Left out"], [BLUE, style.PALE])
    x = {"field": "component", "type": "ordinal", "title": "Component", "axis": {"labelAngle": 0}}
    y = number("explained", "Share of the indicators' variance", format=".0%")
    tips = tooltip(component="Component", text="Share")
    bars = {
        "transform": calculate(series="datum.used ? 'In model IV' : 'Left out'", text="format(datum.explained, '.1%')"),
        "mark": "bar",
        "encoding": {"x": x, "y": y, "color": colour, "tooltip": tips},
    }
    used = rows.loc[rows["used"].astype(bool), "explained"].sum()
    caption = f"The components in model IV carry {used:.0%} of the variance of the standardised indicators."
    return Plot("gap_components", "Variance explained", caption, {"height": 240, "layer": [bars]}, fixed=rows)


def gap_loadings(run: RunTables) -> Plot | None:
    if (rows := run["gap_loadings"]).empty:
        return None
    components = run["gap_components"]
    rows = rows[rows["component"].isin(components.loc[components["used"].astype(bool), "component"])]
    axis = {"labelAngle": 0, "orient": "top", "domain": False, "ticks": False}
    cells = {"x": {"field": "component", "type": "ordinal", "title": "Component", "axis": axis}}
    cells["y"] = category("indicator")
    scale = {"domain": [-1, 0, 1], "range": [RED, "white", BLUE], "interpolate": "rgb"}
    fill = {"color": {"field": "loading", "type": "quantitative", "scale": scale, "legend": None}}
    ink = {"color": {"condition": {"test": "datum.loading > 0.75", "value": "white"}, "value": INK}}
    layers = [
        {"mark": {"type": "rect", "stroke": "white"}, "encoding": cells | fill},
        {"mark": "text", "encoding": cells | ink | {"text": {"field": "loading", "format": ".2f"}}},
    ]
    caption = "Each indicator's weight in each component: blue if it raises the score, and red if it lowers it."
    return Plot("gap_loadings", "Loadings", caption, {"height": {"step": 26}, "layer": layers}, fixed=rows)
