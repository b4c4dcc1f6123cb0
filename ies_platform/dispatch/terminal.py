"""What energy left in a store at the horizon is worth."""

import numpy as np

from ies_platform.model.components.storage import ENERGY, Storage
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.program import Axis, Program
from ies_platform.model.solver import InfeasibleError, Solver, UnboundedError
from ies_platform.model.step import Inputs, StateKey
from ies_platform.model.system import operating_model
from ies_platform.site.schema import Site

# A little under the price that it is expected to displace, so that a sure use now beats a likely one later.
_DISCOUNT = 0.95


class TerminalValues:
    """A stored kWh is worth what it delivers, at its node's median marginal price in a site without stores."""

    def __init__(self, site: Site) -> None:
        valued = site.dispatching.terminal == "valued"
        self._site = site
        self._stores = {name: c for name, c in site.components.items() if isinstance(c, Storage) and valued}
        others = {name: component for name, component in site.components.items() if name not in self._stores}
        self._model = (
            operating_model(site.model_copy(update={"components": others})) if self._stores and others else None
        )

    def __call__(self, series: Inputs, step_count: int) -> dict[StateKey, float]:
        if self._model is None:
            return {}
        program, solver = Program(self._model, Axis.window(step_count)), Solver()
        try:
            solver.solve(tighten(program.fill(series)))
        except (InfeasibleError, UnboundedError):
            return {}  # a surplus that only the stores can take has no value; a real fault shows in the window
        prices = solver.row_prices()[program.rows] / self._site.step
        dearest = np.min(self._site.unserved_price.at(series))
        rows = self._model.balance_rows
        return {
            (name, ENERGY): _DISCOUNT
            * store.efficiency.discharge
            * float(np.clip(np.median(prices[rows[store.node]]), 0, dearest))
            for name, store in self._stores.items()
            if store.node in rows
        }
