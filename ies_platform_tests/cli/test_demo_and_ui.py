import json
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from pathlib import Path

import pytest

QUERY = "{ assetNodes { assetKey { path } } runsOrError { ... on Runs { results { jobName status } } } }"


def ask_ui(port):
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql", json.dumps({"query": QUERY}).encode(), {"Content-Type": "application/json"}
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(120):
        with suppress(OSError), opener.open(request, timeout=30) as reply:
            return json.load(reply)["data"]
        time.sleep(1)
    raise TimeoutError("the UI did not start")


@pytest.mark.slow
def test_the_demo_runs_and_shows_in_the_ui(ies, sql):
    assert "Where to look next" in ies("demo").out
    costs = {
        row["strategy"]: row["cost"] for row in sql("select strategy, sum(cost) as cost from daily_results group by 1")
    }
    assert max(costs["perfect"], costs["mpc"]) < costs["rules"]
    assert len(sql("from daily_results")) == 5 * 7
    assert any("lstm" in row["model"] for row in sql("select distinct model from forecasts"))

    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "another port" in ies("ui", "--port", port, status=2).err
    with subprocess.Popen([Path(sys.executable).parent / "ies", "ui", "--port", str(port)]) as ui:
        try:
            shown = ask_ui(port)
        finally:
            ui.terminate()
    assert ui.returncode == 0
    assert {"assetKey": {"path": ["demo", "dispatch_mpc"]}} in shown["assetNodes"]
    assert {"jobName": "demo_plan", "status": "SUCCESS"} in shown["runsOrError"]["results"]
