"""Observations in the store."""

import json
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from ies_platform.feeds.anomalies import rows_in_a_year
from ies_platform.feeds.arrivals import digest
from ies_platform.feeds.history import History
from ies_platform.feeds.observations import NEIGHBOURS, Observed, Validation, reach_back_s
from ies_platform.site.clock import DAY_S, epoch_seconds, utc_times
from ies_platform.site.schema import Site
from ies_platform.warehouse.delivery_tables import CURRENT, last_delivery, load_readings
from ies_platform.warehouse.increments import mark_outdated
from ies_platform.warehouse.provider_tables import load_forecasts
from ies_platform.warehouse.staleness import mark_changes
from ies_platform.warehouse.store import Transaction

_VALIDATION_VERSION = 1  # raising it validates every series again
_LONG_AGO_S = -(2**36)


@dataclass(frozen=True)
class Due:
    """The part of a series to validate: all of it, or from `since_s` on with the year before."""

    readings: pl.DataFrame
    row_s: float
    since_s: int | None
    delivery: int  # the last that it reflects


def _settings_digest(site: Site, series: str) -> str:
    return digest(_VALIDATION_VERSION, site.series[series], site.clock, site.currency, series in site.charge_readings)


def load_due(db: Transaction, site: Site, series: str) -> Due | None:
    """None if its observations reflect its readings."""
    key = {"site": site.name, "series": series}
    done = db.select("validations", settings_digest=_settings_digest(site, series), **key)
    changed = None
    if done.height:
        query = """select min(time) from internal.readings
            where site = $site and series = $series and (delivery > $done or superseded_by > $done)"""
        if (changed := db.frame(query, done=done["delivery"].item(), **key).to_series()).item() is None:
            return None
    row_s = db.frame(f"select coalesce(median(epoch(until) - epoch(time)), 0) from {CURRENT}", **key).item()
    if changed is not None and row_s and row_s == done["row_s"].item():
        before = f"select time from {CURRENT} and time < $end order by time desc limit $count"
        if len(nearest := db.frame(before, end=changed.item(), count=NEIGHBOURS, **key)["time"].reverse()):
            since_s = reach_back_s(epoch_seconds(nearest), int(epoch_seconds(changed)[0]), site.series[series])
            count = rows_in_a_year(row_s) + NEIGHBOURS
            query = f"select min(time) from ({before}) having count(*) = $count"
            if year := db.row(query, end=utc_times([since_s]).item(), count=count, **key):
                return Due(load_readings(db, site, series, year[0]), row_s, since_s, last_delivery(db))
    return Due(load_readings(db, site, series), row_s, None, last_delivery(db))


def load_validation(db: Transaction, site: Site, series: str) -> Validation:
    return Validation.of(db.select("validation_tallies", site=site.name, series=series))


def save_observations(db: Transaction, site: Site, series: str, due: Due, observed: Observed) -> None:
    """Write only the steps that differ from what is stored."""
    key, since_s = {"site": site.name, "series": series}, _LONG_AGO_S if due.since_s is None else due.since_s
    observations = observed.rows.with_columns(unit=pl.lit(site.unit_of(series)))
    query = """select rowid as row, * from internal.observations
        where site = $site and series = $series and time >= to_timestamp($since_s)"""
    stored = db.frame(query, since_s=since_s, **key)
    gone = stored.join(observations, on=observations.columns, how="anti", nulls_equal=True)
    new = observations.join(stored, on=observations.columns, how="anti", nulls_equal=True, maintain_order="left")
    with db.staged(gone.select("row")):
        db.execute("delete from internal.observations where rowid in (from staged)")
    db.insert("observations", new, **key)
    mark_changes(db, site, series, gone, new)
    if len(days := pl.concat([gone["time"], new["time"]]).dt.date().sort()):
        # Forecasts are scored against it from as far as the horizon, and so are naive ones for a week after it.
        horizon = timedelta(hours=site.dispatch.horizon if site.dispatch else 0)
        mark_outdated(db, site.name, days[0] - horizon - timedelta(2), days[-1] + timedelta(8))

    query = "delete from internal.validation_tallies where site = $site and series = $series and day >= $day"
    db.execute(query, day=since_s // DAY_S, **key)
    db.insert("validation_tallies", observed.tallies, **key)
    validation = load_validation(db, site, series)
    outcome = vars(validation) | {"failed": json.dumps(validation.failed), "delivery": due.delivery, "row_s": due.row_s}
    db.replace("validations", pl.DataFrame([outcome | {"settings_digest": _settings_digest(site, series)}]), **key)


def load_history(db: Transaction, site: Site) -> History:
    return History.of(site, _observations(db, site, _LONG_AGO_S), load_forecasts(db, site))


def load_recent_history(db: Transaction, site: Site, first: date) -> History:
    """Without the providers' forecasts."""
    return History.of(site, _observations(db, site, site.clock.instant(first)))


def _observations(db: Transaction, site: Site, since_s: int) -> pl.DataFrame:
    query = """select series, time, value, known_at, quality, reason, quality_known_at
        from internal.observations where site = $site and time >= to_timestamp($since_s)"""
    return db.frame(query, site=site.name, since_s=since_s)
