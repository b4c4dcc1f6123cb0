"""A site as its charts show it: a network's nodes as one carrier, and each component in one colour."""

import colorsys
import zlib
from collections import Counter

import polars as pl

from ies_platform.model.components.branch import Branch, islands
from ies_platform.model.components.load import Load
from ies_platform.model.components.market import Market, sales_of
from ies_platform.model.components.renewable import Source
from ies_platform.model.components.storing import Storing
from ies_platform.model.node_balance import remainder_of
from ies_platform.site.schema import Site

LOSSES, NETWORK = "(network losses)", " (network)"
_MOST_LOADS = 4  # of one carrier, before they are drawn as one
# A family of colours for each role, so that a chart can be read before its legend.
_FAMILIES: dict[type, tuple[str, ...]] = {
    Market: ("#2f6db5", "#8c6d46", "#8fc1e8", "#1b3a6b", "#c7ab84", "#6f8fd8", "#57401f"),
    Source: ("#f2c029", "#a3c644", "#b8930a", "#e6e08a"),
    Storing: ("#1f9e6e", "#86d6b4", "#0c5c48", "#3fc1c9", "#5d8a2f"),
    Load: ("#66717e", "#b3a5a0", "#aebdcc", "#3d444d", "#d3d7dc", "#8b8378", "#8a98a8"),
    object: ("#d1453b", "#f08c3a", "#8e5bb5", "#e78ac3", "#8c1d40", "#f7bf94", "#c2a8e3", "#b5541c", "#532d84"),
}


def spare_colour(n: int) -> str:
    """Any number of colours, each far in hue from the one before."""
    return "#" + "".join(f"{round(255 * c):02x}" for c in colorsys.hls_to_rgb(n * 0.618034 % 1, 0.38 + n % 3 / 9, 0.5))


class Carriers:
    def __init__(self, site: Site) -> None:
        self.site, leader = site, islands(site)
        sizes = Counter(leader.values())
        stems = {
            first: next((name for name in site.networks if first.startswith(f"{name}_")), first) for first in sizes
        }
        shared = Counter(stems[first] for first in sizes if sizes[first] > 1)  # a network may fall into islands
        stems = {first: stem if shared[stem] == 1 and sizes[first] > 1 else first for first, stem in stems.items()}
        self.of_node = {node: stems[first] + NETWORK if sizes[first] > 1 else node for node, first in leader.items()}
        self.units = {carrier: site.flow_unit(node) for node, carrier in self.of_node.items()}
        loads = {name: leader[each.node] for name, each in site.components.items() if isinstance(each, Load)}
        counts = Counter(loads.values())
        self.drawn_as = {name: LOSSES for name, each in site.components.items() if isinstance(each, Branch)}
        self.drawn_as |= {n: f"({stems[at]} loads)" for n, at in loads.items() if counts[at] > _MOST_LOADS}
        self.drawn_as |= {sales_of(name): name for name, each in site.components.items() if isinstance(each, Market)}
        self._colours = {LOSSES: "#7a4b3a"} | {remainder_of(node): "#111111" for node in leader}
        unused = {role: iter(family) for role, family in _FAMILIES.items()}
        for n, (name, component) in enumerate(site.components.items()):
            if (drawn := self.drawn_as.get(name, name)) not in self._colours:
                family = next(unused[role] for role in unused if isinstance(component, role))
                self._colours[drawn] = next(family, spare_colour(n))

    def colour(self, component: str) -> str:
        """Results may also name what the site file no longer has."""
        known = self._colours.get(self.drawn_as.get(component, component))
        return known or spare_colour(zlib.crc32(component.encode()) % 997)

    def unit(self, carrier: str) -> str:
        return self.units.get(carrier, "kW")

    def gathered(self, rows: pl.DataFrame) -> pl.DataFrame:
        """With the `carrier` of each `node`, and each `component` under the name by which it is drawn."""
        return rows.with_columns(
            pl.col("component").replace(self.drawn_as), carrier=pl.col("node").replace(self.of_node)
        )
