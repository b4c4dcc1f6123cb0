"""Flows as a graph, with a vertex for each node, converter, branch and store in each step.

A store's vertex passes the carbon that it does not release to its own vertex in the next step.
"""

from collections.abc import Collection, Mapping
from typing import Any, get_args

import numpy as np
import polars as pl

from ies_platform.carbon.given import Numbered, optional, refuse, refuse_imbalance, refuse_repeats
from ies_platform.carbon.sharing import OUTSIDE, Sharing
from ies_platform.site.carbon_schema import Allocation
from ies_platform.site.fields import Bools, Floats, Ints

ALLOCATIONS = get_args(Allocation)


def ratio(part: Any, whole: Any) -> Floats:
    """Zero where the whole is: an idle node has no intensity and an empty store releases nothing."""
    return np.asarray(np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0))


class Graph:
    """The arrays named `*_of` give each row of `flows` its vertex."""

    def __init__(self, flows: pl.DataFrame, levels: pl.DataFrame, step_hours: float, tolerance: float) -> None:
        self.flows, self.levels, self.step_hours = flows, levels, step_hours
        self.times, self.nodes = Numbered.of(flows["time"]), Numbered.of(flows["node"])
        names = pl.concat([flows["component"].unique(), levels["component"]]).unique().sort()  # a store may be idle
        self.components = Numbered.of(flows["component"], names)
        ports = self.components.places * len(self.nodes) + self.nodes.places
        refuse_repeats(flows, self.times.places * len(self.components) * len(self.nodes) + ports, "flows")
        port_counts = np.bincount(pl.Series(ports).unique().to_numpy() // len(self.nodes), minlength=len(names))
        self.stores = np.sort(self.components.among(levels["component"].unique(), "levels"))
        self.is_converter = port_counts > 1
        for store in self.stores[self.is_converter[self.stores]].tolist():
            raise ValueError(f"Store '{self.components.values[store]}' is at several nodes. Give it one.")
        self.inner = np.union1d(np.flatnonzero(self.is_converter), self.stores)
        self.width = len(self.nodes) + len(self.inner)
        self.count = len(self.times) * self.width
        self._slots = np.full(len(self.components), OUTSIDE)
        self._slots[self.inner] = len(self.nodes) + np.arange(len(self.inner))
        self.node_of = self.times.places * self.width + self.nodes.places
        self.component_of = self.vertices(self.times.places, self.components.places)
        self.power_kw, self.captured_kg = flows["power_kw"].to_numpy(), optional(flows, "captured_kg", 0)
        self.drawn = self.power_kw < 0
        refuse_imbalance(flows, self.node_of, self.power_kw, tolerance)
        self.emitted_kg = self._emitted_kg()
        # Each flow is an edge, out of its node or into it, except a source's and captured CO2, whose carbon is given.
        self.is_edge = self.drawn | ((self.power_kw > 0) & (self.component_of != OUTSIDE) & (self.captured_kg <= 0))
        self.store_of_level = self._level_vertices(tolerance)

    def vertices(self, steps: Any, components: Ints) -> Ints:
        slots = self._slots[components]
        return np.where(slots == OUTSIDE, OUTSIDE, steps * self.width + slots)

    def _emitted_kg(self) -> Floats:
        flows, fed_kwh = self.flows, np.maximum(self.power_kw, 0) * self.step_hours
        if ("emitted_kg" in flows.columns) == ("intensity_kg_per_kwh" in flows.columns):
            raise ValueError("Give `flows` one of the columns 'intensity_kg_per_kwh' and 'emitted_kg'.")
        if "emitted_kg" in flows.columns:
            emitted_kg = optional(flows, "emitted_kg", np.nan)
        else:
            emitted_kg = optional(flows, "intensity_kg_per_kwh", np.nan) * fed_kwh
        draws = np.bincount(self.components.places[self.drawn], minlength=len(self.components)) > 0
        draws[self.stores] = True
        is_source = (self.power_kw > 0) & ((self.component_of == OUTSIDE) | ~draws[self.components.places])
        remedy = "Give its carbon, or 0. If it is a store, add it to `levels`"
        refuse(flows, is_source & np.isnan(emitted_kg), "A source has no carbon", remedy)
        return np.where(self.drawn | np.isnan(emitted_kg), 0, emitted_kg)

    def _level_vertices(self, tolerance: float) -> Ints:
        levels, steps = self.levels, len(self.times)
        if not levels.height:
            return np.zeros(0, dtype=np.int64)
        times = levels["time"].cast(self.times.values.dtype, strict=False)
        unknown = ~times.is_in(self.times.values.implode()).fill_null(False).to_numpy()
        refuse(levels, unknown, "`levels` has a time that `flows` lacks", "Remove it")
        stores = Numbered.of(levels["component"], self.components.values).places
        vertices = self.vertices(Numbered.of(times, self.times.values).places, stores)
        refuse_repeats(levels, vertices, "levels")
        incomplete = np.bincount(stores)[stores] < steps
        refuse(levels, incomplete, "Some steps are missing for the store", f"Give it a row for each of the {steps}")
        self.levels = levels.with_columns(times)
        giving = (self.power_kw > 0) & (self.component_of != OUTSIDE)
        given_kwh = self._sums(self.component_of[giving], self.power_kw[giving])[vertices] * self.step_hours
        too_little = levels["withdrawn_kwh"].to_numpy() < given_kwh - tolerance * (given_kwh + 1e-6)
        refuse(
            levels, too_little, "A store gave out more than 'withdrawn_kwh'", "Give the discharge over its efficiency"
        )
        return vertices

    def sharing(self, allocation: Mapping[str, str], keeping_losses: Collection[str]) -> tuple[Sharing, Ints, Ints]:
        """Also each edge's source and target: first those of the flows, then those of `levels` to the next step."""
        edge, store, width = self.is_edge, self.store_of_level, self.width
        sources = np.where(self.drawn, self.node_of, self.component_of)[edge]
        targets = np.where(self.drawn, self.component_of, self.node_of)[edge]
        power_kw = np.abs(self.power_kw[edge])
        given_kw, passed = self._sums(sources, power_kw), np.ones(self.count)
        if keeping_losses:
            keeping = self._in_every_step(self.components.among(keeping_losses, "branches"))
            taken_kw = self._sums(targets[targets != OUTSIDE], power_kw[targets != OUTSIDE])
            passed[keeping] = np.minimum(ratio(given_kw[keeping], taken_kw[keeping]), 1)
        withdrawn_kwh, consumed_kwh, left_kwh = (
            np.maximum(optional(self.levels, name, 0), 0) for name in ("withdrawn_kwh", "consumed_kwh", "energy_kwh")
        )
        held_kwh = withdrawn_kwh + consumed_kwh + left_kwh
        passed[store] = ratio(withdrawn_kwh, held_kwh) * (given_kw[store] > 0)
        fractions = power_kw * ratio(passed, given_kw)[sources]
        if by_other_rules := {name: way for name, way in allocation.items() if way != "energy"}:
            weights = self._weights(by_other_rules)[edge]
            totals = self._sums(sources, weights)[sources]
            fractions = np.where(totals > 0, ratio(weights, totals) * passed[sources], fractions)
        sources = np.append(sources, store)
        targets = np.append(targets, np.where(store + width < self.count, store + width, OUTSIDE))
        fractions = np.append(fractions, 1 - passed[store] - ratio(consumed_kwh, held_kwh))
        can_keep = self._in_every_step(np.flatnonzero(self.is_converter))
        return Sharing(sources, targets, fractions, can_keep, width), sources, targets

    def _weights(self, allocation: Mapping[str, str]) -> Floats:
        """By which a vertex's carbon is split among the flows that leave it."""
        weights, rules = np.abs(self.power_kw), np.zeros(len(self.components), dtype=np.int64)
        rules[self.components.among(allocation, "allocation")] = [ALLOCATIONS.index(way) for way in allocation.values()]
        rule = np.where(self.drawn | ~self.is_converter[self.components.places], 0, rules[self.components.places])
        equal, by_exergy = (self.is_edge & (rule == ALLOCATIONS.index(way)) for way in ("equal", "exergy"))
        factors = optional(self.flows, "exergy_factor", np.nan)
        remedy = "Give one from 0 up: 1 for power and fuels, and the Carnot factor for heat"
        refuse(self.flows, by_exergy & ~(factors >= 0), "There is no 'exergy_factor'", remedy)
        return np.where(equal, 1.0, np.where(by_exergy, weights * factors, weights))

    def _sums(self, vertices: Ints, amounts: Floats) -> Floats:
        return np.bincount(vertices, amounts, self.count).astype(float, copy=False)

    def _in_every_step(self, components: Ints) -> Bools:
        own = np.zeros(self.width, dtype=bool)
        own[self._slots[components[self._slots[components] != OUTSIDE]]] = True
        return np.tile(own, len(self.times))
