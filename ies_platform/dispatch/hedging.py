"""A window that weighs the forecasts' spread.

Each of its first steps is there once for each scenario, from low demand to high. The scenarios share their setpoints,
and take up the rest as settlement would. The next step starts from their mean.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ies_platform.dispatch.state import State
from ies_platform.dispatch.terminal import Terminal
from ies_platform.dispatch.window import Schedule, Window
from ies_platform.model.assembly import Assembly
from ies_platform.model.exact import solve_exact
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.program import Axis
from ies_platform.model.solver import InfeasibleError, Solver, UnboundedError
from ies_platform.model.step import Inputs
from ies_platform.model.stress import stress_directions, taken_up
from ies_platform.model.template import Template
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site

_HEDGED_STEPS = 12
# How far each scenario beside the forecast lies towards p90 (or p10, if negative), and its weight.
_SIDES, _WEIGHTS = np.array([-0.75, 0.75]), np.array([0.3, 0.3])


class HedgedWindow(Window):
    def __init__(self, site: Site, model: Template, terminal: Terminal) -> None:
        super().__init__(site, model, terminal)
        self._directions, self._plain = stress_directions(site), Window(site, model, terminal)
        # Where only setpoints can take up an error, they give way at no extra cost, and there is nothing to hedge.
        self._sides_of = {
            name: self._directions[name] * _SIDES[:, None] * np.where(_SIDES < 0, *ways)[:, None]
            for name, ways in taken_up(site).items()
        }
        self._followed = model.variables_of("setpoint_kw", of=model.followed)
        bills = {account.billed for account in model.accounts}
        self._averaged = tuple(key for key, carried in model.carried.items() if carried.accumulates or key in bills)
        self._switches = [
            after
            for (name, quantity), (_, after) in model.states.items()
            if quantity == "on" and name in model.followed
        ]

    def hedge(
        self, first_step: int, step_count: int, series: Inputs, bands: Mapping[str, Floats], start: State
    ) -> Schedule:
        """`bands` hold each series' p10 and p90 by step."""
        self._bands = {name: band - series[name] for name, band in bands.items() if name in self._directions}
        if step_count > 1 and any(np.any(band[:, 0]) for band in self._bands.values()):
            with suppress(InfeasibleError, UnboundedError):  # the plain window says why, or gets round it
                return self.solve(first_step, step_count, series, start)
        return self._plain.solve(first_step, step_count, series, start)

    def _axis(self, step_count: int) -> Axis:
        count = min(_HEDGED_STEPS, step_count - 1)
        self._sides = step_count + np.arange(len(_SIDES) * count).reshape(len(_SIDES), count)
        self._origins = np.append(np.arange(step_count), np.tile(np.arange(count), len(_SIDES)))
        weights = np.append(np.ones(step_count), np.repeat(_WEIGHTS, count))
        weights[:count] = 1 - _WEIGHTS.sum()
        return Axis(
            self._origins - 1, weights, self._averaged, np.flatnonzero((self._origins > 0) & (self._origins <= count))
        )

    def _inputs(self, series: Inputs) -> Inputs:
        inputs = {name: values[self._origins] for name, values in series.items()}
        for name, band in self._bands.items():
            # A later step will be decided from close up, so its spread will be no wider than the first step's is now.
            under, over = np.minimum(np.abs(band[:, : self._sides.shape[1]]), np.abs(band[:, :1]))
            sides = self._sides_of[name]
            moved = inputs[name][self._sides] + sides * np.where(sides > 0, over, under)
            inputs[name][self._sides] = np.maximum(moved, np.minimum(series[name][: len(under)] - under, 0))
        return inputs

    def _lp(self, inputs: Inputs, start: State) -> LinearProgram:
        program, assembly, count = self._program, Assembly(), self._sides.shape[1]
        lp = program.fill(inputs, start)
        central = np.isin(lp.integers, program.own_columns(np.arange(self._step_count)))
        assembly.include(replace(lp, integers=lp.integers[central]))
        # As in settlement, setpoints give way before demand goes unserved, and only then.
        price = 0.5 * np.min(self._site.unserved_price.at(inputs)) * self._site.step + self._model.demand_charges
        for variables, most in ((self._followed, np.inf), (self._switches, 0)):
            own = program.columns[variables][:, self._sides]
            shared, weights, _ = np.broadcast_arrays(program.columns[variables, None, :count], _WEIGHTS[:, None], own)
            over, under = (assembly.columns(own.size, price * weights.ravel(), upper=most) for _ in range(2))
            assembly.rows((own.ravel(), 1), (shared.ravel(), -1), (over, -1), (under, 1), lower=0, upper=0)
        earlier = self._origins[program.axis.opened] - 1
        for key, opening in program.opening_columns.items():
            after = program.state_columns(key)
            sides = [(after[steps[earlier]], weight) for steps, weight in zip(self._sides, _WEIGHTS, strict=True)]
            assembly.rows((after[earlier], 1 - _WEIGHTS.sum()), *sides, (opening, -1), lower=0, upper=0)
        return assembly.program()

    def _solved(self, lp: LinearProgram, first_step: int) -> tuple[Solution, Solver]:
        return solve_exact(lp, self._solver, self._earliest_clashes), self._solver
