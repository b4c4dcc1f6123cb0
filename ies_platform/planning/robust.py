"""Column-and-constraint generation (Zeng and Zhao 2013): sizes, then their worst case, until none is new."""

import time
from dataclasses import replace

import numpy as np

from ies_platform.model.linear_program import LinearProgram
from ies_platform.model.solver import InfeasibleError
from ies_platform.planning.deviations import Deviations, Signs
from ies_platform.planning.master import Found, Master, Round
from ies_platform.planning.scenario import Scenario
from ies_platform.planning.worst_case import prove_worst
from ies_platform.planning.year import Year
from ies_platform.progress import Heartbeat
from ies_platform.site.fields import Floats
from ies_platform.site.plan_schema import Uncertainty

_MOST_ROUNDS = 100


class Adversary:
    def __init__(self, master: Master, uncertainty: dict[str, Uncertainty]) -> None:
        self._master, self._heartbeat = master, Heartbeat()
        uncertain = {name: each for name, each in uncertainty.items() if each.budget and each.deviation}
        self._deviations = [Deviations(model.operation, uncertain) for model in master.models if uncertain]
        self._worst = [deviations.none for deviations in self._deviations]

    def against(self, first: LinearProgram, until: float, exact: bool, prove: bool) -> Found:
        """The quick search supplies the scenarios. The proof runs once that finds nothing worse, or time is up."""
        master, found = self._master, self._master.solve(first, until, exact)
        if not self._deviations:
            return found
        rounds: list[Round] = []
        best, lower_bound = None, -np.inf
        while True:
            handles, paid = master.by_stage(found.solution.values), float(first.cost @ found.solution.values)
            lower_bound, tolerance = max(lower_bound, found.solution.bound), master.gap * abs(found.solution.objective)
            accepted = master.accepted_worst_case_gap * abs(found.solution.objective)
            costs, is_new = zip(*(self._climb(n, own, tolerance) for n, own in enumerate(handles)), strict=True)
            worst_found, upper_bound = paid + float(np.dot(costs, master.shares)), None
            last = time.monotonic() > until or len(rounds) + 1 == _MOST_ROUNDS
            if best and last and best.solution.objective < worst_found:
                handles, worst_found = master.by_stage(best.solution.values), best.solution.objective
                found, paid = best, float(first.cost @ best.solution.values)
            if prove and (last or not any(is_new)):
                proofs = [self._prove(n, own, tolerance, accepted, until) for n, own in enumerate(handles)]
                costs, bounds, is_new = zip(*proofs, strict=True)
                worst_found, upper_bound = (paid + float(np.dot(each, master.shares)) for each in (costs, bounds))
                last |= upper_bound - lower_bound <= accepted and worst_found - lower_bound <= 20 * tolerance
            rounds.append(Round(lower_bound, worst_found, upper_bound if upper_bound != np.inf else None))
            self._heartbeat(f"Worst case, round {len(rounds)}: from {lower_bound:,.0f} to {worst_found:,.0f}")
            found = replace(found, solution=replace(found.solution, objective=worst_found, bound=lower_bound), years=[])
            if last or not any(is_new):
                method = f"column-and-constraint generation, on {found.method}"
                return replace(found, method=method, upper_bound=upper_bound or worst_found, rounds=rounds)
            best = min(best or found, found, key=lambda each: each.solution.objective)
            found = master.solve(first, until, exact)

    def probe(self, handles: list[Floats], years: list[Year]) -> bool:
        """Look for courses that upset the units' being on and off, which the relaxed search cannot see."""
        is_new = False
        for n, deviations in enumerate(self._deviations):
            model, operation = self._master.models[n], deviations.operation
            deviations.held = Scenario(operation, years[n].factors).settled(handles[n]).whole_numbers
            found = [deviations.climb([deviations.none + way], handles[n])[0] for way in (1, -1)]
            deviations.held = None
            for scenario in (Scenario(operation, deviations.factors(signs)) for signs in found):
                if model.settled(handles[n], scenario).objective > years[n].objective + 1e-4 * abs(years[n].objective):
                    self._master.add(n, scenario)
                    is_new = True
        return is_new

    def _climb(self, stage: int, handles: Floats, tolerance: float) -> tuple[float, bool]:
        deviations = self._deviations[stage]
        # Starting with everything off shows where supply runs short, which the nominal prices do not.
        short = np.where(self._worst[stage].sum(axis=1, keepdims=True) < 0, -1, 1) + deviations.none
        signs, cost = deviations.climb([*self._worst[max(stage - 1, 0) : stage + 1], short], handles)
        return self._keep(stage, signs, cost, handles, tolerance)

    def _prove(
        self, stage: int, handles: Floats, tolerance: float, accepted: float, until: float
    ) -> tuple[float, float, bool]:
        deviations = self._deviations[stage]
        signs, bound = prove_worst(deviations, handles, self._worst[stage], tolerance, accepted, until)
        cost, is_new = self._keep(stage, signs, deviations.solved(signs, handles).objective, handles, tolerance)
        return cost, max(bound, cost), is_new

    def _keep(self, stage: int, signs: Signs, cost: float, handles: Floats, tolerance: float) -> tuple[float, bool]:
        """The stage's highest cost, and whether this course raised it by more than the tolerance."""
        deviations, pool = self._deviations[stage], self._master.pools[stage]
        try:
            known, dearest = max(((s.relaxed(handles).objective, s) for s in pool), key=lambda pair: pair[0])
        except InfeasibleError:  # a case that these sizes cannot bear has just been added
            return cost, True
        if cost <= known + 1e-10 * abs(known):
            self._worst[stage] = deviations.signs(dearest.factors)
            return known, False
        self._worst[stage] = signs
        self._master.add(stage, Scenario(deviations.operation, deviations.factors(signs)))
        return cost, cost > known + tolerance
