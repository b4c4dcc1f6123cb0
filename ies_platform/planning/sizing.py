"""The search for sizes: with the operation relaxed, against the worst case, and then with every discrete choice."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace

from ies_platform.errors import InputError
from ies_platform.model.carbon_cost import renewable_reward
from ies_platform.model.linear_program import LinearProgram
from ies_platform.model.solver import InfeasibleError, OutOfTimeError
from ies_platform.model.tallies import Tally
from ies_platform.planning.first_stage import Terms, first_stage
from ies_platform.planning.master import Master, Round
from ies_platform.planning.period import Period
from ies_platform.planning.robust import Adversary
from ies_platform.planning.scenario import Scenario
from ies_platform.planning.stage_model import StageModel
from ies_platform.planning.stages import Stage
from ies_platform.planning.year import Year
from ies_platform.site.fields import Floats
from ies_platform.site.plan_schema import Plan

_MOST_REWARD_ROUNDS = 6
_MOST_PROBES = 4
_GUESS_GAP = 1e-4


@dataclass(frozen=True)
class Sizing:
    terms: Terms
    added: list[dict[str, float]]  # by stage, the total so far
    allowances: Floats  # by stage and kind
    years: list[Year]  # under uncertainty, the worst
    objective: float
    lower_bound: float  # no sizes do better
    upper_bound: float  # these sizes do no worse, in any course of the series
    rounds: list[Round]
    method: str
    relaxed: list[str]  # what the search left out
    timed_out: bool

    @property
    def slack(self) -> float:
        return max(self.upper_bound - self.lower_bound, 0)


class Sizer:
    """Keeps its models, planes and scenarios from one search to the next."""

    def __init__(self, plan: Plan, stages: list[Stage], period: Period, tallies: tuple[Tally, ...] = ()) -> None:
        self.plan, self.stages, self.period, self.tallies = plan, stages, period, tallies
        self._build([{} for _ in stages])

    def _build(self, guesses: list[dict[str, float]]) -> None:
        self.models = [StageModel(s, self.period, self.tallies, g) for s, g in zip(self.stages, guesses, strict=True)]
        self.is_discrete = any(model.operation.is_discrete for model in self.models)
        self._master = Master(self.models, self.plan.accepted_gap)
        self._adversary = Adversary(self._master, self.plan.uncertainty)

    def size(self, terms: Terms, until: float, draft: bool = False) -> Sizing:
        """A draft is neither settled nor proven.

        The renewable reward is a ratio of sizes, so the search is repeated until it earns the reward that it assumed.
        """
        for rounds_left in reversed(range(_MOST_REWARD_ROUNDS)):
            sizing = self._search(terms, until, draft)
            if sizing.rounds and not draft and self.is_discrete:
                sizing = self._probed(sizing, until)
            rewards = [
                (model.reward, renewable_reward(model.stage.site, added))
                for model, added in zip(self.models, sizing.added, strict=True)
            ]
            assumed, earned = max(rewards, key=lambda pair: abs(pair[0] - pair[1]))
            if abs(assumed - earned) < 1e-6:
                return sizing
            if not rounds_left or time.monotonic() > until:
                break
            self._build(sizing.added)
        note = f"the renewable reward, taken as {assumed:.2%} where the sizes earn {earned:.2%}"
        return replace(sizing, relaxed=[*sizing.relaxed, note])

    def _probed(self, sizing: Sizing, until: float) -> Sizing:
        """With units that are on or off, the worst case can be searched for but not proven."""
        for _ in range(_MOST_PROBES):
            handles = [
                m.handles(added, kept)
                for m, added, kept in zip(self.models, sizing.added, sizing.allowances, strict=True)
            ]
            if time.monotonic() > until or not self._adversary.probe(handles, sizing.years):
                break
            sizing = self._search(sizing.terms, until, draft=False)
        rounds = [replace(each, upper_bound=None) for each in sizing.rounds]
        note = "units' being on or off, in part of the search for the worst case"
        return replace(sizing, upper_bound=math.inf, rounds=rounds, relaxed=[*sizing.relaxed, note])

    def _search(self, terms: Terms, until: float, draft: bool) -> Sizing:
        first = first_stage(self.plan, self.models, terms)
        if self._master.guess is None and first.cost.size and not self.period.typical and len(self.period.dates) > 150:
            sample = [StageModel(stage, self.period.sampled(), self.tallies, {}) for stage in self.stages]
            with suppress(InputError):  # the whole period says better what is wrong
                self._master.guess = Master(sample, None, _GUESS_GAP).solve(first, until, exact=False).solution.values
        try:
            sizing = self._found(first, terms, until, draft, exact=False)
        except (InputError, InfeasibleError):  # perhaps only the relaxation can run with the sizes that it chose
            return self._found(first, terms, math.inf, draft, exact=True)
        too_wide = sizing.objective - sizing.lower_bound > self._master.accepted_gap * abs(sizing.objective) + 1e-9
        if draft or not too_wide or not sizing.relaxed or not (first.cost.size or self._master.is_small):
            return sizing
        if time.monotonic() < until:
            with suppress(OutOfTimeError):
                exact = self._found(first, terms, until, draft, exact=True)
                better = exact if exact.objective <= sizing.objective else sizing
                return replace(
                    better, lower_bound=max(sizing.lower_bound, exact.lower_bound), timed_out=exact.timed_out
                )
        return replace(sizing, timed_out=True)

    def _found(self, first: LinearProgram, terms: Terms, until: float, draft: bool, exact: bool) -> Sizing:
        found = self._adversary.against(first, until, exact, prove=not (draft or self.is_discrete))
        timed_out = time.monotonic() > until
        handles = self._master.by_stage(found.solution.values)
        years = (found.years if draft or found.is_settled else []) or [
            self._year(*each, draft) for each in zip(self.models, self._master.pools, handles, strict=True)
        ]
        objective = float(first.cost @ found.solution.values) + sum(
            stage.cost_share * year.objective for stage, year in zip(self.stages, years, strict=True)
        )
        relaxed = []
        if objective > found.solution.objective + 1e-7 * abs(objective) + 1e-9 or (exact and self.plan.uncertainty):
            choices = "units' being on or off, and " * self.is_discrete
            where = "in the search for the worst case" if exact else "in the sizing and its bound"
            relaxed.append(f"{choices}the rule against opposite flows in one step, {where}")
        return Sizing(
            terms,
            [model.added(own) for model, own in zip(self.models, handles, strict=True)],
            handles[:, len(self.models[0].units) :],
            years,
            objective,
            found.solution.bound,
            max(objective, found.upper_bound),
            found.rounds,
            found.method,
            relaxed,
            timed_out,
        )

    def _year(self, model: StageModel, pool: list[Scenario], handles: Floats, draft: bool) -> Year:
        if len(pool) == 1 and not draft:
            return model.settled(handles, pool[0])
        ranked = sorted(((s.relaxed(handles), s) for s in pool), key=lambda solved: -solved[0].objective)
        (relaxed, worst), *others = ranked
        year = worst.year(relaxed.values) if draft else model.settled(handles, worst)
        if draft or (
            year.objective <= relaxed.objective + 1e-7 * abs(year.objective) and not model.operation.is_discrete
        ):
            return year
        # Where discrete choices cost something, a runner-up or one of the latest may turn out the worst.
        rivals = [s for n, (_, s) in enumerate(others) if n < 3 or s in pool[-2 * _MOST_PROBES :]]
        return max([year, *(model.settled(handles, s) for s in rivals)], key=lambda each: each.objective)
