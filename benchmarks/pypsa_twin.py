"""A site of the contract's basic components, built in PyPSA for the benchmarks to compare with."""

import logging
from typing import Any

import numpy as np

from ies_platform.model.components.load import Load
from ies_platform.model.components.market import Market
from ies_platform.model.components.renewable import Renewable
from ies_platform.model.components.storage import Storage
from ies_platform.model.components.unit import Converter
from ies_platform.model.device import SizedDevice
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site


class Twin:
    """With a discount rate its capacities are chosen and its stores cycle; without, it runs from the initial state."""

    def __init__(self, site: Site, series: dict[str, Floats], discount_rate: float | None) -> None:
        import pypsa

        for noisy in ("pypsa", "linopy"):
            logging.getLogger(noisy).setLevel(logging.ERROR)
        self._site, self._series, self._rate = site, series, discount_rate
        self._count, self.existing_annuity = len(next(iter(series.values()))), 0.0
        self._ratings: list[tuple[str, str, float]] = []  # a link, its store, and its rating per kWh of that
        self.network: Any = pypsa.Network()
        self.network.set_snapshots(range(self._count))
        self.network.snapshot_weightings["stores"] = site.step
        self.network.snapshot_weightings["objective"] = site.step if discount_rate is None else 8760 / self._count
        self.network.add("Bus", sorted({node for each in site.components.values() for node in each.nodes()}))
        adders: dict[type, Any] = {
            Load: self._load,
            Market: self._market,
            Renewable: self._renewable,
            Converter: self._converter,
            Storage: self._storage,
        }
        for name, component in site.components.items():
            adders[type(component)](name, component)

    def tie_ratings(self, network: Any, _: object) -> None:
        for link, store, per_kwh in self._ratings:
            power, energy = network.model["Link-p_nom"], network.model["Store-e_nom"]
            tied = power.sel(name=link, drop=True) - per_kwh * energy.sel(name=store, drop=True)
            network.model.add_constraints(tied == 0, name=f"{link} rating")

    def _at(self, profile: Any, otherwise: float = 0.0) -> Any:
        return profile.at(self._series) if profile else otherwise

    def _size(self, device: SizedDevice, key: str = "p_nom", per: float = 1.0) -> dict[str, Any]:
        if self._rate is None or device.invest is None:
            return {key: device.capacity / per}
        annuity, most = device.invest.annuity(self._rate), device.capacity + device.invest.max
        self.existing_annuity += annuity * device.capacity
        limits = {f"{key}_min": device.capacity / per, f"{key}_max": most / per}
        return {f"{key}_extendable": True, "capital_cost": annuity * per, **limits}

    def _load(self, name: str, load: Load) -> None:
        self.network.add("Load", name, bus=load.node, p_set=self._at(load.demand))
        price = self._at(self._site.unserved_price)
        self.network.add("Generator", f"{name} unserved", bus=load.node, p_nom=1e5, marginal_cost=price)

    def _market(self, name: str, market: Market) -> None:
        if buy := market.buy:
            price = self._at(buy.price) + self._at(self._site.carbon.price) * self._at(buy.carbon)
            self.network.add("Generator", name, bus=market.node, p_nom=self._at(buy.limit, 1e5), marginal_cost=price)
        if sell := market.sell:
            keys = {"p_nom": self._at(sell.limit, 1e5), "marginal_cost": -self._at(sell.price)}
            self.network.add("Generator", f"{name} sales", bus=market.node, sign=-1, **keys)

    def _renewable(self, name: str, source: Renewable) -> None:
        available = np.maximum(self._at(source.capacity_factor()), 0)
        self.network.add("Generator", name, bus=source.node, p_max_pu=available, **self._size(source))

    def _converter(self, name: str, unit: Converter) -> None:
        ports, first = dict[str, Any](), unit.efficiencies()[0][1].constant
        for n, (node, efficiency) in enumerate(unit.efficiencies(), start=1):
            ports |= {f"bus{n}": node, f"efficiency{n if n > 1 else ''}": efficiency.constant}
        cost = self._at(unit.variable_cost) * first
        self.network.add("Link", name, bus0=unit.input, marginal_cost=cost, **ports, **self._size(unit, per=first))

    def _storage(self, name: str, store: Storage) -> None:
        self.network.add("Bus", name)
        size, soc = self._size(store, "e_nom"), store.soc
        keys = {"e_cyclic": self._rate is not None, "e_initial": soc.initial * store.capacity}
        limits = {"e_min_pu": soc.min, "e_max_pu": soc.max, "standing_loss": store.loss_per_hour}
        self.network.add("Store", name, bus=name, **size, **keys, **limits)
        for way, ends, efficiency, per_kwh in (
            ("in", (store.node, name), store.efficiency.charge, 1 / store.duration),
            ("out", (name, store.node), store.efficiency.discharge, 1 / store.duration / store.efficiency.discharge),
        ):
            rating = {"p_nom": per_kwh * store.capacity, "p_nom_extendable": "e_nom" not in size}
            self.network.add("Link", f"{name} {way}", bus0=ends[0], bus1=ends[1], efficiency=efficiency, **rating)
            self._ratings += [(f"{name} {way}", name, per_kwh)] * ("e_nom" not in size)
