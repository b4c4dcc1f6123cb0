"""kill -9, at the moments that matter and at random ones."""

import random
import signal
import subprocess
import sys
import time

import pytest

from ies_platform.home import Home
from ies_platform.warehouse.publishing import publish
from ies_platform.warehouse.query import ask
from ies_platform_tests.processes import (
    IES,
    finished,
    free_port,
    least_costs,
    listens,
    span,
    started,
    wait_for,
    whole_days,
    works,
)

pytestmark = pytest.mark.slow

# Each round adds a row to two tables in one transaction, says so, and publishes.
WRITER = """
import polars as pl
from ies_platform.home import Home
from ies_platform.warehouse.publishing import publish
from ies_platform.warehouse.store import transaction
while True:
    with transaction(Home.locate()) as db:
        (count,) = db.row("select count(*) from internal.deliveries")
        for table in ("deliveries", "readings"):
            db.insert(table, pl.DataFrame({"delivery": [count + 1]}))
    print(count + 1, flush=True)
    publish(Home.locate())
"""
COUNTS = "select (select count(*) from deliveries), (select count(*) from readings)"


def test_a_writer_killed_at_random_moments_loses_nothing_that_it_committed(home):
    moments = random.Random(0)
    for _ in range(12):
        with started([sys.executable, "-c", WRITER], stdout=subprocess.PIPE) as writer:
            said = [writer.stdout.readline(), writer.stdout.readline()]
            time.sleep(moments.uniform(0, 0.4))
            writer.kill()
            committed = int([*said, *writer.stdout][-1])
        ((deliveries, readings),) = ask(Home(home), COUNTS).rows
        assert committed - 1 <= deliveries == readings
    publish(Home(home))
    assert ask(Home(home), COUNTS).rows[0] in ((committed, committed), (committed + 1, committed + 1))
    assert len(list((home / "snapshots").iterdir())) == 2
    assert not (home / "edited").exists()


def test_runs_killed_one_after_another_leave_whole_days_and_nothing_to_clean_up(tmp_path, home):
    path = works(tmp_path, 6)

    def kill_at(pattern, *days):
        """As soon as a new file matches."""
        before = set(home.glob(pattern))
        with started([IES, "run", path, *span(*days)], stderr=subprocess.DEVNULL) as run:
            wait_for(lambda: set(home.glob(pattern)) - before or run.poll() is not None, pattern, pause=0.001)
        assert run.returncode == -signal.SIGKILL

    kill_at("*store.duckdb*", 0, 2)  # as the store is created
    kill_at("dagster/history/runs.db-journal", 0, 2)  # as the run history's tables are
    kill_at("snapshots/*/*", 0, 2)  # in the first copy
    finished("run", path, *span(0, 2))
    assert whole_days(home) == pytest.approx(least_costs(3))

    with started([IES, "run", path, *span(3, 5)], stderr=subprocess.PIPE) as run:  # as days are saved
        assert any("Dispatching" in line for line in run.stderr)
        wait_for(lambda: (home / "store.duckdb.wal").exists() or run.poll() is not None, "a write", pause=0.001)
    with started([IES, "run", path, *span(3, 5), "--again"], stderr=subprocess.PIPE) as run:  # Ctrl-C still publishes
        assert any("Dispatching" in line for line in run.stderr)
        run.send_signal(signal.SIGINT)
        errors = run.stderr.read()
    assert "was interrupted" in errors and "Stack Trace" not in errors
    stored = whole_days(home)
    assert stored == pytest.approx(least_costs(max(len(stored), 3)))

    finished("run", path, *span(3, 5))
    assert whole_days(home) == pytest.approx(least_costs(6))


def test_a_killed_ui_frees_its_port(tmp_path, home):
    Home(home).register(works(tmp_path, 1))
    port = free_port()
    with started([IES, "ui", "--port", port], stderr=subprocess.PIPE) as ui:
        wait_for(lambda: listens(port), "the UI")
        ui.kill()
        ui.communicate(timeout=120)  # the pipe closes once all that it started have ended
    assert not listens(port)
