"""Axes: round values upwards, and local time or labels across."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

from ies_platform.report.charts.svg import FAINT, INK, LETTER_PX, RULE, Chart, across, add
from ies_platform.report.numbers import scaled
from ies_platform.site.fields import Floats

TOP, PLOT_HEIGHT = 6, 150
_MOST_TICKS, _MOST_ON_A_PHONE = 10, 5


@dataclass(frozen=True)
class Axis:
    ticks: list[tuple[float, str]]  # each at a fraction of the width
    label: str = ""


def round_ticks(low: float, high: float) -> Floats:
    if high - low <= 1e-9 * max(abs(low), abs(high), 1):
        high = low + max(abs(low) / 10, 1)
    rough = (high - low) / 6
    tick = next(t for t in np.array([1, 2, 2.5, 5, 10]) * 10.0 ** math.floor(math.log10(rough)) if t >= rough)
    return np.asarray(np.arange(math.floor(low / tick + 1e-6), math.ceil(high / tick - 1e-6) + 1) * tick + 0.0)


def labelled(labels: Sequence[str], label: str = "") -> Axis:
    """For columns: a label under the middle of each, as far as there is room."""
    ticks = [((n + 0.5) / len(labels), text) for n, text in enumerate(labels)]
    return Axis(ticks[:: math.ceil(len(ticks) / _MOST_TICKS)], label)


def step_axis(starts: Sequence[datetime], label: str) -> Axis:
    """For steps, by their starts in local time."""
    midnights = [n for n, start in enumerate(starts) if n == 0 or start.date() != starts[n - 1].date()]
    if len(midnights) > 1:
        return Axis([(n / len(starts), f"{starts[n]:%a} {starts[n].day}") for n in midnights], label)
    hours = [(n, start) for n, start in enumerate(starts) if start.minute == 0 and start.hour % 3 == 0]
    return Axis([(n / len(starts), f"{start:%H:%M}") for n, start in hours], label)


def day_axis(days: Sequence[date], last: date) -> Axis:
    """For consecutive days, which may run on past the `last` that has values."""
    rules: list[tuple[Callable[[date], bool], str]] = [
        (lambda day: True, "{0.day} {0:%b}"),
        (lambda day: day.weekday() == 0, "{0.day} {0:%b}"),
        *((lambda day, n=n: day.day == 1 and day.month % n == 1 % n, "{0:%b '%y}") for n in (1, 2, 3, 6)),
        (lambda day: day.day == day.month == 1, "{0:%Y}"),
    ]
    for marks, spelling in rules:  # noqa: B007
        if len(marked := [n for n, day in enumerate(days) if marks(day) and day <= last]) <= _MOST_TICKS:
            break
    ticks = [((n + 0.5) / len(days), spelling.format(days[n])) for n in marked]
    return Axis(ticks[:: math.ceil(len(ticks) / _MOST_TICKS)], f"Local days, {days[0]} to {last}")


def framed(title: str, unit: str, axis: Axis, low: float, high: float) -> tuple[Chart, Callable[[Any], Floats]]:
    """A chart with its grid, and what turns values into fractions of the plot's height, from the top."""
    ticks = round_ticks(low, high)
    divisor, unit = scaled(unit, np.abs(ticks).max())
    labels = [f"{tick / divisor:,.8g}" for tick in ticks]
    left = max(round(LETTER_PX * max(map(len, labels))) + 10, 44)
    chart = Chart(f"{title} ({unit})" if unit else title, TOP + PLOT_HEIGHT + 24 + 16 * bool(axis.label), left, 20)

    def down(values: Any) -> Floats:
        return np.asarray((ticks[-1] - values) / (ticks[-1] - ticks[0]))

    texts = add(chart.body, "g", fill=FAINT, text_anchor="middle")
    for tick, label, y in zip(ticks, labels, (TOP + PLOT_HEIGHT * down(ticks)).tolist(), strict=True):
        add(chart.body, "line", x2="100%", y1=y, y2=y, stroke=RULE if tick else INK)
        add(texts, "text", label, x=-6, y=y + 4, text_anchor="end")
    for n, (fraction, label) in enumerate(axis.ticks):
        x, bottom = across(fraction), TOP + PLOT_HEIGHT
        add(chart.body, "line", x1=x, x2=x, y1=bottom, y2=bottom + 4, stroke=FAINT)
        optional = {"class_": "if-room"} if n % 2 and len(axis.ticks) > _MOST_ON_A_PHONE else {}
        add(texts, "text", label, x=x, y=bottom + 17, **optional)
    if axis.label:
        add(texts, "text", axis.label, x="50%", y=TOP + PLOT_HEIGHT + 34)
    return chart, down
