"""Made-up runs for the tests of figures and reports, and a report as a browser shows it."""

import json
import re
from functools import cache
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd

import hale_framework as hale
from made_up import counts, yld_rates

AWKWARD_NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    "O'Brien\"; DROP TABLE runs",
    "[bold]x",
    "广州市",
    "</script><!-- <img src=x onerror=alert(1)> {{ 7*7 }} {who}",
    "__proto__",
]


def panel(places=("North", "South", "West"), years=(2000, 2010, 2020), sexes=("female", "male")):
    """Counts and a survey. Each population has its own level of mortality and of ill health."""
    frames = []
    for i, place in enumerate(places):
        for j, year in enumerate(years):
            for k, sex in enumerate(sexes):
                level, illness = 1 + 0.13 * i - 0.08 * j + 0.3 * k, 1 + 0.1 * np.sin(1 + 3 * i + 2 * j * (i + 1) + k)
                keys = {"location": place, "year": year, "sex": sex}
                frames.append(counts(level=level, prevalence=yld_rates() * illness, sample_size=300, **keys))
    return pd.concat(frames, ignore_index=True)


@cache
def full_run():
    """Three places, three years, two life tables and two metrics. Do not save it: it is shared."""
    return hale.run(panel(), life_table=["chiang", "coale-demeny"], metric=["sd", "gini"], draws=40)


def compared_run(places=("North", "South", "West")):
    """A run with both kinds of comparison. The benchmark is 60 years, and one more for each later place."""
    result = hale.run(panel(places, [2020]), life_table=["chiang", "coale-demeny"], draws=20)
    published = pd.DataFrame({"location": places, "year": 2020, "sex": "female", "age": 0})
    hale.compare(result, against=published.assign(hale=60.0 + np.arange(len(places))))
    hale.compare(result, baseline="chiang")
    return result


def indicators(places, years):
    random = np.random.default_rng(1)
    keys = pd.MultiIndex.from_product([places, years], names=["location", "year"]).to_frame(index=False)
    return keys.assign(**{name: random.uniform(0.1, 0.9, len(keys)) for name in ("smoking", "income", "doctors")})


def gap_analysis(places=tuple("ABCDEFGH")):
    rows = indicators(places, range(2015, 2020))
    random = np.random.default_rng(2)
    gap = 9 + random.normal(size=len(places)).repeat(5) + rows["smoking"] + random.normal(0, 0.2, len(rows))
    return hale.gap(rows.assign(le=80.0, hale=80 - gap), components=2)


def fitted_model():
    years = range(2000, 2012)
    known = indicators(["North"], years)[["location", "year", "smoking"]]
    return hale.fit(
        [panel(["North"], years).rename(columns={"prevalence": "yld_rate"}), known],
        covariate="smoking",
        name="mine",
        draws=20,
    ), known


def svg_texts(svg):
    return [unescape(text) for text in re.findall(r"<text[^>]*>([^<]*)</text>", svg)]


class Shown:
    """A report in a page of the browser, with whatever went wrong there."""

    def __init__(self, page, path):
        self.page, self.problems = page, []
        page.on("console", lambda message: self.problems.append(f"{message.type}: {message.text}"))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("dialog", lambda dialog: (self.problems.append("a dialog opened"), dialog.dismiss()))
        page.on("request", self._requested)
        page.goto(path.resolve().as_uri())
        self.settle()

    def _requested(self, request):
        if not request.is_navigation_request() and not request.url.startswith(("data:", "blob:")):
            self.problems.append(f"requested {request.url}")

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false]", timeout=120_000)

    def choose(self, **values):
        for name, value in values.items():
            self.page.locator(f"select[name={name}]:visible").first.select_option(value=str(value))
            self.settle()

    def faults(self):
        """What axe finds, and any table that is cut off."""
        from axe_playwright_python.sync_playwright import Axe

        found = [(one["id"], one["nodes"][0]["html"]) for one in Axe().run(self.page).response["violations"]]
        cut = "all => all.filter(one => one.scrollWidth > one.clientWidth).map(one => one.textContent)"
        return found + self.page.locator(".scroll").evaluate_all(cut)

    def options(self, name):
        return self.page.locator(f"select[name={name}]").first.locator("option").all_text_contents()

    @property
    def selectors(self):
        return self.page.locator("select:visible").evaluate_all("menus => menus.map(menu => menu.name)")

    @property
    def answer(self):
        return " ".join(self.summary.locator(".answer:visible").all_text_contents())

    @property
    def summary(self):
        """The first section that is no part of the overview."""
        return self.page.locator(".part:not(:has(.lead)) section").first

    def table(self, title):
        rows = self.page.locator(".sheet", has=self.page.locator("h3", has_text=title)).first.locator("tbody tr")
        return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent))")

    def svg(self, name):
        return self.page.locator(f"[data-figure={name}]:visible svg").first.evaluate("svg => svg.outerHTML")

    @property
    def figures(self):
        """The names of the figures, each of which must have drawn its data within the page."""
        found = self.page.locator("figure:visible").evaluate_all(
            """figures => figures.map(figure => ({
                name: figure.dataset.figure,
                marks: figure.querySelectorAll(".role-mark:is(.mark-symbol, .mark-rect, .mark-shape) path").length,
                broken: /NaN|undefined/.test(figure.querySelector(".chart").innerHTML),
            }))"""
        )
        assert [figure for figure in found if not figure["marks"] or figure["broken"]] == []
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        return [figure["name"] for figure in found]


def squares(properties, west=10.0, south=50.0, side=1.0):
    """GeoJSON with a row of square areas, one for each set of properties."""
    features = []
    for i, own in enumerate(properties):
        ring = [[west + (i + x) * side, south + y * side] for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
        features.append({"type": "Feature", "properties": own, "geometry": {"type": "Polygon", "coordinates": [ring]}})
    return {"type": "FeatureCollection", "features": features}


def written(document, path="areas.geojson"):
    Path(path).write_text(json.dumps(document), encoding="utf-8")
    return Path(path)
