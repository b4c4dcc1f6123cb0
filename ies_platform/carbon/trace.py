"""The result of tracing, as tables."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import polars as pl
from scipy import sparse

from ies_platform.carbon.entering import entering_carbon
from ies_platform.carbon.graph import Graph, ratio
from ies_platform.carbon.sharing import OUTSIDE

_ROUNDING = 1e-12


class CarbonTrace:
    """What `trace_carbon` found. Each table is worked out when it is first read."""

    def __init__(
        self,
        graph: Graph,
        allocation: Mapping[str, str],
        branches: list[str],
        keep_losses: bool,
        held_kg: Mapping[str, float],
        held_from: Mapping[str, Mapping[str, float]],
    ) -> None:
        self._graph, self._branches = graph, branches
        self._sharing, self._sources, self._targets = graph.sharing(allocation, branches if keep_losses else ())
        self._names, self._entering = entering_carbon(graph, held_kg, held_from)
        total = sparse.csr_array(self._entering.sum(axis=1)[:, None])
        self._through_kg = np.concatenate([kg[:, 0] for _, kg in self._sharing.through(total)])
        along_kg = self._sharing.fractions * self._through_kg[self._sources]
        self._flow_count = int(graph.is_edge.sum())
        self._stored_kg = along_kg[self._flow_count :]
        self._carbon_kg = graph.emitted_kg + np.where(graph.drawn, 0, np.maximum(graph.captured_kg, 0))
        self._carbon_kg[graph.is_edge] += np.sign(graph.power_kw[graph.is_edge]) * along_kg[: self._flow_count]

    @cached_property
    def flows(self) -> pl.DataFrame:
        """time, component, node, power_kw, carbon_kg (signed alike), intensity_kg_per_kwh."""
        graph, carbon_kg = self._graph, self._carbon_kg + 0.0
        intensities = ratio(np.sign(graph.power_kw) * carbon_kg, np.abs(graph.power_kw) * graph.step_hours)
        rows = graph.flows.select("time", "component", "node", "power_kw")
        return rows.with_columns(carbon_kg=carbon_kg, intensity_kg_per_kwh=intensities + 0.0)

    @cached_property
    def nodes(self) -> pl.DataFrame:
        """time, node, intensity_kg_per_kwh."""
        graph = self._graph
        steps, nodes = np.indices((len(graph.times), len(graph.nodes))).reshape(2, -1)
        fed_kwh = np.bincount(graph.node_of, np.maximum(graph.power_kw, 0) * graph.step_hours, graph.count)
        intensities = ratio(self._through_kg, fed_kwh)[steps * graph.width + nodes]
        return pl.DataFrame(
            [graph.times.values[steps], graph.nodes.values[nodes], pl.Series("intensity_kg_per_kwh", intensities)]
        )

    @cached_property
    def stores(self) -> pl.DataFrame:
        """time, component, energy_kwh, carbon_kg, intensity_kg_per_kwh, at each step's end."""
        rows = self._graph.levels.select("time", "component", "energy_kwh")
        intensities = ratio(self._stored_kg, rows["energy_kwh"].to_numpy())
        return rows.with_columns(carbon_kg=self._stored_kg, intensity_kg_per_kwh=intensities)

    @cached_property
    def branches(self) -> pl.DataFrame:
        """time, component, from_node, to_node (as it flowed), sent_kw, loss_kw, carbon_kg (sent), loss_carbon_kg and
        intensity_kg_per_kwh."""
        graph = self._graph
        own = graph.components.among(sorted(self._branches), "branches")
        steps, places = np.indices((len(graph.times), len(own))).reshape(2, -1)
        vertices, rows = graph.vertices(steps, own[places]), np.flatnonzero(graph.component_of != OUTSIDE)
        at, power_kw, ends = graph.component_of[rows], graph.power_kw[rows], {}
        sent_kw, loss_kw = (np.bincount(at, kw, graph.count)[vertices] for kw in (np.maximum(-power_kw, 0), -power_kw))
        for name, side_kw in (("from_node", -power_kw), ("to_node", power_kw)):
            most_kw, node = np.zeros(graph.count), np.full(graph.count, len(graph.nodes))
            np.maximum.at(most_kw, at, side_kw)
            main = (side_kw == most_kw[at]) & (side_kw > 0)
            node[at[main]] = graph.nodes.places[rows[main]]
            ends[name] = graph.nodes.values.clone().extend_constant(None, 1)[node[vertices]]
        carbon_kg = self._through_kg[vertices]
        return pl.DataFrame([graph.times.values[steps], graph.components.values[own[places]]]).with_columns(
            **ends,
            sent_kw=sent_kw + 0.0,
            loss_kw=loss_kw + 0.0,
            carbon_kg=carbon_kg,
            loss_carbon_kg=carbon_kg * ratio(np.maximum(loss_kw, 0), sent_kw),
            intensity_kg_per_kwh=ratio(carbon_kg, sent_kw * graph.step_hours),
        )

    @cached_property
    def held_kg(self) -> dict[str, float]:
        """By store, after the last step."""
        last = self.stores.filter(pl.col("time") == self._graph.times.values[-1])
        return dict(last.sort("component").select("component", "carbon_kg").iter_rows())

    @property
    def held_from(self) -> dict[str, dict[str, float]]:
        """`held_kg` by source."""
        rows = self._by_source.filter("held").select("component", "source", "carbon_kg")
        return {name: dict(rows.filter(component=name).drop("component").iter_rows()) for name in self.held_kg}

    @property
    def origins(self) -> pl.DataFrame:
        """component, source, carbon_kg: over all steps, the carbon that ended at a component, by where it entered."""
        return self._by_source.filter(~pl.col("held")).drop("held")

    @cached_property
    def _by_source(self) -> pl.DataFrame:
        graph, fractions, count = self._graph, self._sharing.fractions, len(self._graph.components)
        stores = count + graph.inner[graph.store_of_level % graph.width - len(graph.nodes)]
        takers, leaving = np.append(graph.components.places[graph.is_edge], stores), self._targets == OUTSIDE
        # What a converter, a branch or a vehicle does not pass on ends there.
        kept = 1 - np.bincount(self._sources, fractions, graph.count)
        keepers = np.flatnonzero((kept > _ROUNDING) & (np.arange(graph.count) % graph.width >= len(graph.nodes)))
        rows = np.append(takers[leaving], graph.inner[keepers % graph.width - len(graph.nodes)])
        entries = np.append(fractions[leaving], kept[keepers]), (rows, np.append(self._sources[leaving], keepers))
        taking = sparse.csc_array(entries, shape=(2 * count, graph.count))
        carbon_kg = np.zeros((2 * count, len(self._names)))
        for own, through_kg in self._sharing.through(self._entering) if self._names else ():
            carbon_kg += taking[:, own] @ through_kg
        taker, source = np.nonzero(np.abs(carbon_kg) > _ROUNDING)
        return pl.DataFrame(
            {
                "component": graph.components.values[taker % count],
                "source": pl.Series(self._names, dtype=pl.String)[source],
                "carbon_kg": carbon_kg[taker, source],
                "held": taker >= count,
            }
        )
