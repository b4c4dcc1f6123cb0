"""A settled day's carbon account, starting from the carbon that the stores held."""

import math
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from ies_platform.carbon.exergy import with_exergy_factors
from ies_platform.carbon.tracing import trace_carbon
from ies_platform.model.components.branch import all_branches
from ies_platform.model.components.storing import Storing
from ies_platform.model.components.unit import Unit
from ies_platform.site.schema import Site


@dataclass(frozen=True)
class SettledDay:
    day: date
    step_hours: float
    started_afresh: bool
    flows: pl.DataFrame
    levels: pl.DataFrame
    node_states: pl.DataFrame


@dataclass(frozen=True)
class Held:
    """The carbon in the stores."""

    kg: dict[str, float] = field(default_factory=dict)
    by_source_kg: dict[str, dict[str, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class CarbonDay:
    day: date
    received_kg: dict[str, float]
    left: Held
    tables: dict[str, pl.DataFrame]
    by_component_kg: dict[str, float]  # net, out of the nodes: what a load is answerable for


def account_for(site: Site, settled: SettledDay, left_by_day_before: Held) -> CarbonDay:
    carried = Held() if settled.started_afresh else left_by_day_before
    initial = {
        name: store.initial_carbon * store.soc.initial * store.capacity_kwh
        for name, store in site.components.items()
        if isinstance(store, Storing) and store.initial_carbon
    }
    stores, ports = settled.levels["component"].unique().sort(), settled.flows.select("component", "node").unique()
    received = {name: carried.kg.get(name, initial.get(name, 0.0)) for name in stores}
    # The day may have been dispatched before the site file changed.
    joining = set(ports.filter(pl.col("component").is_duplicated())["component"])
    branches = [name for name in all_branches(site) if name in joining]
    trace = trace_carbon(
        with_exergy_factors(site, settled.flows, settled.node_states).sort("time", "component", "node"),
        settled.levels.sort("time", "component"),
        step_hours=settled.step_hours,
        held_kg=received,
        held_from=carried.by_source_kg,
        branches=branches,
        losses=site.carbon.losses if branches else "passed_on",
        allocation={
            name: unit.allocation or site.carbon.allocation
            for name, unit in site.components.items()
            if isinstance(unit, Unit) and name in joining
        },
        tolerance=math.inf,  # settlement has checked the balances
    )
    tables = {
        "carbon_flows": trace.flows.select("time", "component", "node", "carbon_kg"),
        "stored_carbon": trace.stores.select("time", "component", "carbon_kg"),
        "node_carbon": trace.nodes,
        "branch_flows": trace.branches,
        "carbon_origins": trace.origins,
    }
    taken = trace.flows.group_by("component", maintain_order=True).agg(-pl.col("carbon_kg").sum())
    return CarbonDay(settled.day, received, Held(trace.held_kg, trace.held_from), tables, dict(taken.iter_rows()))
