"""Nodes and the links between them, coloured by a value. Sites give no coordinates, so the layout is worked out."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from ies_platform.report.charts.axes import round_ticks
from ies_platform.report.charts.svg import FAINT, HALO, INK, Chart, Key, across, add, shortened
from ies_platform.report.numbers import number
from ies_platform.site.fields import Floats

# From light to dark, so that it also reads in grey and without colour vision.
_RAMP = np.array([(255, 247, 205), (253, 200, 110), (236, 120, 50), (170, 40, 40), (70, 10, 35)])
_IDLE, _MOST_LABELS, _MARGIN_PX, _SHADES = "#ffffff", 40, 46, 20


@dataclass(frozen=True)
class Edge:
    start: str
    end: str
    weight: float  # its thickness; with 0 it has no direction
    tip: str
    colour: str = "#9aa4ae"


def graph(
    title: str,
    unit: str,
    values: Mapping[str, float | None],
    edges: Sequence[Edge],
    highest: float,
    named_edges: bool = False,
) -> Chart:
    """The colours run from 0 to `highest`. A node without a value stays white."""
    names, ticks = list(values), round_ticks(0, highest)
    height = int(np.clip(90 + 26 * len(names), 110, 440))
    chart = Chart(f"{title} ({unit})", height + 30, _MARGIN_PX, _MARGIN_PX)
    spots = _layout(len(names), [(names.index(edge.start), names.index(edge.end)) for edge in edges])
    at = {name: np.array([x, 28 + y * (height - 60)]) for name, (x, y) in zip(names, spots, strict=True)}

    def colour(value: float) -> str:
        rgb = (np.interp(value / ticks[-1], np.linspace(0, 1, len(_RAMP)), channel) for channel in _RAMP.T)
        return "#" + "".join(f"{round(c):02x}" for c in rgb)

    arrow = f"arrow{zlib.crc32(title.encode())}"
    box = {"viewBox": "-5 -5 10 10", "markerWidth": 9, "markerHeight": 9, "markerUnits": "userSpaceOnUse"}
    add(add(chart.body, "marker", id=arrow, orient="auto", **box), "path", d="M-4-4L5 0L-4 4Z", fill=INK)
    heaviest, shift = max([1e-9, *(edge.weight for edge in edges)]), dict[frozenset[str], float]()
    for edge in edges:
        pair, thick = frozenset((edge.start, edge.end)), 1.5 + 6 * edge.weight / heaviest
        a, b = at[edge.start], at[edge.end]
        aside = np.array(
            [0.003, 0] if abs(a[1] - b[1]) > 300 * abs(a[0] - b[0]) else [0, 1]
        )  # parallel links lie apart
        a, b = a + aside * shift.get(pair, 0), b + aside * shift.get(pair, 0)
        shift[pair] = (7 if shift.get(pair, 0) <= 0 else 0) - shift.get(pair, 0)
        start, tip = {"x1": across(a[0]), "y1": a[1]}, a + 0.55 * (b - a)
        add(chart.body, "line", tip=edge.tip, x2=across(b[0]), y2=b[1], stroke=edge.colour, stroke_width=thick, **start)
        if edge.weight and len(names) <= _MOST_LABELS:
            add(chart.body, "line", x2=across(tip[0]), y2=tip[1], marker_end=f"url(#{arrow})", **start)
    radius = 9 if len(names) <= _MOST_LABELS else 5
    for name, value in values.items():
        tip_text = f"{name}: idle" if value is None else f"{name}: {number(value)} {unit}"
        fill = _IDLE if value is None else colour(value)
        add(chart.body, "circle", tip=tip_text, cx=across(at[name][0]), cy=at[name][1], r=radius, fill=fill, stroke=INK)
    labels = add(chart.body, "g", text_anchor="middle", **HALO)
    for name, value in values.items() if len(names) <= _MOST_LABELS else ():
        x, y = across(at[name][0]), at[name][1]
        add(labels, "text", shortened(name, 14 if at[name][0] % 1 == 0 else 22), name, x=x, y=y - 13)
        add(labels, "text", "idle" if value is None else number(value, 0), x=x, y=y + 22, fill=FAINT)
    for shade in np.arange(_SHADES) / _SHADES:
        own = colour((shade + 0.5 / _SHADES) * ticks[-1])
        add(chart.body, "rect", x=across(shade), y=height, width=across(1.05 / _SHADES), height=8, fill=own)
    for tick in ticks:
        add(labels, "text", f"{tick:,.8g}", x=across(tick / ticks[-1]), y=height + 21, fill=FAINT)
    chart.legend = list(dict.fromkeys(Key(edge.tip, edge.colour) for edge in edges if named_edges))
    return chart


def _layout(count: int, links: list[tuple[int, int]]) -> Floats:
    """Places from 0 to 1 whose distances follow those along the links (stress majorisation)."""
    joined = sparse.lil_array((count, count))
    for a, b in links:
        joined[a, b] = 1
    far = shortest_path(joined.tocsr(), directed=False, unweighted=True)
    far[np.isinf(far)] = far[np.isfinite(far)].max() + 1
    weights = np.divide(1, far**2, out=np.zeros_like(far), where=far > 0)
    squares = far**2 - (far**2).mean(axis=0)
    sizes, vectors = np.linalg.eigh(-(squares - squares.mean(axis=1, keepdims=True)) / 2)
    spots = np.random.default_rng(0).normal(0, 0.1, (count, 2))  # parts nodes that would start in one place
    spots[:, : min(count, 2)] += (vectors * np.sqrt(np.maximum(sizes, 0)))[:, ::-1][:, :2]
    for _ in range(min(200, 10**7 // count**2) if count > 1 else 0):
        apart = spots[:, None] - spots
        wanted = spots + apart * (far / np.maximum(np.linalg.norm(apart, axis=2), 1e-9))[..., None]
        spots = (spots + (weights[..., None] * wanted).sum(axis=1) / weights.sum(axis=1, keepdims=True)) / 2
    if count > 2 and np.ptp(spots[:, 1]) < 0.5:  # in one row, the labels would collide
        spots[:, 1] = spots[:, 0].argsort().argsort() % 2 / 2
    spans = np.ptp(spots, axis=0)
    return np.asarray(0.5 + (spots - spots.min(axis=0) - spans / 2) / np.maximum(spans, 1))
