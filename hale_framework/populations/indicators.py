"""Gives each population its indicators, filling the years that a series lacks."""

from collections.abc import Sequence

import numpy as np

from hale_framework.contracts.methods import Limit
from hale_framework.core.ages import Array
from hale_framework.core.data import Series
from hale_framework.core.uncertainty import bound_errors, source_keys
from hale_framework.errors import InputError, did_you_mean, listing
from hale_framework.populations.keys import SEX, YEAR, Key, match, replace, source_names
from hale_framework.populations.panel import Panel
from hale_framework.populations.rows import Inputs
from hale_framework.populations.series import Block
from hale_framework.studies.study import fills

#: A year, or None for every year → a block and a row in it.
Years = dict[int | None, tuple[Block, int]]


def fill_years(years: Array, values: Array, wanted: Array, how: str) -> Array:
    """A series in the wanted years. The spline is natural and cubic; all but `nearest` go on past the ends."""
    if how == "nearest" or len(years) == 1:
        return values[np.abs(wanted[:, None] - years).argmin(axis=1)]
    from scipy.interpolate import CubicSpline, make_interp_spline

    if how == "spline":
        return CubicSpline(years, values, bc_type="natural")(wanted)
    return make_interp_spline(years, values, k=2 if how == "quadratic" and len(years) > 2 else 1)(wanted)


def attach_indicator(
    panel: Panel,
    inputs: Inputs,
    name: str,
    blocks: Sequence[Block],
    fill: str | None,
    limits: Sequence[Limit],
    picked: Sequence[int],
) -> None:
    fill = _own_fill(fill, name, inputs)
    series: dict[Key, Years] = {}
    for block in blocks:
        for row, key in enumerate(block.keys):
            series.setdefault(replace(key, YEAR, None), {})[key[YEAR]] = (block, row)
    timeless = [replace(key, YEAR, None) for key in panel.keys]
    own = match(timeless, series)
    of_both = match([replace(key, SEX, "both") for key in timeless], series)
    borrowed = [i for i, (mine, both) in enumerate(zip(own, of_both, strict=True)) if not mine and both]
    panel.note(f"{name} is given for both sexes only, and that value was used.", borrowed, name)
    users: dict[Key, list[int]] = {}
    for position in picked:
        if source := own[position] or of_both[position]:
            users.setdefault(source, []).append(position)
        else:
            panel.explain(name, [position], f"No {name} joined this place, sex and strata. Check their spelling.")
    found = np.full((len(panel.keys), 3), np.nan)
    origins = list(panel.keys)
    for source, positions in users.items():
        _check_unit(inputs, name, series[source], limits)
        for position in positions:
            year = panel.keys[position][YEAR]
            origins[position] = replace(
                source, YEAR, None if year not in series[source] and None in series[source] else year
            )
        _look_up(panel, name, series[source], positions, fill, limits, found)
    who = np.flatnonzero(~np.isnan(found[:, 0]))
    value, lower, upper = (found[who][:, [column]] for column in range(3))
    keys = source_keys(name, source_names([origins[i] for i in who.tolist()]), value)
    panel.assign(name, who, Series(None, value, lower, upper, bound_errors(name, None, keys, value, lower, upper)))


def _own_fill(fill: str | None, name: str, inputs: Inputs) -> str | None:
    chosen = fills(fill)
    for named in filter(None, chosen):
        if named not in (given := inputs.measures()):
            raise InputError(
                f"--fill names {named}, which is not among the indicators in use.",
                f"{did_you_mean(named, given)}Check its spelling, or leave it out.",
            )
    return chosen.get(name, chosen.get(""))


def _check_unit(inputs: Inputs, name: str, years: Years, limits: Sequence[Limit]) -> None:
    for block, row in years.values():
        value = block.series.value[row, 0]
        for limit in limits:
            if not limit.lowest <= value <= limit.highest:
                raise InputError(
                    f"{inputs.locate(block.origin, row, age=False)}: {name} is {value:g}, outside {limit.lowest:g} to "
                    f"{limit.highest:g}, so it seems to be in the wrong unit.",
                    f'Give it {limit.unit}, or name its unit in the header, as in "{name} (per 1,000)".',
                )


def _triple(block: Block, row: int) -> list[float]:
    series = block.series
    return [float((series.value if part is None else part)[row, 0]) for part in (None, series.lower, series.upper)]


def _look_up(
    panel: Panel, name: str, years: Years, positions: list[int], fill: str | None, limits: Sequence[Limit], found: Array
) -> None:
    missing = []
    for position in positions:
        if entry := years.get(panel.keys[position][YEAR]) or years.get(None):
            found[position] = _triple(*entry)
        else:
            missing.append(position)
    if not missing:
        return
    known = sorted(year for year in years if year is not None)
    if fill is None:
        cure = "Add the year, or fill it with --fill spline, linear or nearest."
        panel.explain(name, missing, f"{name} is given for {listing(known)}, but not for this year. {cure}")
        return
    wanted = np.array([panel.keys[position][YEAR] for position in missing], dtype=float)
    given, at = np.array([_triple(*years[year]) for year in known]), np.array(known, dtype=float)
    values = fill_years(at, given[:, 0], wanted, fill)
    margins = fill_years(at, given - given[:, :1], wanted, "nearest")
    who, outside = np.array(missing), (wanted < known[0]) | (wanted > known[-1])
    impossible = (values < 0) & (given[:, 0] >= 0).all()
    for limit in limits:
        impossible |= (values < limit.lowest) | (values > limit.highest)
    found[who[~impossible]] = (values[:, None] + margins)[~impossible]
    panel.explain(
        name,
        who[impossible],
        f"The {fill} fill gives an impossible {name} for this year. Use --fill nearest, or add the year.",
    )
    span = f"{known[0]} to {known[-1]}" if len(known) > 1 else f"{known[0]} only"
    how = "taken from the nearest year" if fill == "nearest" or len(known) == 1 else f"filled by {fill} interpolation"
    panel.note(f"{name} was {how}.", who[~outside & ~impossible], name)
    how = how if how.startswith("taken") else f"extrapolated by the {fill} fill"
    panel.note(f"{name} is given for {span}, and was {how}.", who[outside & ~impossible], name)
