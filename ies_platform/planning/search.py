"""A plan's solutions on one set of days: the cheapest within its limits, or the front from there to the cleanest."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ies_platform.errors import InputError
from ies_platform.model.stress import stress_directions
from ies_platform.model.tallies import Tally
from ies_platform.planning import money
from ies_platform.planning.first_stage import Terms
from ies_platform.planning.front import Point, even_front, undominated
from ies_platform.planning.limits import allowance, guards, stated_tallies
from ies_platform.planning.period import Period
from ies_platform.planning.scenario import Scenario
from ies_platform.planning.sizing import Sizer, Sizing
from ies_platform.planning.stages import Stage
from ies_platform.planning.year import Year
from ies_platform.progress import Heartbeat
from ies_platform.site.fields import Floats
from ies_platform.site.plan_schema import Plan

_CARBON = Tally("carbon_kg")
_DRAFT_ROUNDS, _SETTLED_ROUNDS = 12, 2


class Search:
    def __init__(self, plan: Plan, stages: list[Stage], period: Period, until: float) -> None:
        self._plan, self._stages, self._until, self._heartbeat = plan, stages, until, Heartbeat()
        self.sizer = Sizer(plan, stages, period)
        self._terms = Terms(np.zeros((len(stages), 0)), np.zeros((len(stages), 0)))
        if stated_tallies(stages) or plan.pareto:
            unlimited = self._without_limits()
            tallies = (*guards([year for years in unlimited for year in years]), *stated_tallies(stages))
            tallies += (_CARBON,) * bool(plan.pareto)
            allowed = np.array(
                [[allowance(s, each, years) for each in tallies] for s, years in zip(stages, unlimited, strict=True)]
            )
            self.sizer, self._terms = Sizer(plan, stages, period, tallies), Terms(allowed, allowed)

    def _without_limits(self) -> list[list[Year]]:
        """By stage: its year, and under uncertainty one in which supply is as short as it can be in every step."""
        sizing = self.sizer.size(self._terms, self._until, draft=not self.sizer.is_discrete)
        years, uncertain = [[year] for year in sizing.years], self._plan.uncertainty
        for model, added, own in zip(self.sizer.models, sizing.added, years, strict=True):
            ways, steps = stress_directions(model.stage.site), np.ones(len(own[0].weights))
            factors = {name: steps + ways.get(name, -1) * u.deviation for name, u in uncertain.items() if u.budget}
            if factors:
                with suppress(InputError):
                    own.append(model.settled(model.handles(added, np.zeros(0)), Scenario(model.operation, factors)))
        return years

    def cheapest(self) -> Sizing:
        return self.sizer.size(self._terms, self._until)

    def at_once(self, sizing: Sizing) -> Sizing:
        """On the same terms, with all built at the start."""
        return self.sizer.size(replace(sizing.terms, at_once=True), self._until)

    def front(self, count: int) -> list[Point[Sizing]]:
        """Places are found on drafts, which are quick. Those are then settled, and spaced again if that moved them."""
        ends = [self._point(self._terms, draft=True), self._cleanest()]
        most_kg, least_kg = (self._carbon_by_stage(end.solution) for end in ends)
        # A stage may be cleaner or dirtier than at either end, but the planes need some range.
        margin_kg = np.abs(most_kg - least_kg).max()

        def solve(allowed_kg: float, draft: bool, share: float = 1) -> Point[Sizing]:
            self._heartbeat(f"The front, at {allowed_kg:,.0f} kg a year")
            one = np.array([allowed_kg])
            ranges = (least_kg - margin_kg, most_kg + margin_kg) if len(self._stages) > 1 else (one, one)
            return self._point(replace(self._with_carbon(*ranges), mean_carbon_kg=allowed_kg), draft, share)

        if len(undominated(ends)) == 2:
            ends[1] = solve(ends[1].carbon_kg + 1e-7 * margin_kg, draft=True)
        drafts = even_front(ends, count, lambda kg: solve(kg, draft=True), self._has_time, _DRAFT_ROUNDS)
        settled = [self._point(self._terms, draft=False, share=1 / len(drafts))]
        settled += [solve(point.allowed_kg, False, 1 / (len(drafts) - n)) for n, point in enumerate(drafts) if n]
        return even_front(settled, count, lambda kg: solve(kg, False, 1 / count), self._has_time, _SETTLED_ROUNDS)

    def _cleanest(self) -> Point[Sizing]:
        """With an allowance out of reach, each kg is so dear that cost only breaks ties."""
        floor_kg = np.zeros(len(self._stages))
        while True:
            point = self._point(self._with_carbon(floor_kg, floor_kg), draft=True)
            if (self._carbon_by_stage(point.solution) > floor_kg + 1e-3).all():
                return replace(point, allowed_kg=point.carbon_kg)
            floor_kg = 100 * floor_kg - self._terms.most[:, -1].max()

    def _with_carbon(self, least_kg: Floats, most_kg: Floats) -> Terms:
        others = self._terms.most[:, :-1]
        return Terms(np.column_stack([others, least_kg]), np.column_stack([others, most_kg]))

    def _point(self, terms: Terms, draft: bool, share: float = 1) -> Point[Sizing]:
        """It may take this share of the time that is left."""
        now = time.monotonic()
        sizing = self.sizer.size(terms, now + share * (self._until - now), draft)
        carbon_kg = money.mean_over_years(self._stages, self._carbon_by_stage(sizing))
        allowed_kg = terms.mean_carbon_kg if terms.mean_carbon_kg < np.inf else carbon_kg
        return Point(
            money.annual_cost(self._plan, self._stages, sizing.added, sizing.years), carbon_kg, allowed_kg, sizing
        )

    def _carbon_by_stage(self, sizing: Sizing) -> Floats:
        return np.array([year.tally(_CARBON) for year in sizing.years])

    def _has_time(self) -> bool:
        return time.monotonic() < self._until
