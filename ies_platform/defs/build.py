"""The one function that builds the definitions, for the command line, the tests and the UI."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import dagster as dg

from ies_platform.bundled import DEMO_SITE
from ies_platform.defs import jobs, metadata
from ies_platform.defs.adp_assets import value_functions_asset
from ies_platform.defs.carbon_assets import carbon_asset
from ies_platform.defs.dispatch_assets import dispatch_asset
from ies_platform.defs.feed_assets import observations_asset, readings_asset
from ies_platform.defs.forecast_assets import forecaster_asset
from ies_platform.defs.live_assets import control_asset, schedule_asset
from ies_platform.defs.plan_assets import plan_asset, typical_days_asset
from ies_platform.defs.schedules import ingest_schedule, publish_after_failure, site_schedules
from ies_platform.defs.scope import Scope
from ies_platform.defs.sql_assets import sql_asset, warehouse_asset
from ies_platform.defs.study_assets import replay_asset, sweep_asset
from ies_platform.dispatch.measured import strategies_of
from ies_platform.errors import InputError
from ies_platform.home import Home, slug
from ies_platform.model.loading import load_site
from ies_platform.site.schema import Site


@dg.logger
def _quiet_console(context: dg.InitLoggerContext) -> logging.Logger:
    """Dagster's own messages go to the run's log in the UI only."""
    logger = logging.Logger("ies_platform.quiet")
    logger.addHandler(logging.NullHandler())
    return logger


def build_definitions(
    scope: Scope, sites: Sequence[Site], broken: Mapping[str, InputError] | None = None
) -> dg.Definitions:
    assets = [asset for site in sites for asset in _site_assets(scope, site)]
    assets += [sql_asset(scope, [asset.key for asset in assets]), warehouse_asset(scope)]
    all_jobs: list[Any] = [jobs.publish_job(), *(job for site in sites for job in jobs.site_jobs(site))]
    return dg.Definitions(
        assets=[*assets, *(_broken_site_asset(name, error) for name, error in (broken or {}).items())],
        jobs=all_jobs,
        schedules=[each for site in sites if site.components and site.dispatch for each in site_schedules(site)]
        + [ingest_schedule(site) for site in sites if site.feeds],
        sensors=[publish_after_failure(all_jobs[0])],
        executor=dg.in_process_executor,
        loggers={"console": _quiet_console},
    )


def home_definitions(home: Home) -> dg.Definitions:
    """For every site that the home has seen, or for the demo site if it has seen none."""
    sites, broken = [], {}
    for name, path in (home.sites() or {DEMO_SITE.stem: DEMO_SITE}).items():
        try:
            sites.append(load_site(path))
        except InputError as error:
            broken[name] = error
    return build_definitions(Scope(home), sites, broken)


def _site_assets(scope: Scope, site: Site) -> list[dg.AssetsDefinition]:
    assets = [make(scope, site, feed) for feed in site.feeds for make in (readings_asset, observations_asset)]
    if site.components and site.plans:
        assets += [typical_days_asset(scope, site), plan_asset(scope, site)]
    if site.components and site.plans and site.dispatch:
        assets.append(replay_asset(scope, site))
    if site.sweeps:
        assets.append(sweep_asset(scope, site))
    if site.components and site.dispatch:
        assets += [forecaster_asset(scope, site), schedule_asset(scope, site), control_asset(scope, site)]
        assets.append(value_functions_asset(scope, site))
        assets += [
            make(scope, site, strategy) for strategy in strategies_of(site) for make in (dispatch_asset, carbon_asset)
        ]
    return assets


def _broken_site_asset(name: str, error: InputError) -> dg.AssetsDefinition:
    problems = "".join(f"\n- {metadata.as_text(str(problem))}" for problem in error.problems)

    @dg.asset(
        key=[slug(name), "site_file_has_errors"],
        group_name=slug(name),
        description=f"Correct the site file, then reload the definitions.\n{problems}",
    )
    def site_file_has_errors() -> None:
        raise dg.Failure(str(error))

    return site_file_has_errors
