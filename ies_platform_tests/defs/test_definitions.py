from datetime import datetime
from zoneinfo import ZoneInfo

import dagster as dg

from ies_platform.bundled import DEMO_SITE
from ies_platform.defs.build import home_definitions
from ies_platform.home import Home


def parents(definitions):
    graph = definitions.resolve_asset_graph()
    return {
        key.path[-1]: {parent.path[-1] for parent in graph.get(key).parent_keys} for key in graph.get_all_asset_keys()
    }


def test_the_graph_of_an_empty_home(tmp_path):
    definitions = home_definitions(Home(tmp_path / "home"))
    dg.Definitions.validate_loadable(definitions)
    graph, used = parents(definitions), {"observations_meters", "observations_market"}
    assert graph["observations_meters"] == {"feed_meters"}
    assert graph["forecaster"] == used | {"observations_weather"}
    assert graph["dispatch_mpc"] == used | {"dispatch_mpc", "forecaster"}
    assert graph["dispatch_perfect"] == used | {"dispatch_perfect"}
    assert graph["carbon_rules"] == {"dispatch_rules"}
    assert graph["plan"] == used | {"typical_days"}
    assert graph["stg_days"] == {"carbon_mpc", "carbon_day_ahead", "carbon_rules", "carbon_perfect"}
    assert graph["mart_monthly_performance"] == {"mart_daily_performance"}
    assert graph["mart_plans"] == {"plan"}
    assert all(spec.description for spec in definitions.resolve_all_asset_specs())
    assert not (tmp_path / "home").exists()


def test_the_schedule_asks_for_the_local_yesterday(tmp_path):
    definitions = home_definitions(Home(tmp_path))
    morning = datetime(2025, 10, 27, 6, tzinfo=ZoneInfo("Europe/Berlin"))
    context = dg.build_schedule_context(
        scheduled_execution_time=morning, repository_def=definitions.get_repository_def()
    )
    (request,) = definitions.resolve_schedule_def("demo_every_morning").evaluate_tick(context).run_requests
    assert request.partition_key == "2025-10-26"


def test_a_broken_site_shows_its_error_and_leaves_the_others(tmp_path):
    home = Home(tmp_path)
    home.register(DEMO_SITE)
    home.register(tmp_path / "gone.yaml")
    assert {"site_file_has_errors", "dispatch_mpc"} <= set(parents(home_definitions(home)))
