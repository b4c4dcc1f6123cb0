"""One time step of the energy system, as a Pyomo model.

Every equation is written for a single step, in terms of the step before. Plans, MPC windows and settlement
are this one model laid along different time axes (see `program`).
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from ies_platform.site.fields import Profile
from ies_platform.site.schema import Site

Expression = Any  # a number, or a Pyomo expression that is linear in the variables
Inputs = Mapping[Any, Any]  # an array over the steps for each series
StateKey = tuple[str, str]  # a component, and the quantity that it carries from step to step

# Settles ties only, per kWh. It steers the solver and is never reported as a cost.
TIE_BREAK = 1e-6


class Result(NamedTuple):
    """Names a figure that can be read from a solution."""

    kind: str
    component: str
    detail: str = ""


class Step:
    def __init__(self, site: Site, added: Mapping[str, float] | None) -> None:
        """`added` is the capacity added to each component. With None, that is to be decided."""
        self.site, self.hours, self.added = site, site.step, added
        self.model = pyo.ConcreteModel()
        self.model.inputs = pyo.Param(pyo.NonNegativeIntegers, mutable=True, default=0.0, within=pyo.Reals)
        self.inputs: list[Callable[[Inputs], Any]] = []
        self.results: dict[Result, Expression] = defaultdict(float)
        self.steering: Expression = 0.0
        self.states: dict[StateKey, tuple[Expression, Expression]] = {}
        self.sizes: dict[str, Expression] = {}
        self.named: dict[Hashable, Expression] = {}
        self.exclusive: list[tuple[Expression, Expression]] = []
        self.orders: list[tuple[str, Expression, int]] = []
        self.balances: dict[str, Any] = {}

    def input(self, source: Callable[[Inputs], Any]) -> Expression:
        """A number that differs from step to step, and may change after the model is compiled."""
        self.inputs.append(source)
        return self.model.inputs[len(self.inputs) - 1]

    def varying(self, profile: Profile, floor: float | None = None) -> Expression:
        # Observed values are checked against `not_negative`; a forecast may overshoot it.
        least = floor if floor is not None else 0.0 if profile.not_negative else -np.inf
        if not profile.series:
            return max(profile.constant, least)
        return self.input(lambda inputs: np.maximum(profile.at(inputs), least))

    def block(self) -> Any:
        """A new block. Blocks are numbered, because users' names are free text."""
        block = pyo.Block(concrete=True)
        self.model.add_component(f"block_{len(self.model.component_map(pyo.Block))}", block)
        return block

    def results_of(self, kind: str) -> dict[Result, Expression]:
        return {key: expression for key, expression in self.results.items() if key.kind == kind}


class Part:
    """One component's share of a step: its block, and the ways in which it touches the rest."""

    def __init__(self, step: Step, name: str) -> None:
        self.step, self.name, self.block = step, name, step.block()
        self.hours, self.varying = step.hours, step.varying

    def report(self, kind: str, value: Expression, detail: str = "") -> None:
        self.step.results[Result(kind, self.name, detail)] += value

    def flow(self, node: str, into_node_kw: Expression) -> None:
        self.report("flow_kw", into_node_kw, node)

    def cost(self, term: str, per_hour: Expression) -> None:
        self.report("cost", per_hour * self.hours, term)

    def emit(self, node: str, kg_per_hour: Expression) -> None:
        """Carbon that enters the site with this component's flow into a node."""
        self.report("emitted_kg", kg_per_hour * self.hours, node)

    def steer(self, penalty: Expression) -> None:
        """Add to the objective, but to no reported cost."""
        self.step.steering += penalty

    def carry(self, quantity: str, before: Expression, after: Expression) -> None:
        """Make the variable `before` the previous step's `after`."""
        self.step.states[self.name, quantity] = before, after

    def never_both(self, one: Expression, other: Expression) -> None:
        self.step.exclusive.append((one, other))

    def setpoint(self, raised_by: Expression, lowered_by: Expression | None = None, *, followed: bool = True) -> None:
        """What a controller orders, in kW. Unless it is `followed`, settlement may change it freely."""
        for direction, value in ((1, raised_by), (-1, lowered_by)):
            if value is not None:
                self.report("setpoint_kw", direction * value)
                if followed:
                    self.step.orders.append((self.name, value, direction))

    def capacity(self, existing: float, most_added: float | None) -> Expression:
        if self.step.added is not None or most_added is None:
            return existing + (self.step.added or {}).get(self.name, 0.0)
        self.block.added_capacity = self.step.sizes[self.name] = pyo.Var(bounds=(0, most_added))
        return existing + self.block.added_capacity
