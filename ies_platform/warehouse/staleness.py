"""Marking the results that were built on data which has since changed. They stay, until they are made again."""

import math
from datetime import date, timedelta

import polars as pl

from ies_platform.forecast.training import cutoff_s
from ies_platform.site.clock import HOUR_S, epoch_seconds, utc_times
from ies_platform.site.schema import Site
from ies_platform.warehouse.store import Transaction


def mark_changes(db: Transaction, site: Site, series: str, gone: pl.DataFrame, new: pl.DataFrame) -> None:
    """`gone` and `new` are the series' observations that differ, as they were and as they are."""
    both = [(gone, new), (new, gone)]
    changed = pl.concat(one.join(other, on=["time", "value"], how="anti").select("time") for one, other in both)["time"]
    if len(changed) and series in site.model_series + site.meter_series:
        _mark_days(db, site, _days(site, changed), None if series in site.model_series else "measured")
    if len(changed) and series in site.model_series:
        _mark_studies(db, site, _days(site, changed))
        corrected = gone.join(new, on=["time", "value"], how="anti")["time"]
        if len(corrected):  # `rules` acted on them once they were known
            _mark_days(
                db, site, _days(site, corrected + timedelta(hours=site.step + site.series[series].delay)), "rules"
            )
        if site.dispatch and len(corrected):  # `perfect` saw them from as far as its horizon
            reach_s = round((site.dispatch.horizon - site.step) * HOUR_S)
            hours_s = epoch_seconds(corrected.dt.truncate("1h").unique())
            seen_s = [hours_s - back_s for back_s in (*range(0, reach_s, 23 * HOUR_S), reach_s)]
            _mark_days(db, site, _days(site, utc_times(seen_s)), "perfect")
    if series not in site.metered_only_series:
        # A value that is only flagged otherwise told the forecasters something else from when the flag was known.
        keys = ["time", "value", "known_at"]
        known = [one.join(other, on=keys, how="anti")["known_at"] for one, other in both]
        known += [rows.filter(pl.col("quality") != "ok")["quality_known_at"] for rows in (gone, new)]
        if len(times := pl.concat(known)):
            mark_informed(db, site, int(epoch_seconds(times).min()))


def mark_informed(db: Transaction, site: Site, since_s: int) -> None:
    """All that forecasts made from this time on went into."""
    clock, key = site.clock, {"site": site.name}
    day = clock.day_of(clock.step_at(since_s))
    scheduled = day + timedelta(1 if since_s <= clock.instant(day, site.gate) else 2) if site.dispatch else day
    month = day.replace(day=1)
    while cutoff_s(site, month) < since_s:
        month = (month + timedelta(31)).replace(day=1)
    db.execute(
        """update internal.days set data_changed = true where site = $site
        and (strategy in ('mpc', 'adp') and day >= $day or strategy = 'day_ahead' and day >= $scheduled)""",
        day=day,
        scheduled=scheduled,
        **key,
    )
    db.execute(
        "update internal.schedule_days set stale = true where site = $site and day >= $day", day=scheduled, **key
    )
    query = "update internal.forecaster_scores set stale = true where site = $site and month >= $month"
    db.execute(query, month=f"{month:%Y-%m}", **key)
    query = """update internal.replay_results set data_changed = true
        where site = $site and strategy in ('mpc', 'day_ahead', 'adp') and last_day >= $day"""
    db.execute(query, day=day, **key)
    query = """update internal.sweep_variants set stale = true where site = $site and sweep in (
        select sweep from internal.sweep_days
        where site = $site and strategy in ('mpc', 'day_ahead', 'adp') and day >= $day)"""
    db.execute(query, day=day, **key)


def first_changes_s(db: Transaction, site: Site, data_versions: list[int]) -> dict[int, float]:
    """For each, the earliest time whose readings a later delivery has changed; infinite if there is none."""
    query = """select changed_by, min(epoch(time)) from (
            select delivery as changed_by, time from internal.readings where site = $site and delivery > $oldest
            union all
            select superseded_by, time from internal.readings where site = $site and superseded_by > $oldest
        ) group by changed_by"""
    changes = db.frame(query, site=site.name, oldest=min(data_versions)).rows() if data_versions else []
    return {version: min((s for by, s in changes if by > version), default=math.inf) for version in data_versions}


def mark_forecaster_current(db: Transaction, site: Site, month: str) -> None:
    query = "update internal.forecaster_scores set stale = false where site = $site and month = $month and stale"
    db.execute(query, site=site.name, month=month)


def _days(site: Site, times: pl.Series) -> list[date]:
    return times.dt.convert_time_zone(site.timezone).dt.date().unique().to_list()


def _mark_days(db: Transaction, site: Site, days: list[date], strategy: str | None) -> None:
    with db.staged(pl.DataFrame({"day": days})):
        db.execute(
            """update internal.days set data_changed = true
            where site = $site and day in (from staged) and strategy = coalesce($strategy, strategy)""",
            site=site.name,
            strategy=strategy,
        )


def _mark_studies(db: Transaction, site: Site, days: list[date]) -> None:
    """Plans, sweeps and replays whose period has one of the days."""
    plans = [name for name, plan in site.plans.items() if any(plan.period.first <= d <= plan.period.last for d in days)]
    sweeps = [name for name, sweep in site.sweeps.items() if sweep.plan in plans]
    query = "update internal.plan_results set stale = true where site = $site and list_contains($plans::text[], plan)"
    db.execute(query, site=site.name, plans=plans)
    with db.staged(pl.DataFrame({"day": days})):
        query = """update internal.sweep_variants set stale = true where site = $site
            and (list_contains($sweeps::text[], sweep)
                or sweep in (select sweep from internal.sweep_days where site = $site and day in (from staged)))"""
        db.execute(query, site=site.name, sweeps=sweeps)
        query = """update internal.replay_results set data_changed = true
            where site = $site and exists (from staged where day between first_day and last_day)"""
        db.execute(query, site=site.name)
