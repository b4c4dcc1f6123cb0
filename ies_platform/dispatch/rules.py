"""The `rules` strategy: a plant as it is commonly run. Settlement holds its orders to minimum times and ramps."""

from collections import defaultdict
from math import inf
from typing import Any

import numpy as np

from ies_platform.dispatch.controllers import Briefing, Controller
from ies_platform.dispatch.merit_order import MeritOrder
from ies_platform.dispatch.settlement import Orders
from ies_platform.dispatch.state import State
from ies_platform.model.components.ev_fleet import PARKED, EvFleet
from ies_platform.model.components.load import Load
from ies_platform.model.components.renewable import Source
from ies_platform.model.components.storage import Storage
from ies_platform.model.components.storing import ENERGY, Storing
from ies_platform.model.device import IN_SERVICE, devices
from ies_platform.site.schema import Site


class Rules(Controller):
    """Acts on the last known readings: heat-led CHP first, then the stores, then a fixed merit order."""

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        clock, steps = self.site.clock, briefing.steps
        last_year = np.arange(steps[0] - 365 * clock.steps_per_day, steps[0] + 1)
        self._readings = briefing.plant.operating.calendar(steps)
        self._means: dict[Any, float] = {
            name: float(tariff.prices(clock.local_times(last_year), self.site.holidays).mean())
            for name, tariff in self.site.tariffs.items()
        }
        for name in self.site.model_series:
            track = briefing.history[name]
            readings = track.actual(track.latest_known(steps, clock.start_of(steps)))
            self.blind_to += [name] * bool(np.isnan(readings).any())
            self._readings[name] = np.nan_to_num(readings)
            if not np.isnan(known := track.known(last_year, clock.start_of(steps[0]))).all():
                self._means[name] = float(np.nanmean(known))
        self._order: MeritOrder | None = None

    def orders(self, n: int, state: State) -> Orders:
        readings = self._readings_at(n)
        # On a series' first day, its last reading stands for its mean.
        if self._order is None or self._means.keys() < {*self.site.model_series, *self.site.tariffs}:
            self._order = MeritOrder(self.site, readings | self._means)
        stores = (name for name, _ in self.briefing.plant.operating.balancing_stores)
        values = {name: self._order.stored_value(name, readings) for name in stores}
        return Orders(_Decision(self.site, self._order, readings, state).setpoints, values)

    def within_limits(self, n: int, state: State, setpoints_kw: dict[str, float]) -> dict[str, float]:
        """Setpoints from elsewhere, held to what the plant can do now. Call `orders` first."""
        assert self._order is not None
        decision = _Decision(self.site, self._order, self._readings_at(n), state)
        return {name: float(np.clip(kw, *decision.range_kw(name))) for name, kw in setpoints_kw.items()}

    def _readings_at(self, n: int) -> dict[Any, Any]:
        return {name: values[n] for name, values in self._readings.items()}


class _Decision:
    """One step's setpoints. `need_kw` is what each island of nodes still lacks."""

    def __init__(self, site: Site, order: MeritOrder, readings: dict[Any, Any], state: State) -> None:
        self._site, self._order, self._readings, self._state = site, order, readings, state
        self._need_kw: dict[str, float] = defaultdict(float)
        self.setpoints: dict[str, float] = {}
        self._book_loads_and_sources()
        for node in order.nodes:
            for name in order.cogenerators[node]:
                self._run(name, self._need_kw[node])
            for name in order.stores[node]:
                self._use_store(name, node)
            for name in order.other_sources[node]:
                if name in order.units:
                    self._run(name, self._need_kw[node])
                elif buy := order.markets[name].buy:
                    self._need_kw[node] -= min(
                        max(self._need_kw[node], 0), buy.limit.at(readings) if buy.limit else inf
                    )
        self._turn_surplus_into_fuel()

    def range_kw(self, name: str) -> tuple[float, float]:
        if unit := self._order.units.get(name):
            first = float(unit.efficiencies()[0][1].at(self._readings))
            return 0, self._in_service(name) * unit.capacity * (first if unit.rated_on == "input" else 1)
        return self._store_range_kw(name) if isinstance(self._site.components[name], Storage) else (-inf, inf)

    def _book(self, node: str, need_kw: float) -> None:
        self._need_kw[self._order.island[node]] += need_kw

    def _in_service(self, name: str) -> float:
        return float(self._readings.get((IN_SERVICE, name), 1))

    def _book_loads_and_sources(self) -> None:
        for name, component in devices(self._site).items():
            for node, need_kw in component.steady_need_kw(self._site, self._readings).items():
                self._book(node, need_kw)
            if isinstance(component, Load):
                self._book(component.node, component.demand.at(self._readings))
                if component.shift:
                    self.setpoints[name] = 0.0
            elif isinstance(component, Source):
                factor = max(float(component.capacity_factor().at(self._readings)), 0)
                self._book(component.node, -factor * component.capacity * self._in_service(name))
            elif isinstance(component, EvFleet):  # they charge on arrival, at full power
                rating_kw = self._readings[PARKED, name] * component.vehicles * component.charger
                wanted_kw = self._to_reach(name, component, component.departure_soc * component.capacity_kwh)
                self.setpoints[name] = float(np.clip(wanted_kw, -rating_kw, 0))
                self._book(component.node, -self.setpoints[name])

    def _to_reach(self, name: str, store: Storing, level_kwh: float) -> float:
        """The discharge that takes a store to a level in one step; negative is a charge."""
        spare_kwh = self._state[name, ENERGY] * store.retention(self._site.step) - level_kwh
        return (
            spare_kwh * (store.efficiency.discharge if spare_kwh > 0 else 1 / store.efficiency.charge) / self._site.step
        )

    def _store_range_kw(self, name: str) -> tuple[float, float]:
        store = self._site.components[name]
        assert isinstance(store, Storage)
        rating_kw = self._in_service(name) * store.capacity / store.duration
        full, empty = (self._to_reach(name, store, soc * store.capacity) for soc in (store.soc.max, store.soc.min))
        return float(np.clip(full, -rating_kw, rating_kw)), float(np.clip(empty, -rating_kw, rating_kw))

    def _use_store(self, name: str, node: str) -> None:
        """Take the node's surplus or cover its shortage."""
        self._need_kw[node] += self.setpoints.get(name, 0.0)
        self.setpoints[name] = float(np.clip(self._need_kw[node], *self._store_range_kw(name)))
        self._need_kw[node] -= self.setpoints[name]

    def _run(self, name: str, need_kw: float, most_input_kw: float = inf) -> None:
        """Raise a unit's leading output by up to the need, and book its flows."""
        unit, earlier_kw = self._order.units[name], self.setpoints.setdefault(name, 0.0)
        efficiency = {node: float(ratio.at(self._readings)) for node, ratio in unit.efficiencies()}
        first, leading = next(iter(efficiency.values())), efficiency[self._order.led_by[name]]
        if min(first, leading) <= 0:
            return
        full_kw = self._in_service(name) * unit.capacity / (1 if unit.rated_on == "input" else first)
        before_kw, lowest_kw = earlier_kw / first, unit.lowest_load * full_kw
        input_kw = min(before_kw + min(max(need_kw, 0) / leading, most_input_kw), full_kw)
        if input_kw < lowest_kw:
            input_kw = lowest_kw * unit.must_run
        self.setpoints[name] = first * input_kw
        for node, ratio in {
            unit.input: 1.0,
            **{n: r.at(self._readings) for n, r in unit.other_inputs(self._site).items()},
        }.items():
            self._book(node, ratio * (input_kw - before_kw))
        for node, ratio in efficiency.items():
            self._book(node, -ratio * (input_kw - before_kw))

    def _turn_surplus_into_fuel(self) -> None:
        """Electrolysers fill their stores from what is left over."""
        order = self._order
        for name, unit in order.units.items():
            surplus_kw, node = -self._need_kw[order.island[unit.input]], order.island[order.led_by[name]]
            if not unit.heat_led and surplus_kw > 0:
                room_kw = sum(self.setpoints[store] - self._store_range_kw(store)[0] for store in order.stores[node])
                self._run(name, room_kw, surplus_kw)
                for store in order.stores[node]:
                    self._use_store(store, node)
