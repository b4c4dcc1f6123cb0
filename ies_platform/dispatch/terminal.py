"""What energy left in a store at the horizon, or demand still put off, is worth."""

import numpy as np

from ies_platform.dispatch.state import State
from ies_platform.model.components.storage import Storage
from ies_platform.model.device import devices
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.program import Axis, Program
from ies_platform.model.solver import InfeasibleError, Solver, UnboundedError
from ies_platform.model.step import Inputs, StateKey
from ies_platform.model.system import compile_site
from ies_platform.site.schema import Site

# Energy left is worth a little less than the price, and a debt a little more: a sure gain now beats a likely one later.
_MARGIN = 0.05


def energy_states(site: Site) -> dict[StateKey, tuple[str, float]]:
    return {
        (name, quantity): worth
        for name, device in devices(site).items()
        for quantity, worth in device.worth_at_horizon().items()
    }


class TerminalValues:
    """A kWh is worth its node's median marginal price in a site without stores."""

    def __init__(self, site: Site) -> None:
        self._site, self._states = site, energy_states(site) if site.dispatching.terminal == "valued" else {}
        others = {name: component for name, component in site.components.items() if not isinstance(component, Storage)}
        self._model = compile_site(site.with_sections(components=others)) if self._states and others else None

    def __call__(self, series: Inputs, step_count: int, start: State) -> dict[StateKey, float]:
        if self._model is None:
            return {}
        program, solver = Program(self._model, Axis.window(step_count)), Solver()
        try:
            solver.solve(tighten(program.fill(series, start)))
        except (InfeasibleError, UnboundedError):
            return {}  # a surplus that only the stores can take has no value; a real fault shows in the window
        dearest = np.min(self._site.unserved_price.at(series))
        prices = {
            node: float(np.clip(np.median(price), 0, dearest))
            for node, price in program.node_prices(solver.row_prices(), self._site.step).items()
        }
        return {key: (kwh - _MARGIN * abs(kwh)) * prices.get(node, 0) for key, (node, kwh) in self._states.items()}
