"""Sensors, rounds of many sites, and the webhook."""

import json
import os
import time
from datetime import timedelta

import dagster as dg
import numpy as np
import pytest

from ies_platform.defs.build import home_definitions
from ies_platform.defs.instance import open_instance
from ies_platform.defs.liveness import fail_dead_runs, show_alive
from ies_platform.defs.sensors import may_start
from ies_platform.errors import Outage
from ies_platform.home import Home
from ies_platform.operations.findings import Finding, State
from ies_platform.operations.webhook import notify
from ies_platform.site.clock import Clock
from ies_platform_tests.helpers import load, market, site_file


def days_ago(count):
    return Clock("UTC", 3600).today() - timedelta(count)


def recent_site(folder, name="site", price=1, **keys):
    """Two days up to yesterday, of 240 kWh each. The gate is late, so that only today is due for a schedule."""
    folder.mkdir(exist_ok=True)
    keys |= {"timezone": "UTC", "automation": {"strategies": ["rules"]}}
    keys["dispatch"] = {"start": str(days_ago(2)), "horizon": "2 h", "gate": "23:59"}
    plant, series = {"l": load("d"), "grid": market(price)}, {"d": ("kW", np.tile(np.linspace(4.25, 15.75, 24), 2))}
    return site_file(folder, plant, series, days_ago(2), name, **keys)


def test_the_sensors_ingest_a_drop_folder_then_settle_schedule_and_publish(tmp_path, home, sql):
    path = recent_site(tmp_path)
    path.write_text(path.read_text().replace("feed.csv", "drop"))
    (drop := tmp_path / "drop").mkdir()
    header, *rows = (tmp_path / "feed.csv").read_text().splitlines()
    Home(home).register(path)
    definitions = home_definitions(Home(home))

    def deliver(name, own):
        (drop / name).write_text("\n".join([header, *own]))
        os.utime(drop / name, (time.time() - 9, time.time() - 9))

    def tick_until_idle(sensor):
        done, context = [], {"instance": instance, "definitions": definitions}
        for _ in range(6):
            for request in (
                definitions.resolve_sensor_def(sensor).evaluate_tick(dg.build_sensor_context(**context)).run_requests
            ):
                job = definitions.resolve_job_def(request.job_name or "publish")
                job.execute_in_process(
                    request.run_config, instance, asset_selection=request.asset_selection, tags=request.tags
                )
                done.append(job.name)
        return [name for name in done if name != "site_train"]

    with open_instance(Home(home)) as instance:
        deliver("1.csv", rows[:24])
        assert tick_until_idle("site_keep_up") == ["site_ingest", "site_daily", "site_schedule"]
        deliver("2.csv", rows[24:])
        assert tick_until_idle("site_keep_up") == ["site_ingest", "site_daily"]
        assert tick_until_idle("publish_results") == ["publish"]
        fresh = dg.AssetCheckKey(dg.AssetKey(["site", "observations_feed"]), "fresh")
        assert instance.get_latest_asset_check_evaluation_record(fresh).evaluation.passed
    assert [tuple(row.values()) for row in sql("select cost, started_afresh from daily_results")] == [
        (240, True),
        (240, False),
    ]


def test_failed_work_waits_ever_longer_and_a_dead_run_is_ended(tmp_path):
    tags, now_s, home = {"ies/task": "t", "ies/inputs": "a"}, time.time(), Home(tmp_path)
    job = dg.job(name="nothing")(lambda: None)
    with dg.DagsterInstance.ephemeral() as instance:
        for _ in range(2):
            instance.create_run_for_job(job, status=dg.DagsterRunStatus.FAILURE, tags=tags)
        assert [may_start(instance, tags, now_s + 60 * minutes) for minutes in (3, 5)] == [False, True]
        assert may_start(instance, tags | {"ies/inputs": "b"}, now_s)

        alive, dead, new = (
            instance.create_run_for_job(job, status=dg.DagsterRunStatus.STARTED).run_id for _ in range(3)
        )
        show_alive(home, alive)
        (tmp_path / "locks" / "runs" / dead).touch()
        assert fail_dead_runs(home, instance, now_s) == [dead]
        assert fail_dead_runs(home, instance, now_s + 3600) == [new]


def test_the_webhook_hears_of_each_trouble_once_a_day_and_its_address_stays_secret(tmp_path, hook):
    home, failed = Home(tmp_path), Finding("<b>", State.FAILED, "feed f", "It broke.", "Mend it.")
    hook.status = 500
    with pytest.raises(Outage, match="HTTP 500") as refused:
        notify(home, [failed], 0)
    assert "s3cret" not in str(refused.value)
    hook.status, stale = 200, Finding("s", State.STALE, "plan", "", "")
    assert [notify(home, [failed, stale], at_s) for at_s in (1, 3600, 90_000)] == [1, 0, 1]
    assert hook.posts[-1]["text"] == "&lt;b&gt;: failed: feed f. It broke. Mend it."
    assert hook.posts[-1]["findings"][0]["site"] == "<b>"


@pytest.mark.slow
def test_a_round_goes_on_past_broken_sites_and_fills_the_portfolio(tmp_path, ies, sql, hook):
    paths = [recent_site(tmp_path / name, name, price) for name, price in {"a": 1, "b": 2, "c": 1, "d": 1}.items()]
    paths[2].write_text(paths[2].read_text().replace("1 EUR/kWh", "1 EUR"))
    (tmp_path / "d" / "feed.csv").unlink()
    errors = ies("catch-up", *paths, "--workers", 2, status=2).err
    assert "c.yaml: line" in errors and "Cannot read" in errors
    assert [tuple(row.values()) for row in sql("select sites, cost from mart_portfolio_daily")] == [(2, 720)] * 2
    assert [
        row["cost"] for row in sql("select sum(cost) as cost from mart_portfolio_sites group by site order by site")
    ] == [480, 960]
    assert sql("select sum(site_days) as days from mart_portfolio_monthly") == [{"days": 4}]
    told = {(finding["site"], finding["state"]) for finding in hook.posts[0]["findings"]}
    assert told == {("c", "error"), ("d", "failed"), ("d", "late")}
    assert json.loads(ies("status", "a", "b", "--format", "json").out) == []
