"""Whether a site's series keep arriving."""

from collections.abc import Iterable

from ies_platform.site.clock import HOUR_S
from ies_platform.site.schema import Site
from ies_platform.warehouse.store import Transaction


def watched_series(site: Site) -> list[str]:
    """Those that dispatch needs. A site that only ingests needs them all."""
    return [name for name in site.series if not site.is_dispatched or name in site.model_series + site.meter_series]


def series_ends_s(db: Transaction, site: Site, now_s: int) -> dict[str, int]:
    """The end of each series' last known step."""
    query = """select series, epoch(max(time))::bigint + $step_s from internal.observations
        where site = $site and known_at <= to_timestamp($now_s) group by series"""
    return dict(db.frame(query, site=site.name, now_s=now_s, step_s=site.clock.step_s).rows())


def silences(site: Site, names: Iterable[str], ends_s: dict[str, int], now_s: int) -> dict[str, str]:
    """For each of the series that is late, by how much."""
    late = {}
    for name in names:
        if name not in ends_s:
            late[name] = "has no values"
        elif (silent_h := (now_s - ends_s[name]) / HOUR_S) > site.automation.late_after + site.series[name].delay:
            late[name] = f"ends at {site.clock.spell(ends_s[name])}, {silent_h:,.0f} h ago"
    return late
