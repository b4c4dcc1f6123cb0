"""A settled day's carbon account, starting from the carbon that the stores held."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from ies_platform.carbon.tracing import CarbonAccount, trace_carbon
from ies_platform.model.components.storing import Storing
from ies_platform.site.schema import Site


@dataclass(frozen=True)
class SettledDay:
    day: date
    step_hours: float
    started_afresh: bool
    flows: pl.DataFrame
    levels: pl.DataFrame


@dataclass(frozen=True)
class CarbonDay:
    day: date
    received_kg: dict[str, float]
    account: CarbonAccount
    by_component_kg: dict[str, float]  # net, out of the nodes: what a load is answerable for


def account_for(site: Site, settled: SettledDay, left_by_day_before_kg: dict[str, float]) -> CarbonDay:
    carried = {} if settled.started_afresh else left_by_day_before_kg
    initial = {
        name: store.initial_carbon * store.soc.initial * store.capacity_kwh
        for name, store in site.components.items()
        if isinstance(store, Storing) and store.initial_carbon
    }
    received = {name: carried.get(name, initial.get(name, 0.0)) for name in settled.levels["component"].unique().sort()}
    account = trace_carbon(settled.flows, settled.levels, received, settled.step_hours)
    taken = account.tables["carbon_flows"].group_by("component", maintain_order=True).agg(-pl.col("carbon_kg").sum())
    return CarbonDay(settled.day, received, account, dict(taken.iter_rows()))
