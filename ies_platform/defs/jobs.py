"""A site's jobs."""

from collections.abc import Iterable
from typing import Any

import dagster as dg

from ies_platform.defs.adp_assets import VALUE_FUNCTIONS
from ies_platform.defs.scope import asset_key, observations_key, readings_key
from ies_platform.defs.sql_assets import WAREHOUSE, model_keys
from ies_platform.dispatch.day import ADP
from ies_platform.dispatch.measured import strategies_of
from ies_platform.home import slug
from ies_platform.operations.agenda import daily_strategies
from ies_platform.site.schema import Site

PUBLISH = "publish"
# Dagster uses the definitions' own console logger only where a run names it.
RUN_CONFIG: dict[str, Any] = {"loggers": {"console": {}}}
SITE_TAG = "ies/site"
_MOST_SITES_THAT_PUBLISH = 5


def job_name(site: Site, purpose: str) -> str:
    return f"{slug(site.name)}_{purpose}"


def feed_keys(site: Site) -> list[dg.AssetKey]:
    return [key(site, feed) for feed in site.feeds for key in (readings_key, observations_key)]


def day_keys(site: Site, strategies: Iterable[str]) -> list[dg.AssetKey]:
    names = [f"{kind}_{strategy}" for strategy in strategies for kind in ("dispatch", "carbon")]
    return [asset_key(site, name) for name in names + [VALUE_FUNCTIONS] * (f"dispatch_{ADP}" in names)]


def plan_keys(site: Site) -> list[dg.AssetKey]:
    return [asset_key(site, "typical_days"), asset_key(site, "plan")]


def _published() -> list[dg.AssetKey]:
    return [*model_keys().values(), WAREHOUSE]


def publish_job() -> object:
    return dg.define_asset_job(
        PUBLISH, _published(), config=RUN_CONFIG, description="Rebuild the SQL models and publish the warehouse."
    )


def jobs_publish(site_count: int) -> bool:
    """Else a sensor does. The SQL models depend on every site, so a job with them has to load them all."""
    return site_count <= _MOST_SITES_THAT_PUBLISH


def site_jobs(site: Site, site_count: int) -> list[object]:
    published = _published() if jobs_publish(site_count) else []
    jobs = {}
    if site.feeds:
        jobs["ingest"] = (feed_keys(site) + published, "Read and validate the feeds.")
    if site.components and site.plans:
        jobs["plan"] = (feed_keys(site) + plan_keys(site) + published, "Ingest, cluster and size one plan.")
    if site.components and site.plans and site.dispatch:
        jobs["plan_replay"] = ([asset_key(site, "plan_replay"), *published], "Simulate a plan's plant.")
    if site.sweeps:
        jobs["sweep"] = ([*feed_keys(site), asset_key(site, "sweep"), *published], "Ingest and run one sweep.")
    if site.is_dispatched:
        jobs["train"] = ([asset_key(site, "forecaster")], "Train a month's forecaster.")
        jobs["daily"] = (
            feed_keys(site) + day_keys(site, daily_strategies(site)) + published,
            f"Ingest, train if due, dispatch ({', '.join(daily_strategies(site))}), trace the carbon and publish.",
        )
        jobs["schedule"] = ([*feed_keys(site), asset_key(site, "schedule"), *published], "Schedule a day.")
        jobs["control"] = ([asset_key(site, "control"), WAREHOUSE], "Ingest, and find one step's setpoints.")
        jobs["replay"] = (
            day_keys(site, (s for s in strategies_of(site) if s != ADP)) + published,
            "Dispatch and carbon under every strategy but adp.",
        )
        jobs[ADP] = (day_keys(site, [ADP]) + published, "Train value functions, dispatch by them and trace carbon.")
    tags = {SITE_TAG: slug(site.name)}
    return [
        dg.define_asset_job(job_name(site, purpose), keys, config=RUN_CONFIG, description=text, run_tags=tags)
        for purpose, (keys, text) in jobs.items()
    ]
