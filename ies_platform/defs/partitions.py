"""Days and months in the site's time zone, and its plans and sweeps by name."""

from collections.abc import Iterable
from datetime import date, timedelta

import dagster as dg

from ies_platform.home import slug
from ies_platform.site.schema import Site


def daily(site: Site, through: date | None, days_ahead: int = -1) -> dg.TimeWindowPartitionsDefinition:
    """By default up to yesterday, the last day that can be settled."""
    yesterday = site.clock.today() - timedelta(1)
    return dg.DailyPartitionsDefinition(
        start_date=site.dispatching.start.isoformat(),
        timezone=site.timezone,
        end_offset=max(((through or yesterday) - yesterday).days, days_ahead + 1),
    )


def monthly(site: Site, through: date | None) -> dg.TimeWindowPartitionsDefinition:
    """Up to tomorrow's month."""
    today = site.clock.today()
    last = max(today + timedelta(1), through or today)
    return dg.MonthlyPartitionsDefinition(
        start_date=site.dispatching.start.replace(day=1).isoformat(),
        timezone=site.timezone,
        end_offset=1 + 12 * (last.year - today.year) + last.month - today.month,
    )


def named(names: Iterable[str]) -> dg.StaticPartitionsDefinition:
    return dg.StaticPartitionsDefinition([slug(name) for name in names])


def days_of(context: dg.AssetExecutionContext) -> list[date]:
    return [date.fromisoformat(key) for key in context.partition_keys]


def name_of(context: dg.AssetExecutionContext, names: Iterable[str]) -> str:
    return next(name for name in names if slug(name) == context.partition_key)
