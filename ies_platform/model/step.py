"""One time step of the energy system, as a Pyomo model.

Every equation is written for a single step, in terms of the step before. Plans, MPC windows and settlement
are this one model laid along different time axes (see `program`).
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
import pyomo.core as pyo

from ies_platform.site.fields import Floats, Ints, Profile
from ies_platform.site.schema import Site

T = TypeVar("T")
Expression = Any  # a number, or a Pyomo expression that is linear in the variables
Inputs = Mapping[Any, Any]  # an array over the steps for each series, and for each calendar input
StateKey = tuple[str, str]  # a component, and the quantity that it carries from step to step
Purpose = Literal["operating", "sizing", "settling", "pricing", "metering"]

LATENESS = ("window", "lateness")  # an input from 0 to 1
START = ("window", "start")  # the given state, among the inputs
_TIE_BREAK_PER_KWH = 1e-6
# A broken rule costs more than any demand that breaking it could serve, even through a heat pump.
EXCUSE_PER_UNSERVED = 100


class Result(NamedTuple):
    """Names a figure that can be read from a solution."""

    kind: str
    component: str
    detail: str = ""


@dataclass(frozen=True)
class Carried:
    """A state's value when nothing is known of the past, and the range that it must start in."""

    initial: float = 0.0
    least: float = -math.inf
    most: float = math.inf
    accumulates: bool = False  # a departure from the schedule stays in it


@dataclass(frozen=True)
class Account:
    """A cost on the peak or the total of an amount over a calendar period: the highest of some straight lines."""

    component: str
    term: str
    period: str
    aggregate: Literal["peak", "total"]
    lines: list[tuple[float, float]]  # slope and intercept

    @property
    def has_tiers(self) -> bool:
        return self.aggregate == "total" and len(self.lines) > 1

    @property
    def level(self) -> StateKey:
        return self.component, f"{self.term}_so_far"

    @property
    def billed(self) -> StateKey:
        return self.component, f"{self.term}_billed"


class Step:
    def __init__(self, site: Site, purpose: Purpose, added: Mapping[str, float]) -> None:
        """`added` is the capacity added to each component. In sizing it is a guess, for terms that are not linear."""
        self.site, self.hours, self.purpose, self.added = site, site.step, purpose, added
        self.model = pyo.ConcreteModel()
        self.model.inputs = pyo.Param(pyo.NonNegativeIntegers, mutable=True, default=0.0, within=pyo.Reals)
        self.inputs: list[Callable[[Inputs], Any]] = []
        self.calendars: dict[Hashable, Callable[[Ints], Floats]] = {}
        self.results: dict[Result, Expression] = defaultdict(float)
        self.steering: Expression = 0.0
        self.demand_charges = 0.0  # of all markets, per kW
        self.states: dict[StateKey, tuple[Expression, Expression, Carried]] = {}
        self.sizes: dict[str, tuple[Expression, float]] = {}  # the variable, and the capacity that 1 of it adds
        self.named: dict[Hashable, Expression] = {}
        self.exclusive: list[tuple[Expression, Expression]] = []
        self.curves: list[tuple[Expression, Expression]] = []
        self.passive: list[Expression] = []  # variables that follow from what enters and leaves a gas network
        self.orders: list[tuple[str, Expression, int]] = []  # follows a setpoint above 0 (1), below (-1), or all (0)
        self.balancing_stores: list[StateKey] = []
        self.balances: dict[str, Any] = {}
        self.accounts: list[Account] = []
        self._shared: dict[Hashable, Any] = {}
        self._block_count = 0

    def once(self, name: Hashable, make: Callable[[], T]) -> T:
        """What the components of a network share, made by the first that asks."""
        if name not in self._shared:
            self._shared[name] = make()
        shared: T = self._shared[name]
        return shared

    def input(self, source: Callable[[Inputs], Any]) -> Expression:
        """A number that differs from step to step, and may change after the model is compiled."""
        self.inputs.append(source)
        return self.model.inputs[len(self.inputs) - 1]

    def calendar(self, name: Hashable, of_steps: Callable[[Ints], Floats]) -> Expression:
        """An input that depends on the time alone. `of_steps` is given consecutive steps."""
        self.calendars[name] = of_steps
        return self.input(lambda inputs: inputs[name])

    def varying(self, profile: Profile, floor: float | None = None) -> Expression:
        # Observed values are checked against `not_negative`; a forecast may overshoot it.
        least = floor if floor is not None else 0.0 if profile.not_negative else -np.inf
        if not profile.varies:
            return max(profile.constant, least)
        return self.input(lambda inputs: np.maximum(profile.at(inputs), least))

    @cached_property
    def tie_break_price(self) -> Expression:
        """Per kWh. It rises along a rolling window, which would otherwise put off an equal choice for ever."""
        return self.input(lambda inputs: _TIE_BREAK_PER_KWH * (1 + inputs.get(LATENESS, 0)))

    @cached_property
    def excuse_price(self) -> Expression:
        prices = [self.varying(price) for key, price in self.site.profiles.items() if key[-1] == "unserved_price"]
        return EXCUSE_PER_UNSERVED * sum(prices)

    def block(self) -> Any:
        """A new block. Blocks are numbered, because users' names are free text."""
        block = pyo.Block(concrete=True)
        self.model.add_component(f"block_{self._block_count}", block)
        self._block_count += 1
        return block

    def results_of(self, kind: str) -> dict[Result, Expression]:
        return {key: expression for key, expression in self.results.items() if key.kind == kind}
