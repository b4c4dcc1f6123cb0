"""`ies cluster` and `ies worker`."""

import os
import sys
from typing import NoReturn

from ies_platform.defs.cluster import POSTGRES, REDIS, SETTINGS, is_cluster, reach
from ies_platform.defs.instance import open_instance, read_settings, service_environment, write_settings
from ies_platform.errors import InputError, Problem
from ies_platform.home import Home
from ies_platform.progress import announce


def join(home: Home, runs: int) -> None:
    reach(POSTGRES, REDIS)
    settings = read_settings(home)
    own = [key for key in settings if key.endswith(("storage", "run_launcher")) and settings[key] != SETTINGS.get(key)]
    if own:
        raise InputError(*(Problem(home.dagster_settings, key, "A cluster sets this. Remove it.") for key in own))
    # More would wait in Redis, where Dagster can neither order them nor tell them from runs that were lost.
    settings.setdefault("concurrency", {}).setdefault("runs", {})["max_concurrent_runs"] = runs
    write_settings(home, settings | SETTINGS)
    open_instance(home).dispose()  # makes the tables, before workers race to


def leave(home: Home) -> None:
    if is_cluster(settings := read_settings(home)):
        settings.get("concurrency", {}).get("runs", {}).pop("max_concurrent_runs", None)
        write_settings(home, {key: value for key, value in settings.items() if key not in SETTINGS})


def work(home: Home, runs: int) -> NoReturn:
    """Becomes the Celery worker, so that signals reach it, and nothing that was opened here is forked."""
    if not is_cluster(read_settings(home)):
        raise InputError(
            Problem(home.path, "", "This is no cluster's home. Give `--home`, or run `ies cluster` first.")
        )
    reach(POSTGRES, REDIS)
    announce(f"Taking runs for {home.path}, {runs} at a time. Ctrl-C stops it.")
    os.chdir(home.path)
    command = [sys.executable, "-P", "-m", "celery", "--quiet", "--app", "ies_platform.defs.worker", "worker"]
    options = [
        "--concurrency",
        str(runs),
        "--hostname",
        f"ies-{os.getpid()}@%h",
        "--without-gossip",
        "--without-mingle",
    ]
    os.execve(sys.executable, command + options, service_environment(home))
