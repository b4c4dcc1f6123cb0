"""Pairs of columns that must lie on y = x |x|, as a gas pipe's flow and its drop in squared pressure do.

Both are scaled to the most that the pipe can carry, so they stay within -1 and 1.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ies_platform.model.assembly import Assembly
from ies_platform.model.linear_program import SMALLEST_DROP, LinearProgram, curve_errors
from ies_platform.model.step import Result
from ies_platform.site.fields import Floats

_TANGENTS = 8
_TOUCH = 1 - 2**0.5  # a line from the curve at -x touches it at this times -x. Tangents beyond stay under it
_FLATTEST_SLOPE = 1e-4  # a level tangent would let a pipe carry any flow without a drop


def envelope(least: float, most: float) -> Iterator[tuple[float, float, int]]:
    """Lines that the curve stays over (1) or under (-1) between two flows: slope, intercept and side."""
    for side, near, far in ((1, least, most), (-1, -most, -least)):
        touches = _TOUCH * near
        if touches < far:
            yield from ((2 * x, -side * x * x, side) for x in np.linspace(touches, far, _TANGENTS).tolist())
        elif far > near:
            slope = (far * abs(far) - near * abs(near)) / (far - near)
            yield slope, side * (near * abs(near) - slope * near), side


def pipe_errors(results: Mapping[Result, Floats]) -> dict[str, Floats]:
    """By pipe and step: how far its drop is from the exact one for its flow, as a fraction."""
    flows = {key: values for key, values in results.items() if (key.kind, key.detail) == ("curve", "flow")}
    return {key.component: curve_errors(x, results[key._replace(detail="drop")]) for key, x in flows.items()}


def add_tangents(assembly: Assembly, lp: LinearProgram, through: Floats, slack: bool = False) -> None:
    """Each pair keeps to a line through its point, with the curve's slope there. `slack` lets it leave, at a cost."""
    (x, y), (at_x, at_y) = lp.curves.T, through.T
    slopes = np.maximum(2 * np.abs(at_x), _FLATTEST_SLOPE)
    rows = assembly.rows((y, 1), (x, -slopes), lower=at_y - slopes * at_x, upper=at_y - slopes * at_x)
    for sign in (1, -1) if slack else ():
        assembly.enter(rows, assembly.columns(len(rows), 1.0), sign)


def on_curve(flows: Floats) -> Floats:
    return np.column_stack([flows, flows * np.abs(flows)])


def linearised(lp: LinearProgram, through: Floats, reach: Any = np.inf) -> LinearProgram:
    """With tangents in place of the curves, and each flow within `reach` of its point."""
    assembly, x = Assembly(), lp.curves[:, 0]
    assembly.include(replace(lp, curves=lp.curves[:0]))
    add_tangents(assembly, lp, through)
    result = assembly.program()
    result.lower[x] = np.clip(through[:, 0] - reach, lp.lower[x], lp.upper[x])
    result.upper[x] = np.clip(through[:, 0] + reach, lp.lower[x], lp.upper[x])
    return result


def held_near(lp: LinearProgram, values: Floats) -> LinearProgram:
    """A program without curves that these values solve, and whose every solution is within the tolerance."""
    points, spare = values[lp.curves], np.maximum(lp.curve_tolerance - lp.curve_errors(values), 0)
    return linearised(lp, points, 0.7 * np.sqrt(spare * np.maximum(points[:, 0] ** 2, SMALLEST_DROP)))


def with_cuts(lp: LinearProgram, breakpoints: Mapping[int, Floats]) -> LinearProgram:
    """Closer envelopes: the tangents at those of the breakpoints where they leave the whole curve on one side."""
    assembly = Assembly()
    assembly.include(lp)
    for curve, flows in breakpoints.items():
        x, y = lp.curves[curve]
        for side, near in ((1, lp.lower[x]), (-1, -lp.upper[x])):
            at = side * flows[side * flows > _TOUCH * near]
            assembly.rows((y, side), (x, -2 * side * at), lower=-(at**2))
    return assembly.program()


def in_segments(lp: LinearProgram, breakpoints: Mapping[int, Floats]) -> LinearProgram:
    """The incremental linearisation of some curves: a segment is entered only once the one before it is full.

    A segment is the triangle between its chord and its end tangents, which holds the curve, so the result still
    bounds the cost from below.
    """
    assembly = Assembly()
    assembly.include(lp)
    for curve, inner in breakpoints.items():
        columns = lp.curves[curve]
        least, most = lp.lower[columns[0]], lp.upper[columns[0]]
        flows = np.unique(np.clip([least, 0, most, *inner.round(6)], least, most))
        starts, ends = on_curve(flows[:-1]), on_curve(flows[1:])
        middles = (flows[:-1] + flows[1:]) / 2
        corners = np.column_stack([middles, np.sign(middles) * flows[:-1] * flows[1:]])
        filled, bent = (assembly.columns(len(starts), upper=1) for _ in range(2))
        entered = assembly.columns(len(starts), lower=np.arange(len(starts)) == 0, upper=1, whole=True)
        assembly.rows((filled, 1), (bent, 1), (entered, -1), upper=0)
        assembly.rows((entered[1:], 1), (filled[:-1], -1), upper=0)
        for n, column in enumerate(columns):
            steps = (filled, (starts - ends)[:, n]), (bent, (starts - corners)[:, n])
            assembly.sum_row((column, 1), *steps, lower=starts[0, n], upper=starts[0, n])
    return assembly.program()
