"""The learnt policy on fresh scenarios, beside hindsight and a policy that looks at one step only."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy.special import stdtrit

from ies_platform.dispatch.adp.crew import Crew
from ies_platform.dispatch.adp.outlook import Outlook
from ies_platform.dispatch.adp.policy import ValuePolicy, lead_count
from ies_platform.dispatch.adp.training import untrained
from ies_platform.dispatch.adp.values import ValueFunctions
from ies_platform.dispatch.controllers import Briefing
from ies_platform.dispatch.day import Course
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.state import Handover, State, possible
from ies_platform.dispatch.window import Schedule, Window
from ies_platform.feeds.history import History
from ies_platform.model.step import Result
from ies_platform.site.fields import Floats

_TESTING = 2  # a stream of random numbers that training never sees
_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Trial:
    outlook: Outlook
    values: ValueFunctions
    scenario: int

    def draws(self, plant: Plant) -> Floats:
        return self.outlook.errors.draw(self.outlook.random(plant.site, _TESTING, self.scenario))


def try_out(crew: Crew, outlook: Outlook, values: ValueFunctions) -> dict[str, pl.DataFrame]:
    """The tables `adp_tests` and `adp_reports`."""
    numbers = range(1, crew.plant.site.dispatching.adp.test_scenarios + 1)
    learnt, blind = ([Trial(outlook, own, n) for n in numbers] for own in (values, untrained(crew.plant, outlook)))
    adp, myopic = np.reshape(crew.map(policy_cost, learnt + blind), (2, -1))
    hindsight, settled = (np.array(crew.map(cost, learnt)) for cost in (hindsight_cost, settled_cost))
    costs = {"hindsight_cost": hindsight, "adp_cost": adp, "myopic_cost": myopic, "settled_adp_cost": settled}
    # Paired by scenario, the differences are known far better than the costs.
    figures = costs | {
        "adp_over_hindsight": adp - hindsight,
        "myopic_over_adp": myopic - adp,
        "settled_adp_over_hindsight": settled - hindsight,
    }
    reports = [{"figure": name, **interval(values)} for name, values in figures.items()]
    return {"adp_tests": pl.DataFrame({"scenario": numbers, **costs}), "adp_reports": pl.DataFrame(reports)}


def policy_cost(plant: Plant, trial: Trial) -> float:
    """Each step is decided knowing its own values and no later ones, as in Zhang et al. (2024)."""
    outlook, start = trial.outlook, possible(plant.operating, {})
    seen = {name: np.tile(true[:, None], (3, 1, 1)) for name, true in outlook.errors.series(trial.draws(plant)).items()}
    policy, state, paid = _policy(plant, trial, seen, 1), start, 0.0
    for n in range(len(outlook.steps)):
        decided = policy.decide(n, state)
        state, paid = possible(plant.operating, _end(decided)), paid + _paid(decided.results)
    return paid + _drawn_down(outlook, start, state)


def settled_cost(plant: Plant, trial: Trial) -> float:
    """As the `adp` strategy runs: each step is decided before its values are known, and then settled."""
    outlook, draws = trial.outlook, trial.draws(plant)
    leads = lead_count(plant.site)
    course = Course(_policy(plant, trial, outlook.errors.foreseen(draws, leads), leads), outlook.inputs(draws))
    for _ in outlook.steps:
        course.advance()
    return _paid(course.results()) + _drawn_down(outlook, course.states[0], course.states[-1])


def hindsight_cost(plant: Plant, trial: Trial) -> float:
    """The whole scenario solved at once, which no policy can beat by more than the accepted gap."""
    outlook, start = trial.outlook, possible(plant.operating, {})
    window = Window(plant.site, plant.operating, outlook.terminal, rolling=False)
    best = window.solve(int(outlook.steps[0]), len(outlook.steps), outlook.inputs(trial.draws(plant)), start)
    return _paid(best.results) + _drawn_down(outlook, start, _end(best))


def _policy(plant: Plant, trial: Trial, foreseen: dict[str, Floats], leads: int) -> ValuePolicy:
    outlook, start = trial.outlook, possible(plant.operating, {})
    briefing = Briefing(plant, History(plant.site, {}), None, outlook.day, outlook.steps, Handover(start, start))
    return ValuePolicy(briefing, outlook, trial.values, foreseen, leads)


def _end(schedule: Schedule) -> State:
    return {key: float(after_each[-1]) for key, after_each in schedule.states.items()}


def _paid(results: dict[Result, Floats]) -> float:
    return float(sum(costs.sum() for key, costs in results.items() if key.kind == "cost"))


def _drawn_down(outlook: Outlook, start: State, end: State) -> float:
    """What the stores lost in value, so that emptying them is no gain."""
    return sum(value * (start[key] - end[key]) for key, value in outlook.terminal.values.items())


def interval(values: Floats) -> dict[str, Any]:
    reach = stdtrit(len(values) - 1, (1 + _CONFIDENCE) / 2) * values.std(ddof=1) / np.sqrt(len(values))
    return {"mean": values.mean(), "low": values.mean() - reach, "high": values.mean() + reach}
