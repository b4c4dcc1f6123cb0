"""Where carbon enters the graph, and from which source."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ies_platform.carbon.graph import Graph

CAPTURE = "(capture)"  # as a source: negative where CO2 was taken out, and positive where it went


def entering_carbon(
    graph: Graph, held_kg: Mapping[str, float], held_from: Mapping[str, Mapping[str, float]]
) -> tuple[list[str], Any]:
    """The sources' names, and the carbon that enters each vertex from each."""
    stores = graph.components.values[graph.stores].to_list()
    for name in held_kg:
        if name not in stores or not math.isfinite(held_kg[name]):
            raise ValueError(f"`held_kg` of '{name}' needs a finite number, and its rows in `levels`.")
    held = [
        (vertex, source, held_kg[store] * kg / sum(shares.values()))
        for store, vertex in zip(stores, graph.vertices(0, graph.stores), strict=True)
        if held_kg.get(store)
        for shares in [held_from[store] if sum(held_from.get(store, {}).values()) else {store: 1.0}]
        for source, kg in shares.items()
    ]
    emitting, captured = np.flatnonzero(graph.emitted_kg), np.flatnonzero(graph.captured_kg)
    captured = captured[~graph.drawn[captured] | (graph.captured_kg[captured] < 0)]
    emitters = np.flatnonzero(np.bincount(graph.components.places[emitting]))
    own = graph.components.values[emitters].to_list()
    names = sorted({*own, *(source for _, source, _ in held), *[CAPTURE] * bool(len(captured))})
    column, columns = {name: n for n, name in enumerate(names)}, np.zeros(len(graph.components), dtype=np.int64)
    columns[emitters] = [column[name] for name in own]
    captured_at = np.where(graph.captured_kg[captured] < 0, graph.component_of[captured], graph.node_of[captured])
    parts = [
        (graph.node_of[emitting], columns[graph.components.places[emitting]], graph.emitted_kg[emitting]),
        (captured_at, np.full(len(captured), column.get(CAPTURE, 0)), graph.captured_kg[captured]),
        *(([vertex], [column[source]], [kg]) for vertex, source, kg in held),
    ]
    vertices, sources, kg = (np.concatenate(each) for each in zip(*parts, strict=True))
    return names, sparse.csr_array((kg, (vertices, sources)), shape=(graph.count, len(names)))
