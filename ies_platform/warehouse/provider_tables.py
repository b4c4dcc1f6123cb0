"""Providers' forecasts in the store, each with the time when it was issued."""

import polars as pl

from ies_platform.feeds.issues import basis_of
from ies_platform.site.clock import epoch_seconds
from ies_platform.site.schema import Site
from ies_platform.warehouse.staleness import mark_informed
from ies_platform.warehouse.store import Transaction

_OWN = "internal.provider_forecasts where site = $site and series = $series and basis = $basis"


def _key(site: Site, series: str) -> dict[str, str]:
    return {"site": site.name, "series": series, "basis": basis_of(site, series)}


def save_forecasts(db: Transaction, site: Site, series: str, rows: pl.DataFrame, delivery: int) -> int:
    """Adds what differs from the issue before. An issue that is stored stays as it is: decisions rest on it."""
    if rows.is_empty():
        return 0
    with db.staged(rows):
        new = db.frame(
            f"""select staged.* from staged asof left join (from {_OWN}) as earlier
                on staged.time = earlier.time and staged.issued_at >= earlier.issued_at
            where staged.issued_at is distinct from earlier.issued_at
                and staged.value is distinct from earlier.value""",
            **_key(site, series),
        )
    if new.height:
        db.insert("provider_forecasts", new, unit=site.unit_of(series), delivery=delivery, **_key(site, series))
        mark_informed(db, site, int(epoch_seconds(new["issued_at"]).min()))
    return new.height


def load_forecasts(db: Transaction, site: Site, data_version: int | None = None) -> dict[str, pl.DataFrame]:
    """By series; all of them, or those of the deliveries up to a `data_version`."""
    query = f"select issued_at, time, until, value from {_OWN} and delivery <= coalesce($version, delivery)"
    names = [name for feed in site.feeds.values() if feed.has_forecasts for name in feed.series]
    return {name: db.frame(query, version=data_version, **_key(site, name)) for name in names}


def load_past_coverage(db: Transaction, site: Site, series: str) -> pl.DataFrame:
    """The times that have a forecast, each with its earliest."""
    query = f"""select time, max(until) as until, arg_min(value, issued_at) as value
        from {_OWN} group by time order by time"""
    return db.frame(query, **_key(site, series))
