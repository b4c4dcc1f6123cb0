"""Stored days that running again would give exactly as they are, so that a backfill resumes where it stopped."""

import json
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import polars as pl

from ies_platform import __version__
from ies_platform.dispatch.day import DayResult
from ies_platform.dispatch.state import Handover
from ies_platform.site.clock import DAY_S, HOUR_S
from ies_platform.site.schema import Site
from ies_platform.warehouse.provenance import DISPATCH, Origin
from ies_platform.warehouse.staleness import first_changes_s
from ies_platform.warehouse.store import Transaction

_SHOWN_TABLES = ("flows", "levels", "costs", "shortfalls", "gas_pipe_errors")


class Kept(NamedTuple):
    received: Handover | None
    left: Handover


def load_kept(db: Transaction, site: Site, strategy: str, days: list[date], origin: Origin) -> dict[date, Kept]:
    """Those made by this package and site file from data that is unchanged. Each holds if it gets the same state.

    This is stricter than `stale`, which passes over changes that could only move a result slightly.
    """
    query = """select day, data_version, received_state, left_state
        from internal.days as days join internal.provenance as origin using (site, strategy, day)
        where site = $site and strategy = $strategy and day between $first and $last and result = $result
            and not data_changed and data_version is not null and origin.site_digest = $digest
            and origin.package_version = $version and guide_digest is not distinct from $guide"""
    made_by = {"digest": site.digest, "version": __version__, "guide": origin.guide_digest}
    rows = db.frame(query, site=site.name, strategy=strategy, first=days[0], last=days[-1], result=DISPATCH, **made_by)
    changes_s, dispatch = first_changes_s(db, site, rows["data_version"].unique().to_list()), site.dispatching
    # Forecasts also read what is published for the days ahead.
    reach_s = max(dispatch.horizon, dispatch.adp.after_midnight) * HOUR_S + 2 * DAY_S
    return {
        day: Kept(received and Handover.from_json(received), Handover.from_json(left))
        for day, version, received, left in rows.iter_rows()
        if changes_s[version] > site.clock.instant(day + timedelta(1)) + reach_s
    }


def load_days(db: Transaction, site: Site, strategy: str, days: list[date]) -> Iterator[DayResult]:
    """With only the tables that describe a day."""
    key = {"site": site.name, "strategy": strategy, "day": days}
    tables = {name: db.select(name, **key).drop("site", "strategy") for name in _SHOWN_TABLES}
    for row in db.select("days", **key).sort("day").iter_rows(named=True):
        own = {name: rows.filter(pl.col("day") == row["day"]).drop("day") for name, rows in tables.items()}
        received, left = (row[name] and Handover.from_json(row[name]) for name in ("received_state", "left_state"))
        yield DayResult(row["day"], received, left, row["step_hours"], own, json.loads(row["warnings"]), row["gap"])
