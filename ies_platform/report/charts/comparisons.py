"""Charts that set a few things side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ies_platform.report.charts.axes import PLOT_HEIGHT, TOP, Axis, framed, round_ticks
from ies_platform.report.charts.svg import FAINT, HALO, INK, Chart, Key, across, add, shortened
from ies_platform.report.numbers import decimals_for, number, scaled

NEUTRAL, ACCENT = "#5b7c99", "#c2410c"
_ROW_PX = 32


@dataclass(frozen=True)
class Point:
    name: str
    x: float
    y: float
    marked: str = ""  # the legend's entry, for a point that stands out


def bars(title: str, unit: str, rows: Sequence[tuple[str, float, str]]) -> Chart:
    """From names, values and colours. A name stands above its bar, where even a phone has room for it."""
    values = [0.0, *(value for _, value, _ in rows)]
    low, span, largest = min(values), max(values) - min(values) or 1, max(map(abs, values))
    divisor, unit = scaled(unit, largest / 1000)
    chart = Chart(f"{title} ({unit})", _ROW_PX * len(rows) + 2)
    for n, (name, value, colour) in enumerate(rows):
        y, x = _ROW_PX * n + 12, across((min(value, 0) - low) / span)
        add(chart.body, "text", shortened(name, 38), tip=name, y=y)
        spelt = number(value / divisor, decimals_for(largest / divisor))
        add(chart.body, "text", spelt, x="100%", y=y, text_anchor="end", font_weight="bold")
        add(chart.body, "rect", x=x, y=y + 4, width=across(abs(value) / span), height=10, fill=colour)
        if low < 0:
            add(chart.body, "line", x1=across(-low / span), x2=across(-low / span), y1=y + 2, y2=y + 16, stroke=INK)
    return chart


def scatter(title: str, unit: str, x_title: str, x_unit: str, points: Sequence[Point], joined: bool = False) -> Chart:
    xs, ys = np.array([(point.x, point.y) for point in points]).T
    ticks = round_ticks(xs.min(), xs.max())
    divisor, x_unit = scaled(x_unit, np.abs(ticks).max())
    fractions = [float(f) for f in (np.append(ticks, xs) - ticks[0]) / (ticks[-1] - ticks[0])]
    axis = Axis([(f, f"{t / divisor:,.8g}") for f, t in zip(fractions, ticks, strict=False)], f"{x_title} ({x_unit})")
    chart, down = framed(title, unit, axis, ys.min(), ys.max())
    places = list(zip(map(across, fractions[len(ticks) :]), (TOP + PLOT_HEIGHT * down(ys)).tolist(), strict=True))
    for (x1, y1), (x2, y2) in pairwise(places) if joined else ():
        add(chart.body, "line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=FAINT)
    for point, (x, y) in zip(points, places, strict=True):
        look = {"r": 6, "fill": ACCENT} if point.marked else {"r": 3.5, "fill": NEUTRAL}
        add(chart.body, "circle", tip=point.name, cx=x, cy=y, **look)
        if point.marked or point in (points[0], points[-1]):
            add(chart.body, "text", point.name, x=x, y=y - 6, dx=6, **HALO)
    chart.legend = list(dict.fromkeys(Key(point.marked, ACCENT) for point in points if point.marked))
    return chart
