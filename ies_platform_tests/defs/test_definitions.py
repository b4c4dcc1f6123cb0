from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import dagster as dg
import yaml

from ies_platform.bundled import DEMO_SITE
from ies_platform.defs.build import LOCATION, definitions_state, home_definitions
from ies_platform.home import Home
from ies_platform_tests.processes import works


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
    assert graph["stg_days"] == {f"carbon_{s}" for s in ("mpc", "day_ahead", "rules", "perfect", "adp", "measured")}
    assert graph["value_functions"] == used | {"forecaster"}
    assert graph["dispatch_adp"] == used | {"dispatch_adp", "forecaster", "value_functions"}
    assert graph["dispatch_measured"] == used | {"dispatch_measured", "observations_plant"}
    assert (graph["schedule"], graph["mart_replays"]) == (used | {"forecaster"}, {"plan_replay"})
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


def test_tomorrow_is_scheduled_after_the_gate_and_control_runs_for_its_tick(tmp_path):
    definitions = home_definitions(Home(tmp_path))
    now = datetime.now(ZoneInfo("Europe/Berlin")).replace(minute=0, second=0, microsecond=0)
    context = dg.build_schedule_context(scheduled_execution_time=now, repository_def=definitions.get_repository_def())
    after_the_gate, every_step = (
        definitions.resolve_schedule_def(f"demo_{n}") for n in ("after_the_gate", "every_step")
    )
    assert (after_the_gate.cron_schedule, every_step.cron_schedule) == ("15 13 * * *", "0 * * * *")
    assert after_the_gate.evaluate_tick(context).run_requests[0].partition_key == str(now.date() + timedelta(1))
    (request,) = every_step.evaluate_tick(context).run_requests
    config = dg.validate_run_config(definitions.resolve_job_def("demo_control"), request.run_config)
    assert config["ops"]["demo__control"]["config"]["at"] == now.isoformat()


def test_a_run_among_many_sites_builds_only_its_own_and_gets_the_same_job(tmp_path):
    home = Home(tmp_path / "home")
    for name in ("a", "a_b", "c", "d", "e", "f"):
        home.register(works(tmp_path, 1, name=name))
    whole = home_definitions(home)
    for job, sites in {"c_daily": {"c"}, "a_b_control": {"a", "a_b"}, "publish": set(home.sites())}.items():
        own = home_definitions(home, job)
        assert {key.path[0] for key in own.resolve_all_asset_keys() if key.path[-1] == "schedule"} == sites
        assert own.resolve_job_def(job).get_job_snapshot_id() == whole.resolve_job_def(job).get_job_snapshot_id()


def test_only_a_change_of_the_sites_asks_for_a_reload(tmp_path):
    home, path = Home(tmp_path / "home"), works(tmp_path, 1)
    text, states = path.read_text(), [definitions_state(home)]
    home.register(path)
    for content in (text, text.replace("20 kWh", "30 kWh"), "version: ["):
        path.write_text(content)
        states.append(definitions_state(home))
    (home.path / "sites.json").write_text("{")
    assert len({*states, definitions_state(home)}) == 5

    (home.path / "sites.json").unlink()
    home.register(works(tmp_path, 2))  # the first site file again, with more data
    assert definitions_state(home) == states[1]


def test_the_workspace_file_names_the_public_definitions_and_the_location_of_all_runs():
    (entry,) = yaml.safe_load((Path(__file__).parents[2] / "workspace.yaml").read_text())["load_from"]
    assert entry == {"python_module": {"module_name": "ies_platform.definitions", "location_name": LOCATION}}
