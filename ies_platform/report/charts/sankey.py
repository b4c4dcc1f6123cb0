"""Sankey diagrams."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from itertools import pairwise

from ies_platform.report.charts.svg import FAINT, HALO, LETTER_PX, Chart, add, shortened
from ies_platform.report.numbers import number, scaled

_FLOW_PX, _BAR_PX, _LABEL_PX, _GAP_PX = 230, 10, 36, 8
_LEAST_WIDTH, _COLUMN_PX, _SMALL_FLOW_PX = 720, 112, 70


@dataclass(frozen=True)
class Stop:
    name: str
    colour: str
    role: str = ""  # keeps apart stops of one name


@dataclass(frozen=True)
class Link:
    start: Stop
    end: Stop
    value: float
    colour: str


def sankey(title: str, unit: str, links: Sequence[Link], small: bool = False) -> Chart:
    """A `small` one of three columns fits a phone."""
    links = list(_without_loops(links))
    column = _columns(links)
    # A link has a place of its own in each column that it passes, so that it runs through no bar.
    routes: list[list[Hashable]] = [
        [link.start, *((n, c) for c in range(column[link.start] + 1, column[link.end])), link.end]
        for n, link in enumerate(links)
    ]
    hops = [(a, b, link) for link, route in zip(links, routes, strict=True) for a, b in pairwise(route)]
    given, taken, stacks = defaultdict[Hashable, float](float), defaultdict[Hashable, float](float), defaultdict(list)
    for a, b, link in hops:
        given[a], taken[b] = given[a] + link.value, taken[b] + link.value
    size = {place: max(given[place], taken[place]) for route in routes for place in route}
    at_column = {place: column[route[0]] + n for route in routes for n, place in enumerate(route)}  # type: ignore[index]
    for place in size:
        stacks[at_column[place]].append(place)
    px = (_SMALL_FLOW_PX if small else _FLOW_PX) / max(sum(size[place] for place in stack) for stack in stacks.values())
    top = _tops([stacks[c] for c in sorted(stacks)], {place: size[place] * px for place in size}, hops)

    width = max(0 if small else _LEAST_WIDTH, _COLUMN_PX * len(stacks))
    pitch, (divisor, unit) = width / len(stacks), scaled(unit, max(size.values()))
    x = {place: (at_column[place] + 0.5) * pitch for place in size}
    chart = Chart(
        f"{title} ({unit})", round(max(top[place] + size[place] * px for place in size)) + 8, width=width, small=small
    )
    ends: dict[tuple[int, int], float] = {}
    for side in (0, 1):  # at each bar, the links lie in the order of their other ends
        filled = dict(top)
        for n in sorted(range(len(hops)), key=lambda n: top[hops[n][1 - side]]):
            ends[n, side] = filled[hops[n][side]]
            filled[hops[n][side]] += hops[n][2].value * px
    for n, (a, b, link) in enumerate(hops):
        y0, y1, middle, thick = ends[n, 0], ends[n, 1], (x[a] + x[b]) / 2, max(link.value * px, 1)
        path = f"M{x[a]:.0f} {y0:.1f}C{middle:.0f} {y0:.1f} {middle:.0f} {y1:.1f} {x[b]:.0f} {y1:.1f}v{thick:.1f}"
        path += f"C{middle:.0f} {y1 + thick:.1f} {middle:.0f} {y0 + thick:.1f} {x[a]:.0f} {y0 + thick:.1f}"
        tip = f"{link.start.name} to {link.end.name}: {number(link.value / divisor)} {unit}"
        add(chart.body, "path", tip=tip, d=path, fill=link.colour, fill_opacity="0.5")
    labels = add(chart.body, "g", text_anchor="middle", **HALO)
    for stop in column:
        bar = {"x": x[stop] - _BAR_PX / 2, "y": top[stop], "width": _BAR_PX, "height": max(size[stop] * px, 1.5)}
        add(chart.body, "rect", tip=stop.name, fill=stop.colour, **bar)
        amounts = dict.fromkeys(number(total[stop] / divisor) for total in (taken, given) if total[stop])
        add(labels, "text", shortened(stop.name, int(pitch / LETTER_PX)), stop.name, x=x[stop], y=top[stop] - 17)
        add(labels, "text", " → ".join(amounts), x=x[stop], y=top[stop] - 4, fill=FAINT)
    return chart


def _without_loops(links: Sequence[Link]) -> Iterator[Link]:
    """The smallest link of a loop is cut: it ends at one bar and starts again at another."""
    reaches: dict[Stop, set[Stop]] = {stop: {stop} for link in links for stop in (link.start, link.end)}
    for link in sorted(links, key=lambda link: -link.value):
        if link.start in reaches[link.end]:
            yield replace(link, end=Stop(f"to {link.end.name}", link.colour, repr(link)))
            yield replace(link, start=Stop(f"from {link.start.name}", link.colour, repr(link)))
            continue
        for reached in reaches.values():
            if link.start in reached:
                reached |= reaches[link.end]
        yield link


def _columns(links: Sequence[Link]) -> dict[Stop, int]:
    """Each stop follows all that feed it. A source stands just before the first that it feeds."""
    feeders: dict[Stop, list[Stop]] = defaultdict(list)
    for link in links:
        feeders[link.end].append(link.start)
    column: dict[Stop, int] = {}
    for stop in TopologicalSorter(feeders).static_order():
        column[stop] = max((column[feeder] + 1 for feeder in feeders.get(stop, ())), default=0)
    for source in [stop for stop in column if stop not in feeders]:
        column[source] = min(column[link.end] for link in links if link.start == source) - 1
    return column


def _tops(
    stacks: list[list[Hashable]], heights: dict[Hashable, float], hops: list[tuple[Hashable, Hashable, Link]]
) -> dict[Hashable, float]:
    """Sweeps back and forth, putting each column in the order of its neighbours, which untangles the links."""
    near: dict[Hashable, list[tuple[Hashable, float]]] = defaultdict(list)
    for a, b, link in hops:
        near[a].append((b, link.value**0.5))
        near[b].append((a, link.value**0.5))
    middle: dict[Hashable, float] = {}

    def pull(place: Hashable) -> float:
        placed = [(middle[other], weight) for other, weight in near[place] if other in middle]
        return sum(y * weight for y, weight in placed) / sum(weight for _, weight in placed) if placed else 0

    for stack in (stacks + stacks[::-1]) * 3:
        stack.sort(key=pull)
        y, packed = 0.0, {}
        for place in stack:
            y += (_LABEL_PX if isinstance(place, Stop) else _GAP_PX) + heights[place]
            packed[place] = y - heights[place] / 2
        middle |= {place: own - y / 2 for place, own in packed.items()}
    highest = min(middle[place] - heights[place] / 2 for place in middle)
    return {place: middle[place] - heights[place] / 2 - highest + _LABEL_PX for place in middle}
