"""The learnt policy on fresh scenarios, beside hindsight and a policy that looks at one step only."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy.special import stdtrit

from ies_platform.dispatch.adp.crew import Crew
from ies_platform.dispatch.adp.outlook import Outlook
from ies_platform.dispatch.adp.policy import ValuePolicy
from ies_platform.dispatch.adp.training import untrained
from ies_platform.dispatch.adp.values import ValueFunctions
from ies_platform.dispatch.controllers import Briefing
from ies_platform.dispatch.day import Course
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.state import Handover, State, possible
from ies_platform.dispatch.window import Window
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
    hindsight = np.array(crew.map(hindsight_cost, learnt))
    costs = {"adp_cost": adp, "hindsight_cost": hindsight, "myopic_cost": myopic}
    # Paired by scenario, the differences are known far better than the costs.
    figures = costs | {"adp_over_hindsight": adp - hindsight, "myopic_over_adp": myopic - adp}
    reports = [{"figure": name, **_interval(values)} for name, values in figures.items()]
    return {"adp_tests": pl.DataFrame({"scenario": numbers, **costs}), "adp_reports": pl.DataFrame(reports)}


def policy_cost(plant: Plant, trial: Trial) -> float:
    """As in real use, each step is decided before its values are known, and then settled."""
    outlook, draws, start = trial.outlook, trial.draws(plant), possible(plant.operating, {})
    briefing = Briefing(plant, History(plant.site, {}), None, outlook.day, outlook.steps, Handover(start, start))
    policy = ValuePolicy(briefing, outlook, trial.values, outlook.inputs(outlook.errors.foreseen(draws)))
    course = Course(policy, outlook.inputs(draws))
    for _ in outlook.steps:
        course.advance()
    return _cost(outlook, course.results(), start, course.states[-1])


def hindsight_cost(plant: Plant, trial: Trial) -> float:
    """The whole scenario solved at once, which no policy can beat by more than the accepted gap."""
    outlook, start = trial.outlook, possible(plant.operating, {})
    window = Window(plant.site, plant.operating, outlook.terminal, rolling=False)
    best = window.solve(int(outlook.steps[0]), len(outlook.steps), outlook.inputs(trial.draws(plant)), start)
    return _cost(outlook, best.results, start, {key: after_each[-1] for key, after_each in best.states.items()})


def _cost(outlook: Outlook, results: dict[Result, Floats], start: State, end: State) -> float:
    """With what the stores lost in value, so that emptying them is no gain."""
    drawn_down = sum(value * (start[key] - end[key]) for key, value in outlook.terminal.values.items())
    return float(sum(costs.sum() for key, costs in results.items() if key.kind == "cost") + drawn_down)


def _interval(values: Floats) -> dict[str, Any]:
    reach = stdtrit(len(values) - 1, (1 + _CONFIDENCE) / 2) * values.std(ddof=1) / np.sqrt(len(values))
    return {"mean": values.mean(), "low": values.mean() - reach, "high": values.mean() + reach}
