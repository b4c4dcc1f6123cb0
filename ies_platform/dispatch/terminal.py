"""What energy left in a store at the horizon, or demand still put off, is worth."""

from dataclasses import dataclass, field

import numpy as np

from ies_platform.dispatch.guide import PlannedLevels
from ies_platform.dispatch.state import State
from ies_platform.model.assembly import Assembly
from ies_platform.model.components.storage import Storage, guided_stores
from ies_platform.model.components.storing import ENERGY
from ies_platform.model.device import devices
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.linear_program import LinearProgram
from ies_platform.model.program import Axis, Program
from ies_platform.model.solver import InfeasibleError, Solver, UnboundedError
from ies_platform.model.step import Inputs, StateKey
from ies_platform.model.system import compile_site
from ies_platform.site.schema import Site

# Energy left is worth a little less than the price, and a debt a little more: a sure gain now beats a likely one later.
_MARGIN = 0.05
# The further a store is under its planned level, as a share of its capacity, the more times the price a kWh is worth.
_SHORTFALLS, _URGENCIES = np.array([0.01, 0.04, np.inf]), np.array([1.25, 2, 4])
_LEAST_PRICE = 1e-3  # as a share of `unserved_price`


def energy_states(site: Site) -> dict[StateKey, tuple[str, float]]:
    return {
        (name, quantity): worth
        for name, device in devices(site).items()
        for quantity, worth in device.worth_at_horizon().items()
    }


@dataclass(frozen=True)
class Terminal:
    """For the windows of one day."""

    values: dict[StateKey, float] = field(default_factory=dict)
    refill_prices: dict[str, float] = field(default_factory=dict)  # of the guided stores
    planned: PlannedLevels | None = None

    def applied(self, site: Site, lp: LinearProgram, ends: dict[StateKey, int], end_step: int) -> LinearProgram:
        """`ends` are the columns of the states after the window's last step."""
        for key, value in self.values.items():
            lp.cost[ends[key]] -= value
        if not (self.planned and self.refill_prices):
            return lp
        assembly = Assembly()
        assembly.include(lp)
        for name, store in guided_stores(site).items():
            premiums = _URGENCIES * self.refill_prices[name] - self.values.get((name, ENERGY), 0)
            short_kwh = assembly.columns(len(premiums), premiums, upper=_SHORTFALLS * max(store.capacity, 1e-9))
            target_kwh = (store.soc.min + (self.planned.share(site, name, end_step) or 0)) * store.capacity
            assembly.sum_row((ends[name, ENERGY], 1), (short_kwh, 1), lower=target_kwh)
        return assembly.program()


class TerminalValues:
    """A kWh is worth its node's median marginal price in a site without stores."""

    def __init__(self, site: Site) -> None:
        self._site, self._states = site, energy_states(site) if site.dispatching.terminal == "valued" else {}
        others = {name: component for name, component in site.components.items() if not isinstance(component, Storage)}
        storeless = site.with_sections(components=others, dispatch=None)
        self._model = compile_site(storeless) if others and (self._states or guided_stores(site)) else None

    def __call__(self, series: Inputs, step_count: int, start: State, planned: PlannedLevels | None) -> Terminal:
        dearest = float(np.min(self._site.unserved_price.at(series)))
        prices = self._prices(series, step_count, start, dearest) if self._states or planned else {}
        values = {key: (kwh - _MARGIN * abs(kwh)) * prices.get(node, 0) for key, (node, kwh) in self._states.items()}
        # Refilling never outranks demand, so the highest urgency stays under `unserved_price`.
        refill_prices = {
            name: float(
                np.clip(
                    prices.get(store.node, 0) / store.efficiency.charge,
                    _LEAST_PRICE * dearest,
                    0.9 * dearest * store.efficiency.discharge / _URGENCIES[-1],
                )
            )
            for name, store in (guided_stores(self._site) if planned else {}).items()
        }
        values |= {(name, ENERGY): min(values.get((name, ENERGY), 0), price) for name, price in refill_prices.items()}
        return Terminal(values, refill_prices, planned)

    def _prices(self, series: Inputs, step_count: int, start: State, dearest: float) -> dict[str, float]:
        if self._model is None:
            return {}
        program, solver = Program(self._model, Axis.window(step_count)), Solver()
        lp = program.fill(series, start)
        try:
            try:  # tightened, a market with nothing to sell would lose its price
                solver.solve(lp)
            except UnboundedError:
                solver.solve(tighten(lp))
        except (InfeasibleError, UnboundedError):
            return {}  # a surplus that only the stores can take has no value; a real fault shows in the window
        prices = program.node_prices(solver.row_prices(), self._site.step)
        return {node: float(np.clip(np.median(price), 0, dearest)) for node, price in prices.items()}
