"""Dispatch and carbon in the store, a whole day at a time."""

import json
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import polars as pl

from ies_platform import __version__
from ies_platform.carbon.accounts import CarbonDay, Held, SettledDay
from ies_platform.dispatch.day import DayResult
from ies_platform.dispatch.state import Handover
from ies_platform.site.schema import Site
from ies_platform.warehouse.increments import mark_outdated
from ies_platform.warehouse.provenance import Origin, record_days
from ies_platform.warehouse.staleness import first_changes_s
from ies_platform.warehouse.store import Transaction

_DISPATCH_TABLES = (
    "days",
    "setpoints",
    "flows",
    "levels",
    "shortfalls",
    "node_prices",
    "costs",
    "life_cycle",
    "forecasts",
    "node_states",
    "gas_pipe_errors",
)
_CARBON_TABLES = ("carbon_days", "carbon_flows", "stored_carbon", "node_carbon", "branch_flows", "carbon_origins")


def load_handover(db: Transaction, site: Site, strategy: str, day: date) -> Handover | None:
    """The state that a day left."""
    rows = db.select("days", site=site.name, strategy=strategy, day=day)
    return Handover.from_json(rows["left_state"].item()) if rows.height else None


def save_dispatch(db: Transaction, site: Site, strategy: str, results: Sequence[DayResult], origin: Origin) -> None:
    if not results:
        return
    # Another run may have ingested a correction while these were computed.
    (changed_s,) = first_changes_s(db, site, [origin.data_version]).values()
    by_day = {}
    for result in results:
        summary = {
            "step_hours": site.step,
            "cost": result.cost,
            "emissions_kg": result.emissions_kg,
            "unserved_kwh": result.unserved_kwh,
            "gap": result.gap,
            "received_state": result.received.to_json() if result.received else None,
            "left_state": result.left.to_json(),
            "warnings": json.dumps(result.warnings),
            "site_digest": site.digest,
            "plant_digest": site.plant_digest,
            "package_version": __version__,
            "data_changed": changed_s < site.clock.instant(result.day + timedelta(1)),
        }
        by_day[result.day] = {
            "days": pl.DataFrame([summary], schema_overrides={"received_state": pl.String, "gap": pl.Float64}),
            **result.tables,
        }
    _replace_days(db, site, strategy, _DISPATCH_TABLES + _CARBON_TABLES, by_day)
    record_days(db, site, origin, strategy, list(by_day))


def stored_days(db: Transaction, site: Site, strategy: str) -> list[date]:
    query = "select day from internal.days where site = $site and strategy = $strategy"
    return db.frame(query, site=site.name, strategy=strategy)["day"].to_list()


def days_without_carbon(db: Transaction, site: Site, strategy: str) -> list[date]:
    query = """select day from internal.days anti join internal.carbon_days using (site, strategy, day)
        where site = $site and strategy = $strategy order by day"""
    return db.frame(query, site=site.name, strategy=strategy)["day"].to_list()


def load_settled(db: Transaction, site: Site, strategy: str, days: list[date]) -> list[SettledDay]:
    summaries, *tables = (
        db.select(t, site=site.name, strategy=strategy, day=days) for t in ("days", "flows", "levels", "node_states")
    )
    return [
        SettledDay(day, step_hours, received is None, *(rows.filter(day=day) for rows in tables))
        for day, step_hours, received in summaries.sort("day").select("day", "step_hours", "received_state").iter_rows()
    ]


def load_held_carbon(db: Transaction, site: Site, strategy: str, days: list[date]) -> dict[date, Held]:
    """The carbon in each store at the end of those of the days that have it."""
    rows = db.select("carbon_days", site=site.name, strategy=strategy, day=days)
    return {
        day: Held(json.loads(left), json.loads(by_source or "{}"))
        for day, left, by_source in rows.select("day", "left_kg", "left_by_source_kg").iter_rows()
    }


def save_carbon(db: Transaction, site: Site, strategy: str, results: Sequence[CarbonDay]) -> None:
    by_day = {}
    for result in results:
        held = {
            "received_kg": result.received_kg,
            "left_kg": result.left.kg,
            "left_by_source_kg": result.left.by_source_kg,
        }
        summary = pl.DataFrame([{name: json.dumps(kg, sort_keys=True) for name, kg in held.items()}])
        by_day[result.day] = {"carbon_days": summary, **result.tables}
    _replace_days(db, site, strategy, _CARBON_TABLES, by_day)


def _replace_days(
    db: Transaction, site: Site, strategy: str, tables: Sequence[str], by_day: Mapping[date, Mapping[str, pl.DataFrame]]
) -> None:
    if by_day:
        mark_outdated(db, site.name, min(by_day), max(by_day))
    for table in tables if by_day else ():
        db.delete(table, site=site.name, strategy=strategy, day=list(by_day))
        if rows := [frames[table].with_columns(day=day) for day, frames in by_day.items() if table in frames]:
            db.insert(table, pl.concat(rows, rechunk=True), site=site.name, strategy=strategy)
