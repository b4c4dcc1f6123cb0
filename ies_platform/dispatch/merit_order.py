"""The fixed order in which the `rules` strategy looks at nodes, and calls on their sources."""

import re
from math import inf

from ies_platform.model.components.branch import islands
from ies_platform.model.components.heat_pipe import heat_nodes
from ies_platform.model.components.load import Load
from ies_platform.model.components.market import Market
from ies_platform.model.components.storage import Storage
from ies_platform.model.components.unit import Unit
from ies_platform.model.step import Inputs
from ies_platform.site.schema import Site

_HEAT = re.compile(r"(?<![a-z])(heat(ing)?|hot|steam|thermal|chaleur)(?![a-z])|wärme|waerme|热", re.IGNORECASE)


class MeritOrder:
    """Nodes that lines or pipes join count as one, under the name that `island` gives them."""

    def __init__(self, site: Site, typical: Inputs) -> None:
        """`typical` holds a long-run mean of each series."""
        self._site, self.island = site, islands(site)
        self.units = {name: c for name, c in site.components.items() if isinstance(c, Unit)}
        self.markets = {name: c for name, c in site.components.items() if isinstance(c, Market) and c.buy}
        self.led_by = {name: self._leading_output(unit) for name, unit in self.units.items()}
        self.nodes = self._downstream_first()
        stores = {name: c for name, c in site.components.items() if isinstance(c, Storage)}
        self.stores = {node: [n for n, s in stores.items() if self.island[s.node] == node] for node in self.nodes}
        first = {
            name
            for name, unit in self.units.items()
            if unit.must_run or (unit.heat_led and len(unit.efficiencies()) > 1)
        }
        ranked = {
            node: sorted(self._sources(node), key=lambda name: self._cost(name, frozenset(), typical))
            for node in self.nodes
        }
        self.cogenerators = {node: [name for name in names if name in first] for node, names in ranked.items()}
        self.other_sources = {node: [name for name in names if name not in first] for node, names in ranked.items()}

    def stored_value(self, name: str, readings: Inputs) -> float:
        """Just under the cheapest other source's cost now, so that a store covers shortage and takes only surplus."""
        store = self._site.components[name]
        assert isinstance(store, Storage)
        costs = (self._cost(source, frozenset(), readings) for source in self.other_sources[self.island[store.node]])
        return 0.95 * store.efficiency.discharge * max(min((cost for cost in costs if cost < inf), default=0), 0)

    def _sources(self, node: str) -> list[str]:
        at = {name: market.node for name, market in self.markets.items()} | self.led_by
        return [name for name, own in at.items() if self.island[own] == self.island[node]]

    def _leading_output(self, unit: Unit) -> str:
        """The output that a unit follows: its heat, or else one that has a load and cannot be bought."""
        outputs = [node for node, _ in unit.efficiencies()]
        bought = {self.island[market.node] for market in self.markets.values()}
        loaded = {self.island[load.node] for load in self._site.components.values() if isinstance(load, Load)}
        return max(
            reversed(outputs if unit.heat_led else outputs[:1]),
            key=lambda node: (
                bool(_HEAT.search(node)) or node in heat_nodes(self._site),
                self.island[node] not in bought,
                self.island[node] in loaded,
            ),
        )

    def _downstream_first(self) -> list[str]:
        """Each node before those that its units draw on or spill into, as far as loops allow."""
        upstream_first: list[str] = []
        seen: set[str] = set()

        def visit(node: str) -> None:
            if node not in seen:
                seen.add(node)
                for name in self._sources(node):
                    for other in self._site.components[name].nodes():
                        visit(self.island[other])
                upstream_first.append(node)

        # Starting from the loads breaks a loop at the side that has none.
        for component in sorted(self._site.components.values(), key=lambda c: not isinstance(c, Load)):
            for node in component.nodes():
                visit(self.island[node])
        return upstream_first[::-1]

    def _cost(self, source: str, through: frozenset[str], typical: Inputs) -> float:
        """Per kWh delivered, with carbon."""
        if source in self.markets:
            buy = self.markets[source].buy
            assert buy is not None
            carbon_kg = buy.carbon.at(typical) if buy.carbon else 0
            return float(buy.price.at(typical) + self._site.carbon.price.at(typical) * carbon_kg)
        unit = self.units[source]
        efficiency = dict(unit.efficiencies())[self.led_by[source]].at(typical)
        if source in through or efficiency <= 0:
            return inf
        fuel = min((self._cost(name, through | {source}, typical) for name in self._sources(unit.input)), default=0.0)
        return float(fuel / efficiency + (unit.variable_cost.at(typical) if unit.variable_cost else 0))
