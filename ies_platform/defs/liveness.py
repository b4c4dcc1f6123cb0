"""Telling a run that goes on from one whose process has died, which Dagster would show as running for ever."""

import atexit
from contextlib import ExitStack, suppress
from pathlib import Path

import dagster as dg
from filelock import FileLock, Timeout

from ies_platform.home import Home

UNDER_WAY = [dg.DagsterRunStatus[name] for name in ("NOT_STARTED", "STARTING", "STARTED", "CANCELING")]
_LONGEST_START_S = 15 * 60
_holding, _held_for = ExitStack(), list[str]()
atexit.register(_holding.close)


def _lock_file(home: Home, run_id: str) -> Path:
    return home.path / "locks" / "runs" / run_id


def show_alive(home: Home, run_id: str) -> None:
    """Holds the run's lock until this process ends or starts another run."""
    if _held_for != [run_id]:
        _holding.close()
        (path := _lock_file(home, run_id)).parent.mkdir(parents=True, exist_ok=True)
        _holding.enter_context(FileLock(path, thread_local=False))
        _holding.callback(path.unlink, missing_ok=True)
        _held_for[:] = [run_id]


def fail_dead_runs(home: Home, instance: dg.DagsterInstance, now_s: float) -> list[str]:
    """Returns their ids."""
    dead = []
    for record in instance.get_run_records(dg.RunsFilter(statuses=UNDER_WAY)):
        path = _lock_file(home, run_id := record.dagster_run.run_id)
        # Before its first step a run has no lock, and only time tells.
        if not path.exists() and now_s - record.update_timestamp.timestamp() < _LONGEST_START_S:
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(Timeout), FileLock(path, timeout=0):
            if (run := instance.get_run_by_id(run_id)) and not run.is_finished:
                instance.report_run_failed(run, "Its process has ended. What it had stored is kept.")
                dead.append(run_id)
    for path in (home.path / "locks" / "runs").glob("*"):
        if (run := instance.get_run_by_id(path.name)) and run.is_finished:
            path.unlink(missing_ok=True)
    return dead
