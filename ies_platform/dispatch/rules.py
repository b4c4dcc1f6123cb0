"""The `rules` strategy: a plant as it is commonly run."""

from collections import defaultdict
from math import inf

import numpy as np

from ies_platform.dispatch.controllers import Briefing, Controller
from ies_platform.dispatch.merit_order import MeritOrder
from ies_platform.dispatch.state import State
from ies_platform.model.components.load import Load
from ies_platform.model.components.renewable import Renewable
from ies_platform.model.components.storage import ENERGY, Storage


class Rules(Controller):
    """Acts on the last known readings: heat-led CHP first, then the stores, then a fixed merit order."""

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        clock, steps = self.site.clock, briefing.steps
        last_year = np.arange(steps[0] - 365 * clock.steps_per_day, steps[0] + 1)
        self._readings, typical = {}, {}
        for name in self.site.model_series:
            track = briefing.history[name]
            readings = track.actual(track.latest_known(steps, clock.start_of(steps)))
            self.blind_to += [name] * bool(np.isnan(readings).any())
            self._readings[name] = np.nan_to_num(readings)
            known = track.known(last_year, clock.start_of(steps[0]))
            typical[name] = None if np.isnan(known).all() else float(np.nanmean(known))
        self._typical = typical
        self._order = self._merit_order(0)

    def _merit_order(self, n: int) -> MeritOrder:
        return MeritOrder(
            self.site, {s: self._readings[s][n] if mean is None else mean for s, mean in self._typical.items()}
        )

    def setpoints(self, n: int, state: State) -> dict[str, float]:
        if None in self._typical.values():  # on a series' first day, its last reading stands for its mean
            self._order = self._merit_order(n)
        readings = {name: float(values[n]) for name, values in self._readings.items()}
        need_kw: dict[str, float] = defaultdict(float)
        for component in self.site.components.values():
            if isinstance(component, Load):
                need_kw[component.node] += component.demand.at(readings)
            elif isinstance(component, Renewable):
                need_kw[component.node] -= max(component.output.at(readings), 0) * component.scale(component.capacity)
        setpoints: dict[str, float] = {}
        for node in self._order.nodes:
            for name in self._order.cogenerators[node]:
                setpoints[name] = self._run(name, node, readings, need_kw)
            for name, store in self.site.components.items():
                if isinstance(store, Storage) and store.node == node:
                    setpoints[name] = _store_power(store, state[name, ENERGY], need_kw[node], self.site.step)
                    need_kw[node] -= setpoints[name]
            for name in self._order.other_sources[node]:
                if name in self._order.converters:
                    setpoints[name] = self._run(name, node, readings, need_kw)
                elif buy := self._order.markets[name].buy:
                    need_kw[node] -= min(max(need_kw[node], 0), buy.limit.at(readings) if buy.limit else inf)
        return setpoints

    def _run(self, name: str, node: str, readings: dict[str, float], need_kw: dict[str, float]) -> float:
        """Cover the node's need with a converter, book its other flows, and return its setpoint."""
        converter = self._order.converters[name]
        efficiency = {output: float(profile.at(readings)) for output, profile in converter.outputs.items()}
        first = next(iter(efficiency.values()))
        if min(first, efficiency[node]) <= 0:
            return 0.0
        input_kw = min(max(need_kw[node], 0) / efficiency[node], converter.capacity / first)
        need_kw[converter.input] += input_kw
        for output, share in efficiency.items():
            need_kw[output] -= share * input_kw
        return first * input_kw


def _store_power(store: Storage, energy_kwh: float, need_kw: float, hours: float) -> float:
    """The discharge nearest to the need that the store's rating and level allow; negative is a charge."""

    def to_reach(soc: float) -> float:
        spare_kwh = energy_kwh * store.retention(hours) - soc * store.capacity
        return spare_kwh * (store.efficiency.discharge if spare_kwh > 0 else 1 / store.efficiency.charge) / hours

    rating_kw = store.capacity / store.duration
    return float(np.clip(np.clip(need_kw, to_reach(store.soc.max), to_reach(store.soc.min)), -rating_kw, rating_kw))
