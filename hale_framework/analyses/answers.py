"""Each analysis's finding in a few sentences, from its stored tables."""

import pandas as pd

from hale_framework.ages import age_label
from hale_framework.analyses import wording
from hale_framework.analyses.wording import Row, measure_at, records

#: An estimate this many standard errors from 0 is worth a sentence.
_CLEAR = 1.96
_CAUTION = "These are associations, not causes."


def of_gap(terms: pd.DataFrame, panel: pd.DataFrame, loadings: pd.DataFrame) -> str:
    value = {(row["model"], row["term"]): row for row in records(terms)}
    first = records(panel.head(1))[0]
    group = ", ".join(filter(None, (wording.SEXES[first["sex"]], first["strata"])))
    span = f"{panel['location'].nunique():,} areas, {panel['year'].min()} to {panel['year'].max()}, {group}"
    text = f"In {span}, {measure_at('gap', first['age'])} averages {panel['gap'].mean():.2f} years"
    if icc := value.get(("I", "icc")):
        text += f", and {icc['value']:.0%} of its variance lies between areas"
    components = [row for (model, term), row in value.items() if model == "IV" and term.startswith("pc")]
    if not components:
        return f"{text}. No model with indicators was fitted. {_CAUTION}"
    best = max(components, key=lambda row: abs(row["value"] / row["se"]))
    if abs(best["value"]) < _CLEAR * best["se"]:
        return f"{text}. No component of the indicators clearly goes with it. {_CAUTION}"
    number = int(best["term"].removeprefix("pc"))
    weights = loadings[loadings["component"] == number].sort_values("loading", key=abs, ascending=False, kind="stable")
    leading = records(weights[weights["loading"].abs() >= weights["loading"].abs().max() / 2].head(3))
    traits = ", ".join(f"{'higher' if row['loading'] > 0 else 'lower'} {row['indicator']}" for row in leading)
    return (
        f"{text}. It goes most clearly with component {number} ({traits}), being {abs(best['value']):.2f} years "
        f"{'wider' if best['value'] > 0 else 'narrower'} for each unit (standard error {best['se']:.2f}). {_CAUTION}"
    )


def _leading(frame: pd.DataFrame, what: str) -> tuple[int, str, str]:
    """The position of the row to speak of, the words that name it, and a sentence on the others."""
    rows = records(frame)
    latest = max((row["year"] or 0 for row in rows), default=0) if what == "plans" else None
    position = min(range(len(rows)), key=lambda i: (rows[i]["year"] != latest, rows[i]["sex"] != "both"))
    others = f" This is one of {len(rows):,} {what}." if len(rows) > 1 else ""
    return position, wording.who(rows[position], wording.varying_methods(frame)), others


def of_decomposition(totals: pd.DataFrame, parts: pd.DataFrame) -> str:
    position, who, others = _leading(totals, "decompositions")
    row = records(totals)[position]
    digits, unit = (2, " years") if wording.in_years(row["measure"]) else (4, "")
    names = [row[side] for side in "ab"]
    if row["key"] in ("year", "location"):
        a, b = (f"in {name}" for name in names)
    else:
        a, b = (f"for {wording.SEXES[name] if row['key'] == 'sex' else row['key'] + '=' + name}" for name in names)
    text = (
        f"{wording.capitalised(measure_at(row['measure'], row['at_age']))}{f' ({who})' if who else ''} is "
        f"{row['value_a']:.{digits}f}{unit} {a} and {row['value_b']:.{digits}f} {b}, "
        f"a difference of {row['difference']:+z.{digits}f}"
    )
    if row["disability"] is not None:
        text += f": {row['mortality']:+z.{digits}f} from mortality and {row['disability']:+z.{digits}f} from disability"
    largest = max(records(parts[parts["pair_id"] == position]), key=lambda part: abs(part["value"]))
    if abs(largest["value"]) < 1e-12:
        return f"{text}.{others}"
    ages = age_label(largest["age"], largest["age"] + (largest["n"] or float("inf")))
    return f"{text}. The largest part is {largest['component']} at age {ages} ({largest['value']:+.{digits}f}).{others}"


def of_plan(plans: pd.DataFrame, indicators: pd.DataFrame, level: float) -> str:
    position, who, others = _leading(plans, "plans")
    row = records(plans)[position]
    interval = f"{level * 100:g}% interval "
    changes = []
    if row["target_le"] is not None:
        change = row["mortality_factor"] - 1
        changes.append(
            f"{measure_at('le', row['age'])} goes from {row['baseline_le']:.2f} to {row['le']:.2f} years "
            f"(death rates {abs(change):.1%} {'higher' if change > 0 else 'lower'})"
        )
    changes += dict.fromkeys(f"{one['indicator']} is {one['target']:g}" for one in records(indicators))
    hale = measure_at("hale", row["age"])
    if row["hale"] is None:
        text = f"{changes[0]}. The baseline has no HALE to carry forward."
    elif changes:
        text = (
            f"if {' and '.join(changes)}, {hale} goes from {row['baseline_hale']:.2f} to "
            f"{wording.with_interval(row, 'hale', label=interval)}. {_pace(row)}"
        )
    else:
        text = f"{hale} is {wording.with_interval(row, 'hale', label=interval)}."
    return f"{who[:1].upper()}{who[1:]}: {text.strip()}{_target(row, bool(changes))}{others}"


def _pace(row: Row) -> str:
    if row["target_le"] is None:
        return ""
    shares = f"from {row['baseline_hale'] / row['baseline_le']:.2%} to {row['hale'] / row['le']:.2%}"
    if row["keeps_pace"]:
        return f"It keeps pace with life expectancy: the healthy share of life goes {shares}."
    cure = f", and YLD rates {row['pace_yld_fall']:.1%} lower" if row["pace_yld_fall"] is not None else ""
    return f"It does not keep pace with life expectancy, which would take a HALE of {row['pace_hale']:.2f}{cure}."


def _target(row: Row, changed: bool) -> str:
    if row["outcome"] is None:
        return ""
    target = f" A HALE of {row['target_hale']:g}"
    if row["outcome"] == "already met":
        return f"{target} is {'then' if changed else 'already'} met with no fall in YLD rates."
    if row["outcome"] == "out of reach":
        return f"{target} can't be reached: with no disability at all it is the life expectancy, {row['le']:.2f}."
    fall = wording.with_interval(row, "yld_fall", ".1%")
    return f"{target} {'then ' if changed else ''}needs YLD rates to fall by {fall} at every age."
