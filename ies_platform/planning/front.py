"""An evenly spaced front of cost against carbon, by the epsilon-constraint method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ies_platform.site.fields import Floats

T = TypeVar("T")
_EVEN = 1.1  # the widest gap over the narrowest
_NEAR = 0.025  # a known point this share of a stride from its place stays
_PLAIN_ROUNDS = 2
_SAME = 1e-6  # on axes scaled to their range


@dataclass(frozen=True)
class Point(Generic[T]):
    cost: float
    carbon_kg: float
    allowed_kg: float  # nothing cheaper lies between `carbon_kg` and this
    solution: T


def even_front(
    known: list[Point[T]], count: int, solve: Callable[[float], Point[T]], go_on: Callable[[], bool], rounds: int
) -> list[Point[T]]:
    """From the cheapest to the cleanest; fewer than `count` only if the front has no more.

    Each round walks the line through the points known so far in equal strides, and solves where those end.
    """
    for done in range(rounds + count):
        front = undominated(known)
        chosen = _evenest(front, count)
        if len(front) < 2 or (len(chosen) == count and (unevenness(chosen) < _EVEN or done >= rounds or not go_on())):
            break
        least_kg, span_kg = front[-1].carbon_kg, front[0].carbon_kg - front[-1].carbon_kg
        line = _scaled(front)
        strides = _strides(line, count)
        distances = np.hypot(*(strides[:, None] - line).T).min(axis=0)
        missed = strides[distances > _NEAR / (count - 1)]
        places = np.append(missed[:, 1], _beyond(line, missed)) if done >= _PLAIN_ROUNDS else missed[:, 1]
        targets = _unexplored(known, least_kg + span_kg * np.sort(places)[::-1])
        if not targets and len(chosen) < count:  # the strides end in the breaks that whole units leave
            below_kg = least_kg + span_kg * (line[:-1, 1] - 1e-4)
            targets = _unexplored(known, below_kg[below_kg > least_kg])[: count - len(chosen)]
        if not targets:
            break
        # Each solve starts from the one before, so the rounds go back and forth.
        known = [*known, *map(solve, targets[:: 1 if done % 2 else -1])]
    return _evenest(undominated(known), count)


def _beyond(line: Floats, strides: Floats) -> Floats:
    """Where cost rises steeply, the carbon at which each stride's cost has surely been passed.

    A convex front lies under its chords, so aiming along those falls short, and only creeps up a cliff.
    It lies above the extension of the chord before.
    """
    after = np.searchsorted(line[:, 0], strides[:, 0])
    (earlier, start, end), cost = (line[after[after > 1] - n].T for n in (2, 1, 0)), strides[after > 1, 0]
    extended = start[1] + (cost - start[0]) * (start[1] - earlier[1]) / (start[0] - earlier[0])
    is_steep = end[0] - start[0] > start[1] - end[1]
    return np.asarray(np.maximum(extended, 0.95 * end[1] + 0.05 * start[1])[is_steep])


def _unexplored(known: list[Point[T]], targets_kg: Floats) -> list[float]:
    spans = [sorted((point.carbon_kg, point.allowed_kg)) for point in known]
    return [kg for kg in targets_kg.tolist() if not any(least <= kg <= most for least, most in spans)]


def undominated(points: list[Point[T]]) -> list[Point[T]]:
    """Points that differ by no more than a solver's tolerance count as one."""
    costs, carbon = np.array([(point.cost, point.carbon_kg) for point in points]).T
    same_cost, same_kg = (_SAME * np.ptp(axis) + 1e-8 * np.abs(axis).max() + 1e-6 for axis in (costs, carbon))
    front: list[Point[T]] = []
    for point in sorted(points, key=lambda point: (point.cost, point.carbon_kg)):
        if not front or point.carbon_kg < front[-1].carbon_kg - same_kg:
            front = [*front[: -1 if front and point.cost <= front[-1].cost + same_cost else None], point]
    return front


def gaps(front: list[Point[T]]) -> Floats:
    """Between neighbours, with both axes scaled to their range."""
    return np.asarray(np.hypot(*np.diff(_scaled(front), axis=0).T))


def unevenness(front: list[Point[T]]) -> float:
    return float(gaps(front).max() / gaps(front).min())


def uniformity_index(front: list[Point[T]]) -> float:
    """Han et al. (33), for a front that has both its ends: 0 if all gaps are equal."""
    return float(np.abs(gaps(front) - gaps(front).mean()).sum() / gaps(front).sum())


def _scaled(front: list[Point[T]]) -> Floats:
    values = np.array([(point.cost, point.carbon_kg) for point in front])
    return np.asarray((values - values.min(axis=0)) / np.ptp(values, axis=0))


def _strides(line: Floats, count: int) -> Floats:
    """The inner ones of `count` points on the line, with equal straight distances between."""
    along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    places = np.linspace(0, along[-1], count)
    for _ in range(50):  # a stride round a corner is shorter than its way along the line
        points = np.array([np.interp(places, along, axis) for axis in line.T])
        chords = np.append(0, np.hypot(*np.diff(points)).cumsum())
        places = (places + np.interp(np.linspace(0, chords[-1], count), chords, places)) / 2
    return np.asarray(points.T[1:-1])


def _evenest(front: list[Point[T]], count: int) -> list[Point[T]]:
    """Both ends, and the points between whose gaps have the least sum of squares about their mean."""
    if len(front) <= count:
        return front
    points = _scaled(front)
    distances = np.hypot(*(points[:, None] - points).T)
    misfit = np.where(np.triu(distances) > 0, (distances - gaps(front).sum() / (count - 1)) ** 2, np.inf)
    least, came_from = misfit[0], []
    for _ in range(count - 2):
        came_from.append((least[:, None] + misfit).argmin(axis=0))
        least = (least[:, None] + misfit).min(axis=0)
    chosen = [len(front) - 1]
    for earlier in reversed(came_from):
        chosen.append(int(earlier[chosen[-1]]))
    return [front[n] for n in (0, *reversed(chosen))]
