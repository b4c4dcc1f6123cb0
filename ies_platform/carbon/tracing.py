"""Carbon follows energy: from what is bought, through nodes, converters and stores, to loads and sales.

The graph has a vertex for each node, converter and store in each step. A store's vertex passes the carbon
that it does not release to its own vertex in the next step.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from ies_platform.carbon.sharing import OUTSIDE, share
from ies_platform.site.fields import Floats, Ints


@dataclass(frozen=True)
class CarbonAccount:
    tables: dict[str, pl.DataFrame]
    held_kg: dict[str, float]  # in each store, after the last step


def trace_carbon(
    flows: pl.DataFrame, levels: pl.DataFrame, held_kg: Mapping[str, float], step_h: float
) -> CarbonAccount:
    """`flows` has time, component, node, power_kw, emitted_kg and captured_kg; `levels` has time, component,
    energy_kwh, withdrawn_kwh and consumed_kwh (by driving).

    A component on several nodes is a converter, one in `levels` is a store, and any other is a source or a sink.
    `captured_kg` is positive where captured CO2 enters its node, and negative at the fuel that it is taken from.
    """
    flows, levels = flows.sort("time", "component", "node"), levels.sort("time", "component")
    step_count = flows["time"].n_unique()
    ports = flows.head(flows.height // step_count)
    nodes, stores = ports["node"].unique().sort().to_list(), levels["component"].unique().sort().to_list()
    converters = ports.filter(pl.col("component").is_duplicated())["component"].unique().sort().to_list()
    inner = {name: len(nodes) + n for n, name in enumerate(converters + stores)}
    width = len(nodes) + len(inner)
    count, base = step_count * width, np.arange(step_count)[:, None] * width

    node = (base + [nodes.index(name) for name in ports["node"]]).ravel()
    component = np.array([inner.get(name, OUTSIDE) for name in ports["component"]])
    component = np.where(component == OUTSIDE, OUTSIDE, base + component).ravel()
    store = (base + np.array([inner[name] for name in stores], dtype=np.int64)).ravel()
    power_kw, captured_kg = flows["power_kw"].to_numpy(), flows["captured_kg"].to_numpy()

    # Each flow is an edge, out of its node or into it, except purchases and captured CO2, whose carbon is given.
    drawn = power_kw < 0
    given_kg = np.where(drawn, 0, flows["emitted_kg"].to_numpy() + np.maximum(captured_kg, 0))
    edge = drawn | ((power_kw > 0) & (component != OUTSIDE) & (captured_kg <= 0))
    sources, targets = np.where(drawn, node, component)[edge], np.where(drawn, component, node)[edge]
    fractions = _fractions(np.abs(power_kw[edge]), sources, count)
    withdrawn_kwh, consumed_kwh, left_kwh = (
        np.maximum(levels[name].to_numpy(), 0) for name in ("withdrawn_kwh", "consumed_kwh", "energy_kwh")
    )
    held_kwh, released = withdrawn_kwh + consumed_kwh + left_kwh, np.ones(count)
    released[store] = _ratio(withdrawn_kwh, held_kwh) * np.isin(store, sources)
    entering_kg = np.bincount(node, given_kg, count).astype(float)
    np.add.at(entering_kg, component[captured_kg < 0], captured_kg[captured_kg < 0])
    entering_kg[store[: len(stores)]] += [held_kg[name] for name in stores]
    is_converter = np.isin(np.arange(count) % width, [inner[name] for name in converters])
    through_kg, along_kg = share(
        entering_kg,
        np.concatenate([sources, store]),
        np.concatenate([targets, np.where(store + width < count, store + width, OUTSIDE)]),
        np.concatenate([fractions * released[sources], 1 - released[store] - _ratio(consumed_kwh, held_kwh)]),
        can_keep=is_converter,
    )

    carbon_kg = given_kg.copy()
    carbon_kg[edge] += np.where(drawn[edge], -1, 1) * along_kg[: len(sources)]
    stored_kg = along_kg[len(sources) :]
    node_vertices = (base + np.arange(len(nodes))).ravel()
    throughput_kwh = np.bincount(node, np.maximum(power_kw, 0) * step_h, count).astype(float)
    node_carbon = flows.select("time", "node").unique().sort("time", "node")
    tables = {
        "carbon_flows": flows.select("time", "component", "node", carbon_kg=carbon_kg + 0.0),
        "stored_carbon": levels.select("time", "component", carbon_kg=stored_kg),
        "node_carbon": node_carbon.with_columns(intensity_kg_per_kwh=_ratio(through_kg, throughput_kwh)[node_vertices]),
    }
    return CarbonAccount(tables, dict(zip(stores, stored_kg[len(stored_kg) - len(stores) :].tolist(), strict=True)))


def _fractions(amounts: Floats, sources: Ints, count: int) -> Floats:
    return _ratio(amounts, np.bincount(sources, amounts, count).astype(float)[sources])


def _ratio(part: Floats, whole: Floats) -> Floats:
    """Zero where the whole is: an idle node has no intensity and an empty store releases nothing."""
    return np.asarray(np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0))
