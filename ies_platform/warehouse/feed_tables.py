"""Sites and their observations in the store."""

import json
from dataclasses import dataclass

import polars as pl

from ies_platform.errors import InputError
from ies_platform.feeds.anomalies import DAY_S, rows_in_a_year
from ies_platform.feeds.arrivals import digest
from ies_platform.feeds.history import History
from ies_platform.feeds.observations import NEIGHBOURS, Observed, Validation, reach_back_s
from ies_platform.site.clock import epoch_seconds, utc_times
from ies_platform.site.schema import Site
from ies_platform.warehouse.delivery_tables import CURRENT, last_delivery, load_readings
from ies_platform.warehouse.provider_tables import load_forecasts
from ies_platform.warehouse.staleness import mark_changes
from ies_platform.warehouse.store import Transaction

_VALIDATION_VERSION = 1  # raising it validates every series again


@dataclass(frozen=True)
class Due:
    """The part of a series to validate: all of it, or from `since_s` on with the year before."""

    readings: pl.DataFrame
    row_s: float
    since_s: int | None
    delivery: int  # the last that it reflects


def save_site(db: Transaction, site: Site) -> None:
    about = {
        "timezone": site.timezone,
        "currency": site.currency,
        "step_hours": site.step,
        "plant_digest": site.plant_digest,
    }
    stored = db.frame("from internal.sites semi join internal.days using (site) where site = $site", site=site.name)
    for key in ("timezone", "currency"):
        if stored.height and stored[key].item() != about[key]:
            remedy = "Change it back, or rename the file to start a new site."
            raise InputError(site.problem((key,), f"This site's stored days are in {stored[key].item()}. {remedy}"))
    db.replace("sites", pl.DataFrame([about]), site=site.name)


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
    key, since_s = {"site": site.name, "series": series}, -(2**36) if due.since_s is None else due.since_s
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

    query = "delete from internal.validation_tallies where site = $site and series = $series and day >= $day"
    db.execute(query, day=since_s // DAY_S, **key)
    db.insert("validation_tallies", observed.tallies, **key)
    validation = load_validation(db, site, series)
    outcome = vars(validation) | {"failed": json.dumps(validation.failed), "delivery": due.delivery, "row_s": due.row_s}
    db.replace("validations", pl.DataFrame([outcome | {"settings_digest": _settings_digest(site, series)}]), **key)


def load_history(db: Transaction, site: Site) -> History:
    query = """select series, time, value, known_at, quality, reason, quality_known_at
        from internal.observations where site = $site"""
    forecast = [name for feed in site.feeds.values() if feed.has_forecasts for name in feed.series]
    return History.of(
        site, db.frame(query, site=site.name), {name: load_forecasts(db, site, name) for name in forecast}
    )
