"""Schedules and live control steps in the store."""

import json
from datetime import UTC, date, datetime, timedelta

import polars as pl

from ies_platform import __version__
from ies_platform.dispatch.control import Decision, Fallbacks
from ies_platform.dispatch.live import MOST_DAYS_BEHIND
from ies_platform.dispatch.schedule import DaySchedule
from ies_platform.dispatch.state import Handover
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site
from ies_platform.warehouse.day_tables import load_handover
from ies_platform.warehouse.provenance import SCHEDULE, Origin, record
from ies_platform.warehouse.store import Transaction


def last_stored_day(db: Transaction, site: Site, before: date) -> tuple[date, Handover] | None:
    days = (before - timedelta(back) for back in range(1, MOST_DAYS_BEHIND + 1))
    return next(((day, left) for day in days if (left := load_handover(db, site, "mpc", day))), None)


def save_schedule(db: Transaction, site: Site, schedule: DaySchedule, origin: Origin) -> None:
    expected = schedule.expected
    summary = {
        "issued_at": datetime.fromtimestamp(schedule.issued_s, UTC),
        "expected_cost": expected.cost,
        "expected_emissions_kg": expected.emissions_kg,
        "expected_unserved_kwh": expected.unserved_kwh,
        "prices": "forecast" if schedule.forecast_prices else "published",
        "warnings": json.dumps(expected.warnings),
    }
    tables = {
        "schedule_days": pl.DataFrame([summary | _made_by(site)]),
        "schedules": expected.tables["setpoints"],
        "schedule_flows": expected.tables["flows"].select("time", "component", "node", "power_kw"),
    }
    db.replace_all(list(tables), tables, site=site.name, day=expected.day)
    record(db, site, origin, SCHEDULE, day=expected.day)


def load_issued(db: Transaction, site: Site, days: list[date]) -> dict[date, dict[str, Floats]]:
    """For the days that have a schedule, what it fixes for the components with deviation prices."""
    issued, priced = {}, list(site.dispatching.deviation_prices)
    for day in days if priced else ():
        setpoints, flows = (db.select(t, site=site.name, day=day).sort("time") for t in ("schedules", "schedule_flows"))
        fixed = {}
        for name in priced:
            own, flow = (
                setpoints.filter(component=name)["value"],
                flows.filter(component=name, node=site.components[name].nodes()[0]),
            )
            fixed[name] = (own if len(own) else flow["power_kw"]).to_numpy()
        if all(len(kw) == len(site.clock.steps(day)) for kw in fixed.values()):
            issued[day] = fixed
    return issued


def load_fallbacks(db: Transaction, site: Site, step: int) -> Fallbacks:
    time = _time(site, step)
    window = db.select("control_outlook", site=site.name, time=time).filter(pl.col("issued_at") <= time)
    found = {"last good window": window, "day-ahead schedule": db.select("schedules", site=site.name, time=time)}
    query = """select time, source, levels_kwh from internal.control_steps
        where site = $site and time < $time order by time desc limit 1"""
    previous = None
    if row := db.row(query, site=site.name, time=time):
        setpoints = _by_component(db.select("control_setpoints", site=site.name, time=row[0]))
        previous = Decision(site.clock.step_at(int(row[0].timestamp())), row[1], setpoints, json.loads(row[2]))
    return Fallbacks({name: _by_component(rows) for name, rows in found.items() if rows.height}, previous)


def _by_component(rows: pl.DataFrame) -> dict[str, float]:
    return dict(rows.select("component", "value").iter_rows())


def save_decision(db: Transaction, site: Site, decision: Decision, origin: Origin) -> None:
    time = _time(site, decision.step)
    texts = {name: json.dumps(getattr(decision, name)) for name in ("faults", "warnings", "levels_kwh", "measured")}
    summary = {"source": decision.source, "degraded": bool(decision.faults), **texts, **_made_by(site)}
    setpoints = {"component": list(decision.setpoints_kw), "value": list(decision.setpoints_kw.values())}
    tables = {"control_steps": pl.DataFrame([summary]), "control_setpoints": pl.DataFrame(setpoints)}
    db.replace_all(list(tables), tables, site=site.name, time=time)
    record(db, site, origin, "control", time=time)
    if decision.outlook is not None:
        db.replace("control_outlook", decision.outlook.with_columns(issued_at=time), site=site.name)


def _time(site: Site, step: int) -> datetime:
    return datetime.fromtimestamp(site.clock.start_of(step), UTC)


def _made_by(site: Site) -> dict[str, str]:
    return {"site_digest": site.digest, "package_version": __version__}
