"""Schedules and live control steps in the store."""

import json
from datetime import UTC, date, datetime, timedelta

import polars as pl

from ies_platform import __version__
from ies_platform.dispatch.control import Decision
from ies_platform.dispatch.live import MOST_DAYS_BEHIND
from ies_platform.dispatch.schedule import DaySchedule
from ies_platform.dispatch.state import Handover
from ies_platform.site.schema import Site
from ies_platform.warehouse.day_tables import load_handover
from ies_platform.warehouse.store import Transaction


def last_stored_day(db: Transaction, site: Site, before: date) -> tuple[date, Handover] | None:
    days = (before - timedelta(back) for back in range(1, MOST_DAYS_BEHIND + 1))
    return next(((day, left) for day in days if (left := load_handover(db, site, "mpc", day))), None)


def save_schedule(db: Transaction, site: Site, schedule: DaySchedule) -> None:
    expected = schedule.expected
    summary = {
        "issued_at": datetime.fromtimestamp(schedule.issued_s, UTC),
        "expected_cost": expected.cost,
        "expected_emissions_kg": expected.emissions_kg,
        "expected_unserved_kwh": expected.unserved_kwh,
        "prices": "forecast" if schedule.forecast_instead else "published",
        "warnings": json.dumps(expected.warnings),
    }
    tables = {
        "schedule_days": pl.DataFrame([summary | _origin(site)]),
        "schedules": expected.tables["setpoints"],
        "schedule_flows": expected.tables["flows"].select("time", "component", "node", "power_kw"),
    }
    db.replace_all(list(tables), tables, site=site.name, day=expected.day)


def load_fallbacks(db: Transaction, site: Site, step: int) -> dict[str, dict[str, float]]:
    """A step's setpoints in the last good window, and in its day's schedule."""
    time = _time(site, step)
    window = db.select("control_outlook", site=site.name, time=time).filter(pl.col("issued_at") <= time)
    found = {"last good window": window, "day-ahead schedule": db.select("schedules", site=site.name, time=time)}
    return {name: dict(rows.select("component", "value").iter_rows()) for name, rows in found.items() if rows.height}


def save_decision(db: Transaction, site: Site, decision: Decision) -> None:
    time = _time(site, decision.step)
    texts = {name: json.dumps(getattr(decision, name)) for name in ("faults", "warnings", "levels_kwh", "measured")}
    summary = {"source": decision.source, "degraded": bool(decision.faults), **texts, **_origin(site)}
    setpoints = {"component": list(decision.setpoints_kw), "value": list(decision.setpoints_kw.values())}
    tables = {"control_steps": pl.DataFrame([summary]), "control_setpoints": pl.DataFrame(setpoints)}
    db.replace_all(list(tables), tables, site=site.name, time=time)
    if decision.outlook is not None:
        db.replace("control_outlook", decision.outlook.with_columns(issued_at=time), site=site.name)


def _time(site: Site, step: int) -> datetime:
    return datetime.fromtimestamp(site.clock.start_of(step), UTC)


def _origin(site: Site) -> dict[str, str]:
    return {"site_digest": site.digest, "package_version": __version__}
