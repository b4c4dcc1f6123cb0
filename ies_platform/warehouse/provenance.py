"""What each result was made from: the site file, the data, the models and the package."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any

import polars as pl

from ies_platform import __version__
from ies_platform.dispatch.basis import day_bases
from ies_platform.dispatch.guide import PlannedLevels
from ies_platform.feeds.arrivals import digest
from ies_platform.site.schema import Site
from ies_platform.warehouse.store import Transaction

DISPATCH, SCHEDULE, PLAN, SWEEP = "dispatch", "schedule", "plan", "sweep"
_LEFT_OUT_URL = "https://left-out.invalid"


@dataclass
class Origin:
    """Filled in as the work reads its inputs."""

    data_version: int  # the last delivery that the observations reflect
    guide: PlannedLevels | None = None
    models: dict[date, str] = field(default_factory=dict)  # the forecasters' digests, by month

    @property
    def guide_digest(self) -> str | None:
        return self.guide.digest if self.guide else None


def data_version(db: Transaction, site: Site) -> int:
    query = """select coalesce(greatest(
        (select max(delivery) from internal.validations where site = $site),
        (select max(delivery) from internal.deliveries where site = $site and kind <> 'readings')), 0)"""
    return int(db.frame(query, site=site.name).item())


def record(db: Transaction, site: Site, origin: Origin, result: str, **key: Any) -> None:
    """`key` tells the result from others of its kind."""
    row = {
        "model_digest": " ".join(origin.models[month] for month in sorted(origin.models)) or None,
        "basis_digest": bases(site, result, [key.get("name") or key.get("day")], None, origin.guide_digest)[0],
    }
    db.delete("provenance", site=site.name, result=result, **key)
    _add(db, site, origin, pl.DataFrame([row], dict.fromkeys(row, pl.String)), result=result, **key)


def record_days(db: Transaction, site: Site, origin: Origin, strategy: str, days: list[date]) -> None:
    rows = {
        "day": days,
        "model_digest": pl.Series([origin.models.get(day.replace(day=1)) for day in days], dtype=pl.String),
        "basis_digest": bases(site, DISPATCH, days, strategy, origin.guide_digest),
    }
    db.delete("provenance", site=site.name, result=DISPATCH, strategy=strategy, day=days)
    _add(db, site, origin, pl.DataFrame(rows), result=DISPATCH, strategy=strategy)


def bases(
    site: Site, result: str, keys: Sequence[Any], strategy: str | None, guide_digest: str | None
) -> Sequence[str | None]:
    """For each day or name, a digest of the part of the site file that such a result rests on; None if it has none."""
    if result in (DISPATCH, SCHEDULE) and site.dispatch:
        return day_bases(site, strategy or "day_ahead", keys, guide_digest)
    plans, sweeps = (site.document.content.get(section) or {} for section in ("plans", "sweeps"))
    if result == PLAN:
        return [digest(site.plant_digest, plans[name]) if name in plans else None for name in keys]
    if result == SWEEP:
        return [
            digest(site.plant_digest, sweeps[name], plans.get(site.sweeps[name].plan)) if name in sweeps else None
            for name in keys
        ]
    return [None] * len(keys)


def _add(db: Transaction, site: Site, origin: Origin, rows: pl.DataFrame, **key: Any) -> None:
    now, guide = datetime.now(UTC), origin.guide_digest
    rows = rows.with_columns(guide_digest=pl.lit(guide, pl.String), data_version=origin.data_version, computed_at=now)
    db.insert("provenance", rows, site=site.name, site_digest=site.digest, package_version=__version__, **key)
    if db.select("site_files", site=site.name, site_digest=site.digest).is_empty():
        content = pl.DataFrame({"content": [json.dumps(_without_secrets(site))]})
        db.insert("site_files", content, site=site.name, site_digest=site.digest, first_used_at=now)
    if origin.guide and db.select("guide_levels", site=site.name, guide_digest=guide).is_empty():
        db.insert("guide_levels", origin.guide.as_frame(), site=site.name, guide_digest=guide)
    # If the site file or its guide changed while this was computed, the results have to be judged again.
    query = """update internal.sites set site_digest = null
        where site = $site and (site_digest <> $digest or guide_digest <> $guide)"""
    db.execute(query, site=site.name, digest=site.digest, guide=guide)


def _without_secrets(site: Site) -> dict[str, Any]:
    """A download's address and headers may hold a key."""
    content = dict(site.document.content)
    for name in (name for name, feed in site.feeds.items() if feed.url):
        keys = {key: value for key, value in content["feeds"][name].items() if key != "headers"}
        content["feeds"] = content["feeds"] | {name: keys | {"url": _LEFT_OUT_URL}}
    return content
