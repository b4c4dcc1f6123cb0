"""A capacity plan: choose sizes, check them over every step of the period, and set them beside adding nothing."""

import time
from concurrent.futures import wait
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from ies_platform.errors import InputError
from ies_platform.feeds.history import History
from ies_platform.planning import choice
from ies_platform.planning.checking import Checker, baseline_years, short_days
from ies_platform.planning.clustering import cluster_days
from ies_platform.planning.findings import at_once_fault, findings, refuse_broken_limits
from ies_platform.planning.front import Point, unevenness, uniformity_index
from ies_platform.planning.period import Period
from ies_platform.planning.search import Search
from ies_platform.planning.sizing import Sizing
from ies_platform.planning.stages import stages_of
from ies_platform.planning.tables import Candidate, PlanTables
from ies_platform.planning.typical_days import TypicalDays
from ies_platform.planning.year import Year
from ies_platform.progress import Heartbeat, announce, in_background

_MOST_ROUNDS_OF_ADDED_DAYS = 6


@dataclass(frozen=True)
class PlanOutcome:
    tables: dict[str, pl.DataFrame]
    typical: TypicalDays | None  # with the days that the check added
    warnings: list[str]


def make_plan(history: History, name: str, typical: TypicalDays | None) -> PlanOutcome:
    study = _Study(history, name, typical)
    plan, stages, warnings = study.plan, study.stages, []
    with in_background(baseline_years(stages, study.every_step)) as pending:  # HiGHS runs outside Python's lock
        candidates, points = study.candidates()
        baseline: list[Year] | None = None
        try:
            heartbeat = Heartbeat()
            while not wait([pending], timeout=1).done:
                heartbeat("Still running the site with nothing added")
            baseline = pending.result()
        except InputError as error:
            warnings += [f"There is no baseline: with nothing added, {problem.message}" for problem in error.problems]
    tables, scores, selected = PlanTables(plan, stages, study.every_step, baseline), None, 0
    if plan.pareto and len(points) > 1:
        values = np.array([(point.cost, point.carbon_kg) for point in points])
        weights = choice.entropy_weights(values, np.array(plan.pareto.preference))
        scores = choice.scores(values, weights)
        selected = int(scores.argmax())
        evenness = {"uniformity_index": uniformity_index(points), "widest_over_narrowest_gap": unevenness(points)}
        tables.add("plan_fronts", points=len(points), **evenness, cost_weight=weights[0], carbon_weight=weights[1])
    for n, candidate in enumerate(candidates):
        tables.add_solution(n + 1, candidate, study.period, n == selected, None if scores is None else scores[n])
    if len(stages) > 1:
        announce("Sizing with all built at once, to compare")
        (at_once,) = study.checked([study.search.at_once(candidates[selected].sizing)])
        if fault := at_once_fault(stages, at_once.sizing):
            warnings.append(f"There is no comparison with building at once: {fault}.")
        else:
            tables.add_comparison(selected + 1, {"in stages": candidates[selected], "at once": at_once})
    warnings += findings(plan, stages, study.every_step, candidates, selected, baseline)
    for warning in warnings:
        tables.add("plan_warnings", warning=warning)
    return PlanOutcome(tables.frames(), study.period.typical, warnings)


class _Study:
    def __init__(self, history: History, name: str, typical: TypicalDays | None) -> None:
        self._name, self._site, self.plan = name, history.site, history.site.plans[name]
        self._until = time.monotonic() + 3600 * self.plan.time_limit
        self.stages, self.every_step = stages_of(history.site, name), Period(history, self.plan.period.days())
        self.period = replace(self.every_step, typical=typical)
        self._checker, self._unserved_days = Checker(self.stages, self.every_step), list[date]()

    def candidates(self) -> tuple[list[Candidate], list[Point[Sizing]]]:
        """Days on which the check leaves demand unserved join the typical days, and the search starts again."""
        count, points = self.plan.pareto.points if self.plan.pareto else 1, list[Point[Sizing]]()
        # Most such days show with the cheapest plan, which is far quicker to find than a front.
        whole = count == 1 or not self.period.typical
        self._start()
        for rounds_left in reversed(range(_MOST_ROUNDS_OF_ADDED_DAYS)):
            whole |= not rounds_left
            if whole and count > 1:
                points = self.search.front(count)
            sizings = [point.solution for point in points] if whole and count > 1 else [self.search.cheapest()]
            refuse_broken_limits(self._site, self._name, self.stages, sizings[0])
            candidates = self.checked(sizings)
            if not (rounds_left and time.monotonic() < self._until and self._add_short_days(candidates)):
                if whole:
                    break
                whole = True
        return candidates, points

    def checked(self, sizings: list[Sizing]) -> list[Candidate]:
        if not (self.period.typical or any(year.factors for sizing in sizings for year in sizing.years)):
            return [Candidate(sizing, sizing.years) for sizing in sizings]
        announce(f"Checking the sizes over all {len(self.every_step.steps):,} steps")
        return list(map(Candidate, sizings, self._checker.years(self.search.sizer.tallies, sizings)))

    def _start(self) -> None:
        typical = self.period.typical
        announce(f"Sizing on {f'{len(typical.weights)} typical days' if typical else 'every step'}")
        self.search = Search(self.plan, self.stages, self.period, self._until)

    def _add_short_days(self, candidates: list[Candidate]) -> bool:
        if not (typical := self.period.typical):
            return False
        taken = set(typical.members.filter("extreme")["day"])
        short = {day for each in candidates for day in short_days(self.every_step, each.sizing, each.checked, taken)}
        if short:
            announce(f"Demand is left unserved. Adding {', '.join(map(str, sorted(short)))} to the typical days")
            self._unserved_days += sorted(short)
            # With all days but one taken, the last is a cluster of its own.
            typical = cluster_days(self._site, self.plan, self.every_step.history, self._unserved_days)
            self.period = replace(self.period, typical=typical)
            self._start()
        return bool(short)
