"""The fixed order in which the `rules` strategy looks at nodes, and calls on their sources."""

from collections.abc import Mapping
from math import inf

from ies_platform.model.components.converter import Converter
from ies_platform.model.components.load import Load
from ies_platform.model.components.market import Market
from ies_platform.site.schema import Site

_HEAT_WORDS = ("heat", "wärme", "waerme", "steam", "hot", "therm", "chaleur", "热")


class MeritOrder:
    def __init__(self, site: Site, typical: Mapping[str, float]) -> None:
        """`typical` holds a long-run mean of each series."""
        self._site, self._typical = site, typical
        self.converters = {name: c for name, c in site.components.items() if isinstance(c, Converter)}
        self.markets = {name: c for name, c in site.components.items() if isinstance(c, Market) and c.buy}
        self.led_by = {name: self._leading_node(converter) for name, converter in self.converters.items()}
        self.nodes = self._downstream_first()
        self.cogenerators = {
            node: [
                name
                for name in self._sources(node)
                if name in self.converters and len(self.converters[name].outputs) > 1
            ]
            for node in self.nodes
        }
        self.other_sources = {
            node: sorted(
                (name for name in self._sources(node) if name not in self.cogenerators[node]),
                key=lambda name: self._cost(name, frozenset()),
            )
            for node in self.nodes
        }

    def _sources(self, node: str) -> list[str]:
        markets = [name for name, market in self.markets.items() if market.node == node]
        return markets + [name for name, leader in self.led_by.items() if leader == node]

    def _leading_node(self, converter: Converter) -> str:
        """The output that a unit follows: its heat, or else one that has a load and cannot be bought."""
        bought = {market.node for market in self.markets.values()}
        loaded = {load.node for load in self._site.components.values() if isinstance(load, Load)}
        return max(
            reversed(converter.outputs),
            key=lambda node: (any(word in node.casefold() for word in _HEAT_WORDS), node not in bought, node in loaded),
        )

    def _downstream_first(self) -> list[str]:
        """Each node before those that its converters draw on or spill into, as far as loops allow."""
        upstream_first: list[str] = []
        seen: set[str] = set()

        def visit(node: str) -> None:
            if node not in seen:
                seen.add(node)
                for name in (name for name, leader in self.led_by.items() if leader == node):
                    for other in self.converters[name].nodes():
                        visit(other)
                upstream_first.append(node)

        # Starting from the loads breaks a loop at the side that has none.
        for component in sorted(self._site.components.values(), key=lambda c: not isinstance(c, Load)):
            for node in component.nodes():
                visit(node)
        return upstream_first[::-1]

    def _cost(self, source: str, through: frozenset[str]) -> float:
        """Per kWh delivered, at typical prices and with carbon."""
        typical = self._typical
        if source in self.markets:
            buy = self.markets[source].buy
            assert buy is not None
            carbon_kg = buy.carbon.at(typical) if buy.carbon else 0
            return float(buy.price.at(typical) + self._site.carbon.price.at(typical) * carbon_kg)
        converter = self.converters[source]
        efficiency = converter.outputs[self.led_by[source]].at(typical)
        if source in through or efficiency <= 0:
            return inf
        fuel = min((self._cost(name, through | {source}) for name in self._sources(converter.input)), default=0.0)
        return float(fuel / efficiency + (converter.variable_cost.at(typical) if converter.variable_cost else 0))
