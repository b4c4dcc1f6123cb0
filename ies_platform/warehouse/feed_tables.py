"""Readings and observations in the store."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime

import polars as pl

from ies_platform.errors import InputError
from ies_platform.feeds.history import History
from ies_platform.feeds.observations import Validation
from ies_platform.feeds.readings import Delivery
from ies_platform.feeds.sources import Source
from ies_platform.site.schema import Site
from ies_platform.warehouse.store import Transaction

_READING = ["time", "until", "value", "spread"]


@dataclass(frozen=True)
class Receipt:
    """The record of a delivery."""

    delivery: int
    content_digest: str
    settings_digest: str
    understood_as: str
    first_time: datetime | None
    last_time: datetime | None

    def is_for(self, source: Source) -> bool:
        return (self.content_digest, self.settings_digest) == (source.content_digest, source.settings_digest)


def latest_receipt(db: Transaction, site: Site, feed: str) -> Receipt | None:
    row = db.row(
        """select delivery, content_digest, settings_digest, understood_as, first_time, last_time
        from internal.deliveries where site = $site and feed = $feed order by delivery desc limit 1""",
        site=site.name,
        feed=feed,
    )
    return Receipt(*row) if row else None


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


def retire_readings(db: Transaction, site: Site) -> None:
    """Make the next deliveries the whole truth. What was read before stays in `readings`, as superseded."""
    number = _next_delivery(db)
    db.execute(
        "update internal.readings set superseded_by = $by where site = $site and superseded_by is null",
        by=number,
        site=site.name,
    )
    db.execute(
        "delete from internal.observations where site = $site and not list_contains($kept::text[], series)",
        site=site.name,
        kept=list(site.series),
    )
    marks = pl.DataFrame({"feed": list(site.feeds)}, {"feed": pl.String})
    db.insert(
        "deliveries",
        marks,
        delivery=number,
        site=site.name,
        understood_as="start afresh",
        ingested_at=datetime.now(UTC),
    )


def _next_delivery(db: Transaction) -> int:
    return int(db.frame("select coalesce(max(delivery), 0) + 1 from internal.deliveries").item())


def save_delivery(db: Transaction, site: Site, source: Source, delivery: Delivery) -> tuple[int, int]:
    """Add what is new or changed, and mark what it replaces. Returns the counts of both.

    Within its span of time a delivery is the truth; readings outside it stay, so an export may be a rolling window.
    """
    previous = latest_receipt(db, site, source.feed)
    number = _next_delivery(db)
    # The same file read with other settings, such as the right time zone, replaces all of its earlier reading.
    reread = previous if previous and previous.content_digest == source.content_digest else None
    added = superseded = 0
    for name, readings in delivery.readings.items():
        readings = readings.with_columns(unit=pl.lit(site.unit_of(name)))
        stored = db.frame(
            """select rowid as row, time, until, value, spread, unit from internal.readings
            where site = $site and series = $series and superseded_by is null""",
            site=site.name,
            series=name,
        )
        replaced = (pl.col("unit") != site.unit_of(name)) | _overlaps(readings["time"].min(), readings["until"].max())
        if reread:
            replaced |= _overlaps(reread.first_time, reread.last_time)
        outdated = stored.filter(replaced).join(readings, on=readings.columns, how="anti", nulls_equal=True)
        with db.staged(outdated):
            db.execute(
                "update internal.readings set superseded_by = $by where rowid in (select row from staged)", by=number
            )
        new = readings.join(stored, on=readings.columns, how="anti", nulls_equal=True, maintain_order="left")
        db.insert("readings", new, site=site.name, series=name, delivery=number)
        added, superseded = added + new.height, superseded + outdated.height
    span = pl.concat(delivery.readings.values()).select(
        first_time=pl.col("time").min(), last_time=pl.col("until").max()
    )
    db.insert(
        "deliveries",
        span,
        delivery=number,
        site=site.name,
        feed=source.feed,
        file=site.feeds[source.feed].file or "simulator",
        content_digest=source.content_digest,
        settings_digest=source.settings_digest,
        understood_as=delivery.understood_as,
        ingested_at=datetime.now(UTC),
    )
    return added, superseded


def _overlaps(first: object, end: object) -> pl.Expr:
    if not (isinstance(first, datetime) and isinstance(end, datetime)):
        return pl.lit(False)
    return (pl.col("until") > first.astimezone(UTC)) & (pl.col("time") < end.astimezone(UTC))


def load_readings(db: Transaction, site: Site, series: str) -> pl.DataFrame:
    rows = db.select("readings", site=site.name, series=series)
    return rows.filter(pl.col("superseded_by").is_null()).select(_READING).sort("time")


def load_validation(db: Transaction, site: Site, series: str, delivery: int) -> Validation | None:
    """The series' validation, if its observations already reflect that delivery."""
    for row in db.select("validations", site=site.name, series=series, delivery=delivery).iter_rows(named=True):
        return Validation(row["rows"], json.loads(row["failed"]), row["unrepaired_hours"])
    return None


def save_observations(
    db: Transaction, site: Site, series: str, delivery: int, observations: pl.DataFrame, validation: Validation
) -> None:
    """Write only the steps that differ from what is stored."""
    observations = observations.with_columns(unit=pl.lit(site.unit_of(series)))
    key = {"site": site.name, "series": series}
    stored = db.frame(
        "select rowid as row, * from internal.observations where site = $site and series = $series", **key
    )
    with db.staged(stored.join(observations, on=observations.columns, how="anti", nulls_equal=True).select("row")):
        db.execute("delete from internal.observations where rowid in (select row from staged)")
    if series in site.model_series + site.meter_series:
        corrected = stored.join(observations, on=["time", "value"], how="anti")["time"]
        with db.staged(corrected.dt.convert_time_zone(site.timezone).dt.date().unique().to_frame("day")):
            db.execute(
                """update internal.days set data_changed = true
                where site = $site and day in (from staged) and ($used_by_all or strategy = 'measured')""",
                used_by_all=series in site.model_series,
                site=site.name,
            )
    new = observations.join(stored, on=observations.columns, how="anti", nulls_equal=True, maintain_order="left")
    db.insert("observations", new, **key)
    outcome = vars(validation) | {"failed": json.dumps(validation.failed), "delivery": delivery}
    db.replace("validations", pl.DataFrame([outcome]), **key)


def load_history(db: Transaction, site: Site) -> History:
    query = """select series, time, value, known_at, quality, quality_known_at
        from internal.observations where site = $site"""
    return History.of(site, db.frame(query, site=site.name))
