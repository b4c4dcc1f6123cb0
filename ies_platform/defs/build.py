"""The one function that builds the definitions, for the command line, the tests and the UI."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import dagster as dg

from ies_platform.bundled import DEMO_SITE
from ies_platform.defs import jobs, metadata
from ies_platform.defs.adp_assets import value_functions_asset
from ies_platform.defs.carbon_assets import carbon_asset
from ies_platform.defs.dispatch_assets import dispatch_asset
from ies_platform.defs.feed_assets import observations_asset, readings_asset
from ies_platform.defs.forecast_assets import forecaster_asset
from ies_platform.defs.home_sensors import publishing_sensor, watch_sensor
from ies_platform.defs.live_assets import control_asset, schedule_asset
from ies_platform.defs.plan_assets import plan_asset, typical_days_asset
from ies_platform.defs.schedules import site_schedules
from ies_platform.defs.scope import Scope
from ies_platform.defs.sensors import has_drop_folder, site_sensor
from ies_platform.defs.sql_assets import sql_asset, warehouse_asset
from ies_platform.defs.study_assets import replay_asset, sweep_asset
from ies_platform.dispatch.measured import strategies_of
from ies_platform.errors import InputError, Problem
from ies_platform.feeds.arrivals import digest
from ies_platform.home import Home, slug
from ies_platform.operations.sites import load_sites
from ies_platform.site.schema import Site

REPOSITORY, LOCATION = "__repository__", "ies_platform"  # Dagster's name for any `Definitions`, and ours for its place
_SHORTEST_INTERVAL_S = 10


@dg.logger
def _quiet_console(context: dg.InitLoggerContext) -> logging.Logger:
    """Dagster's own messages go to the run's log in the UI only."""
    logger = logging.Logger("ies_platform.quiet")
    logger.addHandler(logging.NullHandler())
    return logger


def build_definitions(
    scope: Scope, sites: Sequence[Site], broken: Mapping[str, InputError] | None = None, site_count: int = 1
) -> dg.Definitions:
    """`site_count` is that of the whole home."""
    home, broken = scope.home, broken or {}
    assets = [asset for site in sites for asset in _site_assets(scope, site)]
    assets += [sql_asset(scope, [asset.key for asset in assets]), warehouse_asset(scope)]
    publish: Any = jobs.publish_job()
    site_jobs: list[tuple[Site, list[Any]]] = [(site, jobs.site_jobs(site, site_count)) for site in sites]
    interval_s = max(site_count, _SHORTEST_INTERVAL_S)  # so that the sensors together cost the same for any number
    return dg.Definitions(
        assets=[*assets, *(_broken_site_asset(name, error) for name, error in broken.items())],
        jobs=[publish, *(job for _, own in site_jobs for job in own)],
        schedules=[each for site in sites if site.is_dispatched for each in site_schedules(home, site)],
        sensors=[
            *(site_sensor(home, site, own, interval_s) for site, own in site_jobs if own),
            publishing_sensor(home, publish),
            watch_sensor(home, sites, broken),
        ],
        executor=dg.in_process_executor,
        loggers={"console": _quiet_console},
    )


def home_definitions(home: Home, for_job: str = "") -> dg.Definitions:
    """With `for_job`, they may leave out the sites that it does not touch."""
    paths = _site_paths(home)
    own = {name: path for name, path in paths.items() if for_job.startswith(f"{slug(name)}_")}
    sites, broken = load_sites(own if own and not jobs.jobs_publish(len(paths)) else paths)
    # Site `a` has a job `a_plan_replay`, and so has site `a_plan`.
    for site in sites:
        if other := next((each for each in sites if site.name == f"{each.name}_plan"), None):
            message = f"Its jobs' names would be those of site '{other.name}'. Rename the file."
            broken[site.name] = InputError(Problem(site.path, "", message))
    return build_definitions(Scope(home), [site for site in sites if site.name not in broken], broken, len(paths))


def definitions_state(home: Home) -> str:
    """Changes whenever the home's definitions would come out otherwise."""
    try:
        sites, broken = load_sites(_site_paths(home))
    except InputError as error:
        return str(error)
    states = [(site.path, site.digest, site.clock.today(), has_drop_folder(site)) for site in sites]
    return digest(states, *map(str, broken.values()))


def _site_paths(home: Home) -> dict[str, Path]:
    """Every site that the home has seen, or the demo site if it has seen none."""
    return home.sites() or {DEMO_SITE.stem: DEMO_SITE}


def _site_assets(scope: Scope, site: Site) -> list[dg.AssetsDefinition]:
    assets = [make(scope, site, feed) for feed in site.feeds for make in (readings_asset, observations_asset)]
    if site.components and site.plans:
        assets += [typical_days_asset(scope, site), plan_asset(scope, site)]
    if site.components and site.plans and site.dispatch:
        assets.append(replay_asset(scope, site))
    if site.sweeps:
        assets.append(sweep_asset(scope, site))
    if site.is_dispatched:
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
        description=f"Correct the site file. It is read again when it changes.\n{problems}",
    )
    def site_file_has_errors() -> None:
        raise dg.Failure(str(error))

    return site_file_has_errors
