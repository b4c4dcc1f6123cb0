import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime, timedelta

import dagster as dg
import pytest

from ies_platform.defs.instance import open_instance, read_settings
from ies_platform.home import Home
from ies_platform_tests.processes import IES, free_port, least_costs, started, wait_for, whole_days, works
from ies_platform_tests.servers import PASSWORD, postgres, redis

pytest.importorskip("dagster_celery", reason="the extra `cluster` is not installed")

ROWS = [f"from {table} order by all" for table in ("setpoints", "flows", "carbon_flows", "mart_daily_costs")]


@contextmanager
def machine(log, *arguments):
    """A command in a process group of its own, so that all of it can be lost at once."""
    with started([IES, *arguments], stdout=log, stderr=log, start_new_session=True) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(60)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def dispatching_run(instance):
    """The run that has reached its dispatch, and its process."""
    for run in instance.get_runs(dg.RunsFilter(job_name="site_daily", statuses=[dg.DagsterRunStatus.STARTED])):
        if instance.all_logs(run.run_id, dg.DagsterEventType.STEP_START):
            messages = " ".join(event.message for event in instance.all_logs(run.run_id))
            return run.run_id, int(re.search(r"Started process for run \(pid: (\d+)", messages)[1])
    return None


@pytest.mark.slow
def test_two_workers_give_the_results_of_a_local_run_though_one_is_lost(ies, sql, home, tmp_path, monkeypatch):
    first, last = (datetime.now(UTC).date() - timedelta(days) for days in (3, 1))
    path = works(tmp_path, 3, first=first, timezone="UTC", automation={"strategies": ["perfect"]})
    ies("run", path, "--from", first, "--to", last, "--strategy", "perfect")
    local = list(map(sql, ROWS))

    shared = Home(tmp_path / "shared")
    with ExitStack() as stack:
        monkeypatch.setenv("IES_HOME", str(shared.path))
        monkeypatch.setenv("IES_REDIS_URL", stack.enter_context(redis()))
        monkeypatch.setenv("IES_POSTGRES_URL", stack.enter_context(postgres()))
        ies("cluster", "--runs", 2)
        ies("ingest", path)
        instance, log = stack.enter_context(open_instance(shared)), stack.enter_context((tmp_path / "log").open("w"))
        workers = [stack.enter_context(machine(log, "worker")) for _ in range(2)]

        with shared.lock("work site days perfect"):  # holds the run up in its step, however quick the machine
            stack.enter_context(machine(log, "ui", "--port", free_port()))
            lost_run, pid = wait_for(lambda: dispatching_run(instance), "the daemon's run", 600, pause=1)
            (lost,) = (worker for worker in workers if worker.pid == os.getpgid(pid))
            os.killpg(lost.pid, signal.SIGKILL)
        wait_for(lambda: len(sql("from daily_results")) == 3, "the other worker's results", 900, pause=2)

        assert instance.get_run_by_id(lost_run).status == dg.DagsterRunStatus.FAILURE
        (again,) = instance.get_runs(dg.RunsFilter(job_name="site_daily", statuses=[dg.DagsterRunStatus.SUCCESS]))
        assert "dagster-celery/task_id" in again.tags
        assert list(map(sql, ROWS)) == local
    assert whole_days(shared.path) == pytest.approx(least_costs(3))
    assert not (shared.dagster / "history").exists()
    assert PASSWORD not in (tmp_path / "log").read_text() + shared.dagster_settings.read_text()

    assert "Check the address" in ies("ingest", path, status=1).err  # now that the servers are gone
    ies("cluster", "--off")
    ies("ingest", path)


def test_a_cluster_that_is_not_set_up_says_what_is_missing_and_changes_nothing(ies, home, monkeypatch):
    assert "run `ies cluster` first" in ies("worker", status=2).err
    assert "either this" in ies("cluster", status=2).err
    monkeypatch.delenv("IES_REDIS_URL", raising=False)
    monkeypatch.setenv("IES_POSTGRES_URL", f"postgresql://ies:a/{PASSWORD}@127.0.0.1/ies")
    errors = ies("cluster", "--runs", 2, status=2).err
    assert "IES_POSTGRES_URL: Set this" in errors and "IES_REDIS_URL: Set this" in errors
    assert PASSWORD not in errors
    assert "storage" not in read_settings(Home(home))


@pytest.mark.slow
def test_a_run_on_a_worker_can_start_processes_of_its_own():
    script = """
import billiard
from ies_platform.defs.worker import allow_children
from ies_platform.workers import in_parallel
with billiard.Pool(1, initializer=allow_children) as pool:
    assert pool.apply(in_parallel, (abs, [-1, -2], 2, "Tasks")) == [1, 2]
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=300)
