"""Learning the value functions, by stochastic dual dynamic programming.

A pass runs one scenario forwards. Going back, it solves each step for every training scenario from the state that it
had reached; the mean cost and the mean duals of that state are a new plane for the step before. The passes of a round
all start from the same planes and are merged in order, so the number of workers changes nothing.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ies_platform.dispatch.adp.crew import Crew
from ies_platform.dispatch.adp.outlook import Outlook
from ies_platform.dispatch.adp.values import ValueFunctions
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.state import State, possible
from ies_platform.model.accounts import peak_floor_input
from ies_platform.model.components.storing import ENERGY, Storing
from ies_platform.model.diagnosis import elastic, explained
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.program import Axis, Program
from ies_platform.model.solver import STEP_LIMITS, InfeasibleError, NumericalError, Solver, UnboundedError
from ies_platform.model.step import Inputs
from ies_platform.site.fields import Floats

_PULLS = (0.001, 0.01, 0.05, 0.2)  # one for each pass of a round, so that they try different states
PASSES_A_ROUND = len(_PULLS)
_TRAINING, _PASSES = 0, 1  # streams of random numbers
_LIMITS = replace(STEP_LIMITS, smallest_gain=1e-7)


@dataclass(frozen=True)
class _Pass:
    outlook: Outlook
    learnt: ValueFunctions
    number: int
    ended_in: State  # an earlier pass: a likely way for units to stand at midnight


def untrained(plant: Plant, outlook: Outlook) -> ValueFunctions:
    """With these, each step is decided for its own cost alone."""
    keys = tuple(plant.operating.states)
    planes = np.zeros((len(outlook.steps) - 1, 0, len(keys) + 1))
    return ValueFunctions(first_step=int(outlook.steps[0]), keys=keys, planes=planes)


def train(crew: Crew, outlook: Outlook) -> ValueFunctions:
    learnt, ends = untrained(crew.plant, outlook), [dict[Any, float]()] * PASSES_A_ROUND
    for done in range(crew.plant.site.dispatching.adp.rounds):
        passes = [_Pass(outlook, learnt, done * PASSES_A_ROUND + n, end) for n, end in enumerate(ends)]
        planes, ends = map(list, zip(*crew.map(_run_pass, passes), strict=True))
        learnt = replace(learnt, planes=np.concatenate([learnt.planes, *planes], axis=1))
    return learnt


def _run_pass(plant: Plant, task: _Pass) -> tuple[Floats, State]:
    """A new plane for each step, and the state in which the scenario ended."""
    site, outlook, count = plant.site, task.outlook, len(task.outlook.steps)
    rng, stage = outlook.random(site, _PASSES, task.number), _Stage(plant, outlook)
    states, scenario = [_start(plant, task, rng)], outlook.inputs(outlook.errors.draw(rng))
    for n in range(count):
        states.append(stage.solve(n, scenario, states[-1], task.learnt)[2])

    draws = outlook.errors.stratified(outlook.random(site, _TRAINING), site.dispatching.adp.scenarios)
    scenarios, pull = [outlook.inputs(draw) for draw in draws], _PULLS[task.number % PASSES_A_ROUND]
    new = np.zeros((count - 1, 1, len(task.learnt.keys) + 1))
    learning = replace(task.learnt, planes=np.concatenate([task.learnt.planes, new], axis=1))
    for n in range(count - 1, 0, -1):
        trial = _pulled_inside(plant, states[n], pull)
        costs, duals, _ = zip(*(stage.solve(n, each, trial, learning) for each in scenarios), strict=True)
        slopes = np.mean(duals, axis=0)
        slopes[np.abs(slopes) < 1e-9] = 0
        learning.planes[n - 1, -1] = *slopes, np.mean(costs) - slopes @ [trial[key] for key in learning.keys]
    return learning.planes[:, -1:], states[-1]


def _pulled_inside(plant: Plant, state: State, pull: float) -> State:
    """At the edge of its range, as for an empty store or an idle unit, a state's dual can be any of many."""
    middles = {key: (c.least + c.most) / 2 for key, c in plant.operating.carried.items() if c.most < np.inf}
    return {key: (1 - pull) * value + pull * middles.get(key, 0) for key, value in state.items()}


def _start(plant: Plant, task: _Pass, rng: np.random.Generator) -> State:
    """The functions must serve whatever state the day before leaves, so each pass starts from another."""
    model, start = plant.operating, dict(task.ended_in)
    for name, store in plant.site.components.items():
        if isinstance(store, Storing):
            start[name, ENERGY] = rng.uniform(store.soc.min, store.soc.max) * store.capacity_kwh
    for account in model.accounts:
        if account.aggregate == "peak":
            level = task.outlook.peaks.get(peak_floor_input(account.component), start.get(account.level, 0))
            level *= rng.uniform(1, 1.2)
        else:  # anywhere up to the last tier
            kinks = [(low[1] - high[1]) / (high[0] - low[0]) for low, high in pairwise(account.lines) if high != low]
            level = rng.uniform(0, 1.2) * max(kinks, default=0)
        start |= {account.level: level, account.billed: max(slope * level + at for slope, at in account.lines)}
    return possible(model, start)


class _Stage:
    """One step with its discrete choices relaxed, which makes its cost convex in the state."""

    def __init__(self, plant: Plant, outlook: Outlook) -> None:
        self._site, self._model, self._outlook = plant.site, plant.operating, outlook
        self._program, self._solvers = Program(self._model, Axis.window(1)), dict[tuple[int, int], Solver]()
        self._starts = self._program.columns[[before for before, _ in self._model.states.values()], 0]
        self._ends = {key: int(self._program.state_columns(key)[0]) for key in self._model.states}

    def solve(self, n: int, scenario: Inputs, state: State, learnt: ValueFunctions) -> tuple[float, Floats, State]:
        """The cost from this step on, its slopes in the state before, and the state after."""
        step, is_last, clock = int(self._outlook.steps[n]), n == len(self._outlook.steps) - 1, self._site.clock
        inputs = {name: values[n] for name, values in scenario.items()}
        lp = self._program.fill(inputs, state)
        lp = (self._outlook.terminal if is_last else learnt).applied(self._site, lp, self._ends, step)
        solver = self._solvers.get(shape := (len(lp.cost), len(lp.entries))) or Solver(_LIMITS)
        self._solvers[shape] = solver
        try:
            solution = solver.solve(lp)
        except (InfeasibleError, NumericalError, UnboundedError):
            # A drawn state may leave a surplus nowhere to go. That is priced, so that the earlier steps avoid it.
            price, solver = 2 * float(self._site.unserved_price.at(inputs)) * self._site.step, Solver(_LIMITS)
            with explained(self._site, self._program, lp, lambda _: clock.spell(clock.start_of(step))):
                solution = solver.solve(elastic(self._program, tighten(lp), price))
        after = possible(self._model, {key: float(solution.values[column]) for key, column in self._ends.items()})
        return solution.objective + (0 if is_last else learnt.level(step)), solver.reduced_costs()[self._starts], after
