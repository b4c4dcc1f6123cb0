"""Deliveries in the store. A reading is never deleted: a correction marks it as superseded."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime

import polars as pl

from ies_platform.feeds.arrivals import Arrival, Receipt, Span
from ies_platform.feeds.span import refuse_long_span
from ies_platform.feeds.versions import compare, span_of
from ies_platform.site.clock import utc_times
from ies_platform.site.schema import Site
from ies_platform.warehouse.increments import mark_outdated
from ies_platform.warehouse.provider_tables import save_forecasts
from ies_platform.warehouse.store import Transaction

CURRENT = "internal.readings where site = $site and series = $series and superseded_by is null"


@dataclass
class Saved:
    added: int = 0
    superseded: int = 0
    overruled: dict[str, int] = field(default_factory=dict)  # by origin: the values that this one replaced


def last_delivery(db: Transaction) -> int:
    return int(db.frame("select coalesce(max(delivery), 0) from internal.deliveries").item())


def load_receipts(db: Transaction, site: Site, feed: str) -> list[Receipt]:
    """Those since the feed last started afresh."""
    query = """select file, content_digest, settings_digest, understood_as, kind, version,
            epoch(first_time)::bigint, epoch(last_time)::bigint, floor(epoch(ingested_at))::bigint
        from internal.deliveries where site = $site and feed = $feed
        qualify delivery > coalesce(max(delivery) filter (content_digest is null) over (), 0) order by delivery"""
    rows = db.frame(query, site=site.name, feed=feed).iter_rows()
    return [
        Receipt(origin, content, settings, about, None if first is None else (first, last), kind, version, ingested_s)
        for origin, content, settings, about, kind, version, first, last, ingested_s in rows
    ]


def retire_readings(db: Transaction, site: Site) -> None:
    """Make the next deliveries the whole truth. What was read before stays in `readings`, as superseded."""
    number = last_delivery(db) + 1
    db.execute(
        "update internal.readings set superseded_by = $by where site = $site and superseded_by is null",
        by=number,
        site=site.name,
    )
    mark_outdated(db, site.name, date(1900, 1, 1), date(2999, 12, 31))
    db.execute(
        "delete from internal.observations where site = $site and not list_contains($kept::text[], series)",
        site=site.name,
        kept=list(site.series),
    )
    db.delete("validations", site=site.name)
    marks = pl.DataFrame({"feed": list(site.feeds)}, {"feed": pl.String})
    about = {"understood_as": "start afresh", "ingested_at": datetime.now(UTC)}
    db.insert("deliveries", marks, delivery=number, site=site.name, **about)


def save_arrival(db: Transaction, site: Site, feed: str, arrival: Arrival) -> Saved:
    """Add what is new or changed, and mark what it replaces. A refusal comes before anything is written."""
    receipt, number, saved = arrival.receipt, last_delivery(db) + 1, Saved()
    for name, readings in arrival.delivery.readings.items():
        query = f"select epoch(min(time))::bigint, epoch(max(until))::bigint from {CURRENT} having count(*) > 0"
        stored = db.row(query, site=site.name, series=name)
        refuse_long_span(receipt.origin, name, span_of(readings), (stored[0], stored[1]) if stored else None)
    if arrival.withdraws:
        db.execute(
            """update internal.readings set superseded_by = $by where superseded_by is null and delivery in (
                select delivery from internal.deliveries where site = $site and feed = $feed
                and settings_digest <> $settings and file in (select unnest($origins)))""",
            by=number,
            site=site.name,
            feed=feed,
            settings=receipt.settings_digest,
            origins=list(arrival.withdraws),
        )
    for name, readings in arrival.delivery.readings.items():
        _save_readings(db, site, name, readings, arrival.clears.get(name, []), number, saved)
    for name, rows in arrival.forecasts.items():
        saved.added += save_forecasts(db, site, name, rows, number)
    first, last = utc_times(receipt.span) if receipt.span else (None, None)
    texts = ("content_digest", "settings_digest", "understood_as", "kind", "version")
    record = {name: getattr(receipt, name) for name in texts} | {"file": receipt.origin, "feed": feed}
    times = {"first_time": first, "last_time": last, "ingested_at": datetime.now(UTC)}
    db.insert("deliveries", pl.DataFrame([record | times]), delivery=number, site=site.name)
    return saved


def _save_readings(
    db: Transaction, site: Site, series: str, readings: pl.DataFrame, cleared: list[Span], number: int, saved: Saved
) -> None:
    key, unit = {"site": site.name, "series": series}, site.unit_of(series)
    db.execute(
        """update internal.readings set superseded_by = $by
        where site = $site and series = $series and superseded_by is null and unit <> $unit""",
        by=number,
        unit=unit,
        **key,
    )
    if not (ends_s := [seconds for span in (span_of(readings), *cleared) if span for seconds in span]):
        return
    first, end = utc_times([min(ends_s), max(ends_s)])
    query = f"select rowid as row, time, until, value, spread from {CURRENT} and until > $first and time < $end"
    stored = db.frame(query, first=first, end=end, **key).sort("time")
    outdated, added = compare(stored, readings, cleared)
    if outdated.any():
        with db.staged(stored.filter(pl.Series(outdated)).select("row")):
            query = """select file, count(value) from (from internal.readings where rowid in (from staged))
                join internal.deliveries using (delivery) group by file having count(value) > 0 order by file"""
            for origin, count in db.frame(query).iter_rows():
                saved.overruled[origin] = saved.overruled.get(origin, 0) + count
            db.execute("update internal.readings set superseded_by = $by where rowid in (from staged)", by=number)
    if added.any():
        with db.staged(readings if added.all() else readings.filter(pl.Series(added))):
            db.execute(
                """insert into internal.readings by name
                select *, $site as site, $series as series, $unit as unit, $number as delivery from staged""",
                unit=unit,
                number=number,
                **key,
            )
    saved.added, saved.superseded = saved.added + int(added.sum()), saved.superseded + int(outdated.sum())


def load_readings(db: Transaction, site: Site, series: str, since: datetime | None = None) -> pl.DataFrame:
    query = f"select time, until, value, spread from {CURRENT} and time >= coalesce($since, '-infinity'::timestamptz)"
    return db.frame(query, site=site.name, series=series, since=since).sort("time")


def load_past_readings(db: Transaction, site: Site, series: str, data_version: int) -> pl.DataFrame:
    """As they stood after that delivery."""
    query = """select time, until, value, spread from internal.readings where site = $site and series = $series
        and delivery <= $version and coalesce(superseded_by > $version, true)"""
    return db.frame(query, site=site.name, series=series, version=data_version).sort("time")
