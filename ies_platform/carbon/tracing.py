"""Carbon follows energy: from its sources, through nodes, branches, converters and stores, to loads and sales."""

import math
from collections.abc import Collection, Mapping
from typing import Any, Literal

import polars as pl

from ies_platform.carbon.given import step_hours_of, table
from ies_platform.carbon.graph import ALLOCATIONS, Graph
from ies_platform.carbon.trace import CarbonTrace

_NO_LEVELS = {"component": pl.String, "energy_kwh": pl.Float64, "withdrawn_kwh": pl.Float64}


def trace_carbon(
    flows: Any,
    levels: Any = None,
    *,
    step_hours: float | None = None,
    held_kg: Mapping[str, float] | None = None,
    held_from: Mapping[str, Mapping[str, float]] | None = None,
    branches: Collection[str] = (),
    losses: Literal["passed_on", "kept"] = "passed_on",
    allocation: str | Mapping[str, str] = "energy",
    tolerance: float = 1e-3,
) -> CarbonTrace:
    """Trace carbon by proportional sharing. Raises ValueError for bad input. See docs/carbon.md.

    Args:
        flows: A Polars or pandas frame, a dict of columns or a list of rows, with `component`, `node`, `power_kw`
            (positive into the node), perhaps `time`, and for sources `intensity_kg_per_kwh` or `emitted_kg`.
            A component at several nodes is a converter or a branch; one at a single node a source, a load or a store.
        levels: For each store and step: `time`, `component`, `energy_kwh` at the step's end, and `withdrawn_kwh`,
            the discharge before its losses.
        step_hours: The length of every step. Else the spacing of the times if they are datetimes, or 1.
        held_kg: The carbon in each store before the first step. Else 0.
        held_from: By store, the kg of that from each source. Else the store counts as the source.
        branches: The components that are lines or pipes.
        losses: Whether the carbon in a branch's losses goes on to the loads, or stays with the branch.
        allocation: `energy`, `equal` or `exergy`, for all converters or by name. `exergy` needs an `exergy_factor`.
        tolerance: By how much a node's flows may miss 0, as a fraction of what passes it.
    """
    rows = table(flows, "flows", ("component", "node"), ("power_kw",))
    levels = pl.DataFrame(schema={"time": rows["time"].dtype} | _NO_LEVELS) if levels is None else levels
    if not rows.height:
        raise ValueError("`flows` has no rows. Give one for each component, node and step.")
    step_hours = step_hours_of(rows["time"]) if step_hours is None else step_hours
    if not 0 < step_hours < math.inf:
        raise ValueError(f"`step_hours` is {step_hours}. Give a number above 0.")
    if losses not in ("passed_on", "kept") or (losses == "kept" and not branches):
        raise ValueError("`losses` is 'passed_on' or 'kept', and 'kept' needs the `branches` to be named.")
    graph = Graph(rows, table(levels, "levels", ("component",), ("energy_kwh", "withdrawn_kwh")), step_hours, tolerance)
    ways = dict.fromkeys(graph.components.values, allocation) if isinstance(allocation, str) else dict(allocation)
    for way in {*ways.values()} - {*ALLOCATIONS}:
        raise ValueError(f"'{way}' is no `allocation`. Use {', '.join(ALLOCATIONS)}.")
    graph.components.among(ways, "allocation")
    branches = [str(name) for name in branches]
    for name, place in zip(branches, graph.components.among(branches, "branches"), strict=True):
        if not graph.is_converter[place]:
            raise ValueError(f"Branch '{name}' is at one node only. Give it a row for each end.")
    held, sources = {str(n): kg for n, kg in (held_kg or {}).items()}, {str(n): s for n, s in (held_from or {}).items()}
    ways |= dict.fromkeys(branches, "energy")
    return CarbonTrace(graph, ways, branches, losses == "kept", held, sources)
