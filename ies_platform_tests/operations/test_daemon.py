"""`ies ui` on the demo site: the real daemon and web server."""

import json
import socket
import urllib.request
from datetime import timedelta

import pytest

from ies_platform.home import Home
from ies_platform.site.clock import Clock
from ies_platform.warehouse.query import ask
from ies_platform_tests.processes import IES, listens, started, wait_for, works

SHOWN = "{ assetNodes { assetKey { path } } runsOrError { ... on Runs { results { jobName status } } } }"
CAUGHT_UP = "select (select count(*) from daily_results) >= 4 and (select count(*) from schedule_days) > 0"


def ask_ui(port):
    wait_for(lambda: listens(port), "the UI")
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql", json.dumps({"query": SHOWN}).encode(), {"Content-Type": "application/json"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120) as reply:
        return json.load(reply)["data"]


def assets_in(shown):
    return [node["assetKey"]["path"] for node in shown["assetNodes"]]


@pytest.mark.slow
def test_it_catches_the_demo_up_after_downtime_beside_a_broken_site(tmp_path, ies, sql, home, hook):
    ies("init", tmp_path / "demo", "--example", "demo")
    path, today = tmp_path / "demo" / "demo.yaml", Clock("Europe/Berlin", 3600).today()
    # A short history trains quickly.
    text = path.read_text().replace("start: 2025-01-01}", f"start: {today - timedelta(20)}}}")
    path.write_text(text + "\nautomation: {strategies: [mpc]}\n")
    ies("run", path, "--from", today - timedelta(4), "--to", today - timedelta(4))
    Home(home).register(tmp_path / "gone.yaml")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "another port" in ies("ui", "--port", port, status=2).err
    with started([IES, "ui", "--port", port]) as ui:
        wait_for(lambda: ask(Home(home), CAUGHT_UP).rows[0][0], "the days and the schedule", 600, pause=3)
        shown = ask_ui(port)
        works(tmp_path, 1, name="gone")
        wait_for(lambda: ["gone", "dispatch_mpc"] in assets_in(ask_ui(port)), "the mended site", pause=2)
        ui.terminate()
        assert ui.wait(120) == 0
    days = sql("select day, started_afresh, stale from daily_results limit 4")
    assert [tuple(row.values()) for row in days] == [(str(today - timedelta(n)), n == 4, False) for n in (4, 3, 2, 1)]
    assert sql("select min(day) as day from schedule_days") == [{"day": str(today)}]
    assert [(finding["site"], finding["state"]) for finding in hook.posts[0]["findings"]] == [("gone", "error")]
    assert ["demo", "dispatch_mpc"] in assets_in(shown) and ["gone", "site_file_has_errors"] in assets_in(shown)
    assert {"jobName": "demo_train", "status": "SUCCESS"} in shown["runsOrError"]["results"]  # from the command line
