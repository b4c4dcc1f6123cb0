"""A day's dispatch as one SVG: a panel for each node or network, and one for the stores."""

import colorsys
import math
from collections import Counter
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import polars as pl

from ies_platform.model.components.branch import all_branches, islands
from ies_platform.model.components.load import Load
from ies_platform.progress import printable
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site

_WIDTH, _LEFT, _PLOT_WIDTH = 780, 56, 460
_TITLE_HEIGHT, _PLOT_HEIGHT, _PANEL_HEIGHT = 26, 120, 172
_MOST_PANELS, _LEGEND_LINES = 12, 8
_LOSSES, _LOADS, _MOST_LOADS = "(losses)", "(loads)", 4
_GATHERED = {_LOSSES: "#552200", _LOADS: "#99aabb"}
_PALETTE = (
    "#4477aa", "#ee6677", "#66ccee", "#777777", "#997744", "#c9c9c9",
    "#eecc44", "#aa3377", "#ee8833", "#44aa99", "#332288", "#228833", "#e8a9c9",
)  # fmt: skip


def dispatch_chart(site: Site, flows: pl.DataFrame, levels: pl.DataFrame) -> str:
    named = _by_network(site, flows)
    shown = set(named["component"])
    colours = {name: _colour(n) for n, name in enumerate(name for name in site.components if name in shown)}
    colours = dict.fromkeys(flows["component"], "#000000") | colours | _GATHERED  # black: remainders, export registers
    hours = flows["time"].unique().sort().dt.convert_time_zone(site.timezone).dt.strftime("%H:%M").to_list()
    panels = [
        (f"{title}: supply above zero, use below ({unit})", _by_component(rows, "power_kw"))
        for (title, unit), rows in named.group_by("title", "unit", maintain_order=True)
        if (rows["power_kw"] != 0).any()
    ][:_MOST_PANELS]
    levels = levels.filter(is_co2=False)
    if (levels["energy_kwh"] != 0).any():
        panels.append(("Stored energy at the end of each step (kWh)", _by_component(levels, "energy_kwh")))
    height = len(panels) * _PANEL_HEIGHT + 16
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {_WIDTH} {height}", width=str(_WIDTH))
    svg.attrib |= {"font-family": "sans-serif", "font-size": "12", "fill": "#222"}
    _add(svg, "rect", width=_WIDTH, height=height, fill="white")
    for n, (title, series) in enumerate(panels):
        _panel(
            _add(svg, "g", transform=f"translate({_LEFT} {n * _PANEL_HEIGHT + _TITLE_HEIGHT})"),
            title,
            series,
            hours,
            colours,
        )
    _add(svg, "text", f"Local time ({site.timezone})", x=_LEFT + _PLOT_WIDTH / 2, y=height - 8, text_anchor="middle")
    return tostring(svg, encoding="unicode")


def _by_network(site: Site, flows: pl.DataFrame) -> pl.DataFrame:
    """The nodes of a network count as one, its branches as their losses, and many loads as one."""
    leader = islands(site)
    sizes, loads = Counter(leader.values()), {n: c.node for n, c in site.components.items() if isinstance(c, Load)}
    load_counts = Counter(leader[node] for node in loads.values())
    titles = {
        node: f"{first} and {sizes[first] - 1} joined" * (sizes[first] > 1) or node for node, first in leader.items()
    }
    gathered = dict.fromkeys(all_branches(site), _LOSSES)
    gathered |= {name: _LOADS for name, node in loads.items() if load_counts[leader[node]] > _MOST_LOADS}
    named = flows.with_columns(
        pl.col("component").replace(gathered),
        title=pl.col("node").replace(titles),
        unit=pl.col("node").replace_strict({node: site.flow_unit(node) for node in leader}),
    )
    return named.group_by("title", "unit", "component", "time", maintain_order=True).agg(
        pl.col("power_kw").sum().round(3)
    )


def _by_component(rows: pl.DataFrame, column: str) -> dict[str, Floats]:
    return {
        str(name): own.sort("time")[column].to_numpy()
        for (name,), own in rows.group_by("component", maintain_order=True)
    }


def _colour(n: int) -> str:
    if n < len(_PALETTE):
        return _PALETTE[n]
    return "#" + "".join(f"{round(255 * c):02x}" for c in colorsys.hls_to_rgb(n * 0.618 % 1, 0.5, 0.5))


def _add(parent: Element, tag: str, text: str = "", **attributes: object) -> Element:
    element = SubElement(parent, tag, {name.replace("_", "-"): str(value) for name, value in attributes.items()})
    element.text = printable(text) or None
    return element


def _panel(panel: Element, title: str, series: dict[str, Floats], hours: list[str], colours: dict[str, str]) -> None:
    values = np.array(list(series.values()))
    top, bottom = np.maximum(values, 0).sum(axis=0).max(), np.minimum(values, 0).sum(axis=0).min()
    rough = (top - bottom or 1) / 5
    tick = next(t for t in np.array([1, 2, 2.5, 5, 10]) * 10.0 ** math.floor(math.log10(rough)) if t >= rough)
    ticks = np.arange(math.floor(bottom / tick + 1e-6), max(math.ceil(top / tick - 1e-6), 1) + 1) * tick
    edges = np.linspace(0, _PLOT_WIDTH, len(hours) + 1).round(1).tolist()

    def y(value: Floats) -> Floats:
        return np.asarray(np.round(_PLOT_HEIGHT * (ticks[-1] - value) / (ticks[-1] - ticks[0]), 1))

    _add(panel, "text", title, y=-9, font_weight="bold")
    for value, at in zip(ticks, y(ticks), strict=True):
        _add(panel, "path", d=f"M0 {at}H{_PLOT_WIDTH}", stroke="#ddd" if value else "#222")
        _add(panel, "text", f"{value:,.8g}", x=-6, y=at + 4, text_anchor="end")
    for x, hour in zip(edges, hours, strict=False):
        if hour.endswith(":00") and int(hour[:2]) % 3 == 0:
            _add(panel, "text", hour, x=x, y=_PLOT_HEIGHT + 15, text_anchor="middle")
    for side in (np.maximum(values, 0), np.minimum(values, 0)):
        for name, own, outer in zip(series, side, side.cumsum(axis=0), strict=True):
            if own.any():
                forth = "".join(f"V{at:g}H{x:g}" for at, x in zip(y(outer).tolist(), edges[1:], strict=True))
                back = "".join(
                    f"V{at:g}H{x:g}" for at, x in zip(y(outer - own)[::-1].tolist(), edges[-2::-1], strict=True)
                )
                _add(panel, "path", d=f"M0 {y(outer - own)[0]:g}{forth}{back}Z", fill=colours[name])
    _legend(panel, series, colours)


def _legend(panel: Element, series: dict[str, Floats], colours: dict[str, str]) -> None:
    """Whatever is drawn, the largest first, in two columns."""
    names = sorted((name for name in series if series[name].any()), key=lambda name: -np.abs(series[name]).sum())
    room = 2 * _LEGEND_LINES
    if len(names) > room:
        _add(panel, "text", f"and {len(names) - room} smaller", x=_PLOT_WIDTH + 27, y=15 * _LEGEND_LINES + 9)
    for n, name in enumerate(names[:room]):
        x, y = _PLOT_WIDTH + 12 + 125 * (n // _LEGEND_LINES), 15 * (n % _LEGEND_LINES)
        _add(panel, "rect", x=x, y=y, width=10, height=10, fill=colours[name])
        _add(panel, "text", name if len(name) <= 17 else name[:16] + "…", x=x + 15, y=y + 9)
