"""Sizing by decomposition: cutting planes over the handles, on warm operating programs."""

import time
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from ies_platform.model.assembly import Assembly
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.solver import PLAN_LIMITS, InfeasibleError, Solver
from ies_platform.planning.scenario import Scenario
from ies_platform.planning.shadow_prices import CLOSE
from ies_platform.progress import Heartbeat
from ies_platform.site.fields import Floats, Ints

_MOST_ROUNDS = 500
_FIRST_REACH = 0.02
_NONE = np.zeros(0, dtype=np.int64)


class CuttingPlanes:
    """A fixed handle's reduced cost is the slope of a stage's cost, so each trial gives a plane under it.

    The planes stay true when the first stage changes or a pool grows, so they are kept.
    """

    def __init__(self, shares: list[float], gap: float) -> None:
        self._shares, self._gap = shares, gap
        self._planes: list[list[Floats]] = [[] for _ in shares]  # slopes, then the intercept
        self._heartbeat = Heartbeat()

    def solve(self, first: LinearProgram, pools: list[list[Scenario]], guess: Floats | None, until: float) -> Solution:
        """The best handles, in whole units where they must be, with the operation relaxed."""
        self._first, self._pools, self._until = first, pools, until
        start = self._nearest((first.lower + first.upper) / 2 if guess is None else guess)
        best = self._close_in(self._trial(start), _NONE, 1 if guess is None else _FIRST_REACH)
        if first.fractions(best.values).any():
            best = self._close_in(self._trial(self._lowest(first.integers)[1]), first.integers, 1)
        if time.monotonic() > until:  # an early trial can be far worse than adding nothing
            least = self._nearest(first.lower)
            with suppress(InfeasibleError):
                if not first.fractions(least).any() and (trial := self._trial(least)).objective < best.objective:
                    best = replace(trial, bound=self._lowest(_NONE)[0])
        snapped = self._snapped(best.values)
        if (snapped != best.values).any() and first.holds(snapped):
            trial = replace(self._trial(snapped), bound=best.bound)
            return trial if trial.objective <= best.objective + self._tolerance(best) else best
        return best

    def _trial(self, values: Floats) -> Solution:
        objective = float(self._first.cost @ values)
        for share, pool, planes, handles in zip(
            self._shares, self._pools, self._planes, values.reshape(len(self._shares), -1), strict=True
        ):
            solved = ((scenario.relaxed(handles, for_plane=True), scenario.slopes()) for scenario in pool)
            dearest, slopes = max(solved, key=lambda pair: pair[0].objective)
            planes.append(np.append(slopes, dearest.bound - slopes @ handles))
            cost = float((np.array(planes) @ np.append(handles, 1)).max())
            # Under priced limits the bound is the nearer to the truth, unless the prices were left unfinished.
            objective += share * (cost if dearest.objective - cost <= 3 * CLOSE * abs(cost) else dearest.objective)
        return Solution(values, objective, -np.inf)

    def _close_in(self, best: Solution, whole: Ints, reach: float) -> Solution:
        """Near a good guess, trials stay within `reach` of the best, as a share of each handle's range."""
        for number in count(1):
            bound, proposal = self._lowest(whole)
            gap = best.objective - bound
            if gap <= self._tolerance(best) or number > _MOST_ROUNDS or time.monotonic() > self._until:
                break
            self._heartbeat(f"Sizing round {number}: gap {gap / max(abs(best.objective), 1):.3%}")
            # The master alone jumps from corner to corner, which costs rounds and cools the basis.
            halfway = (proposal + best.values) / 2 if (proposal == best.values.round())[whole].all() else proposal
            if reach < 0.5:
                within = reach * (self._first.upper - self._first.lower)
                nearby, halfway = self._lowest(whole, best.values - within, best.values + within)
            trial = self._trial(halfway)
            if reach < 0.5:
                promised, gained = best.objective - nearby, best.objective - trial.objective
                reach = reach * 2 if gained > 0.6 * promised or promised < self._tolerance(best) else reach
            best = min(best, trial, key=lambda solution: solution.objective)
        return replace(best, bound=min(bound, best.objective))

    def _lowest(self, whole: Ints, least: Any = -np.inf, most: Any = np.inf) -> tuple[float, Floats]:
        first, master = self._first, Assembly()
        boxed = replace(first, lower=np.maximum(first.lower, least), upper=np.minimum(first.upper, most))
        handles = master.include(boxed).reshape(len(self._shares), -1)
        for share, planes, own in zip(self._shares, map(np.array, self._planes), handles, strict=True):
            rows = master.rows((master.columns(1, share, lower=-np.inf), -np.ones(len(planes))), upper=-planes[:, -1])
            master.enter(rows[:, None], own, planes[:, :-1])
        lowest = Solver(replace(PLAN_LIMITS, gap=self._gap / 100), whole).solve(master.program())
        values = np.clip(lowest.values[: handles.size], self._first.lower, self._first.upper)
        values[whole] = values[whole].round()
        return lowest.bound, values

    def _nearest(self, guess: Floats) -> Floats:
        """The nearest handles that the first stage allows."""
        first, assembly = self._first, Assembly()
        handles = assembly.include(first, weight=0)
        distances = assembly.columns(len(handles), 1 / np.maximum(first.upper - first.lower, 1))
        for sign in (1, -1):
            assembly.rows((handles, sign), (distances, -1), upper=sign * np.clip(guess, first.lower, first.upper))
        return Solver(PLAN_LIMITS).solve(assembly.program()).values[handles]

    def _snapped(self, values: Floats) -> Floats:
        """Halving never quite reaches a limit or the size of the stage before, and nobody builds 0.02 kW."""
        snapped, least, most = (
            each.reshape(len(self._shares), -1) for each in (values.copy(), self._first.lower, self._first.upper)
        )
        for n, handles in enumerate(snapped):
            for mark in (snapped[max(n - 1, 0)], least[n], most[n]):
                handles[:] = np.where(np.abs(handles - mark) < 1e-3 * (most[n] - least[n]), mark, handles)
        return snapped.ravel()

    def _tolerance(self, best: Solution) -> float:
        return self._gap * abs(best.objective) + 1e-9
