"""Charts of values in equal slots, such as steps, days or years."""

from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from ies_platform.report.charts.axes import PLOT_HEIGHT, TOP, Axis, framed
from ies_platform.report.charts.svg import Chart, Key, across, add
from ies_platform.report.numbers import amount
from ies_platform.site.fields import Floats

_LEVELS = 4 * PLOT_HEIGHT  # whole numbers on this scale keep the paths short
_MOST_KEYS = 24


@dataclass(frozen=True)
class Series:
    name: str
    colour: str
    values: Floats  # NaN where there is none
    dashed: bool = False
    width: float = 1.5


@dataclass(frozen=True)
class Band:
    name: str
    colour: str
    low: Floats
    high: Floats


def stacked(title: str, unit: str, axis: Axis, series: Sequence[Series], columns: bool = False) -> Chart:
    """Positive values pile up from zero and negative ones down. With `columns`, the slots stand apart."""
    values = np.nan_to_num(np.array([each.values for each in series]))
    sides = np.maximum(values, 0), np.minimum(values, 0)
    chart, down = framed(title, unit, axis, sides[1].sum(axis=0).min(), sides[0].sum(axis=0).max())
    slots, zero = values.shape[1], round(float(down(0)) * _LEVELS)
    plot = _plot(chart, slots)
    for side in sides:
        # Each is filled down to zero, the outermost first, so that only its outer edge needs to be written.
        for each, own, outer in reversed(list(zip(series, side, down(side.cumsum(axis=0)), strict=True))):
            if own.any() and columns:
                for n in np.flatnonzero(own).tolist():
                    path = f"M{n + 0.15:g} {zero}V{outer[n] * _LEVELS:.0f}h.7V{zero}"
                    add(plot, "path", tip=f"{each.name}: {amount(own[n], unit)}", d=path, fill=each.colour)
            elif own.any():
                add(plot, "path", tip=each.name, d=f"M0 {zero}{_steps(outer)}V{zero}", fill=each.colour)
    largest_first = [series[n] for n in np.argsort(-np.abs(values).sum(axis=1), kind="stable") if values[n].any()]
    chart.legend = _legend([Key(each.name, each.colour) for each in largest_first])
    return chart


def lines(
    title: str, unit: str, axis: Axis, series: Sequence[Series], band: Band | None = None, at: float | None = None
) -> Chart:
    """A value holds for its whole slot, or with `at` for that fraction of the way through it."""
    every = np.concatenate([[0.0], *(each.values for each in series), *((band.low, band.high) if band else ())])
    chart, down = framed(title, unit, axis, np.nanmin(every), np.nanmax(every))
    slots = len(series[0].values)
    plot = _plot(chart, slots)
    for first, end in _runs(band.low + band.high) if band else ():
        assert band
        high, low = (down(edge[first:end]) for edge in (band.high, band.low))
        path = f"M{first} {high[0] * _LEVELS:.0f}{_steps(high)}{_steps(low[::-1], -1)}"
        add(plot, "path", d=path, fill=band.colour)
    for each in series:
        y, parts = down(each.values), []
        for first, end in _runs(each.values):
            parts.append(f"M{first + (at or 0):g} {y[first] * _LEVELS:.0f}")
            if at is None:
                parts.append(_steps(y[first:end]))
            elif end - first > 1:
                parts.append("l" + " ".join(f"1 {rise:.0f}" for rise in np.diff(np.round(y[first:end] * _LEVELS))))
            else:
                spot = {"cx": across((first + at) / slots), "cy": float(TOP + PLOT_HEIGHT * y[first])}
                add(chart.body, "circle", tip=each.name, r=2.5, fill=each.colour, **spot)
        stroke = {"stroke": each.colour, "stroke_width": each.width} | (
            {"stroke_dasharray": "4 3"} if each.dashed else {}
        )
        add(plot, "path", tip=each.name, d="".join(parts), fill="none", vector_effect="non-scaling-stroke", **stroke)
    keys = [Key(each.name, each.colour, each.dashed) for each in series]
    chart.legend = _legend([*keys, *([Key(band.name, band.colour)] if band else [])])
    return chart


def _plot(chart: Chart, slots: int) -> Element:
    stretched = {"viewBox": f"0 0 {slots} {_LEVELS}", "preserveAspectRatio": "none", "overflow": "visible"}
    return add(chart.body, "svg", y=TOP, width="100%", height=PLOT_HEIGHT, stroke_linejoin="round", **stretched)


def _steps(fractions: Floats, direction: int = 1) -> str:
    y = np.round(fractions * _LEVELS).astype(int)
    changes = np.flatnonzero(np.diff(y, prepend=y[0] - 1))
    lengths = direction * np.diff(changes, append=len(y))
    return "".join(f"V{level}h{length}" for level, length in zip(y[changes].tolist(), lengths.tolist(), strict=True))


def _runs(values: Floats) -> list[list[int]]:
    """Where each unbroken run of values begins and ends."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], ~np.isnan(values), [False]])))
    return list(edges.reshape(-1, 2).tolist())


def _legend(keys: list[Key]) -> list[Key]:
    keys = list(dict.fromkeys(keys))
    return keys[:_MOST_KEYS] + [Key(f"and {len(keys) - _MOST_KEYS} more", "none")] * (len(keys) > _MOST_KEYS)
