"""A site's jobs and its schedule."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

import dagster as dg

from ies_platform.defs.scope import asset_key, observations_key, readings_key
from ies_platform.defs.sql_assets import WAREHOUSE, model_keys
from ies_platform.dispatch.day import STRATEGIES
from ies_platform.home import slug
from ies_platform.site.schema import Site

PUBLISH = "publish"
# Dagster uses the definitions' own console logger only where a run names it.
RUN_CONFIG: dict[str, Any] = {"loggers": {"console": {}}}
_SCHEDULED_STRATEGIES = ("mpc", "rules")  # the controller, and the baseline for its savings
_SCHEDULED_HOUR = 6


def job_name(site: Site, purpose: str) -> str:
    return f"{slug(site.name)}_{purpose}"


def feed_keys(site: Site) -> list[dg.AssetKey]:
    return [key(site, feed) for feed in site.feeds for key in (readings_key, observations_key)]


def day_keys(site: Site, strategies: Iterable[str]) -> list[dg.AssetKey]:
    return [asset_key(site, f"{kind}_{strategy}") for strategy in strategies for kind in ("dispatch", "carbon")]


def plan_keys(site: Site) -> list[dg.AssetKey]:
    return [asset_key(site, "typical_days"), asset_key(site, "plan")]


def _published() -> list[dg.AssetKey]:
    return [*model_keys().values(), WAREHOUSE]


def publish_job() -> object:
    return dg.define_asset_job(
        PUBLISH, _published(), config=RUN_CONFIG, description="Rebuild the SQL models and publish the warehouse."
    )


def site_jobs(site: Site) -> list[object]:
    jobs = {}
    if site.feeds:
        jobs["ingest"] = (feed_keys(site) + _published(), "Read and validate the feeds.")
    if site.components and site.plans:
        jobs["plan"] = (feed_keys(site) + plan_keys(site) + _published(), "Ingest, cluster and size one plan.")
    if site.components and site.plans and site.dispatch:
        jobs["plan_replay"] = ([asset_key(site, "plan_replay"), *_published()], "Simulate a plan's plant.")
    if site.sweeps:
        jobs["sweep"] = ([*feed_keys(site), asset_key(site, "sweep"), *_published()], "Ingest and run one sweep.")
    if site.components and site.dispatch:
        jobs["train"] = ([asset_key(site, "forecaster")], "Train a month's forecaster.")
        jobs["daily"] = (
            feed_keys(site) + day_keys(site, _SCHEDULED_STRATEGIES) + _published(),
            "Ingest, train if due, dispatch with mpc and rules, trace the carbon and publish.",
        )
        jobs["replay"] = (day_keys(site, STRATEGIES) + _published(), "Dispatch and carbon under every strategy.")
    return [
        dg.define_asset_job(job_name(site, purpose), keys, config=RUN_CONFIG, description=text)
        for purpose, (keys, text) in jobs.items()
    ]


def daily_schedule(site: Site) -> dg.ScheduleDefinition:
    # Simulated feeds are always up to date. For files, only the user knows whether they are.
    simulated = bool(site.feeds) and all(feed.simulator for feed in site.feeds.values())

    @dg.schedule(
        name=job_name(site, "every_morning"),
        job_name=job_name(site, "daily"),
        cron_schedule=f"0 {_SCHEDULED_HOUR} * * *",
        execution_timezone=site.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING if simulated else dg.DefaultScheduleStatus.STOPPED,
        description="Settles yesterday.",
    )
    def every_morning(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        yesterday = context.scheduled_execution_time.date() - timedelta(1)
        if yesterday < site.dispatching.start:
            return dg.SkipReason(f"Dispatch starts on {site.dispatching.start}.")
        return dg.RunRequest(run_key=yesterday.isoformat(), partition_key=yesterday.isoformat())

    return every_morning
