"""The Dagster instance inside a home."""

import os
import shutil
from typing import Any

import dagster as dg
import yaml

from ies_platform.defs.cluster import POSTGRES, is_cluster, reach
from ies_platform.errors import InputError, Problem
from ies_platform.home import Home, write_whole

_DATABASES = ("history", "schedules")
_SETTINGS = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    # Assets log through Dagster; capturing the process's output would only take over the terminal.
    "compute_logs": {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
}


def open_instance(home: Home) -> dg.DagsterInstance:
    if is_cluster(settings := read_settings(home)):
        reach(POSTGRES)
    # Two processes that set up a new instance at once would trip over each other's migrations.
    with home.lock("dagster"):
        if not home.dagster_settings.exists():
            write_settings(home, settings)
        # Dagster would take the tables of a set-up that was cut short for those of an old release.
        if (unfinished := home.dagster / "setting_up").exists():
            for folder in _DATABASES:
                shutil.rmtree(home.dagster / folder, ignore_errors=True)
        if not any((home.dagster / folder).exists() for folder in _DATABASES):
            unfinished.touch()
        try:
            instance = dg.DagsterInstance.local_temp(str(home.dagster), overrides=_storage(home, settings))
        except dg.DagsterInvalidConfigError as error:
            raise InputError(Problem(home.dagster_settings, "", f"{error}\nCorrect it.")) from None
        unfinished.unlink(missing_ok=True)
        return instance


def read_settings(home: Home) -> dict[str, Any]:
    if not home.dagster_settings.exists():
        return dict(_SETTINGS)
    try:
        return dict(yaml.safe_load(home.dagster_settings.read_bytes()) or {})
    except (yaml.YAMLError, TypeError, ValueError):
        message = "This is not a YAML mapping. Correct it, or delete it to get the defaults."
        raise InputError(Problem(home.dagster_settings, "", message)) from None


def write_settings(home: Home, settings: dict[str, Any]) -> None:
    write_whole(home.dagster_settings, yaml.safe_dump(settings, sort_keys=False).encode())


def service_environment(home: Home) -> dict[str, str]:
    """For a process that loads the definitions and the instance by itself."""
    own = {"IES_HOME": str(home.path), "DAGSTER_HOME": str(home.dagster), "DAGSTER_DISABLE_TELEMETRY": "1"}
    # dagster-celery registers its task anew for each run, which Celery warns of.
    ignored = ",".join(filter(None, [os.environ.get("PYTHONWARNINGS"), "ignore:Task name 'execute_job'"]))
    return os.environ | own | {"PYTHONWARNINGS": ignored}


def _storage(home: Home, settings: dict[str, Any]) -> dict[str, Any]:
    """The quicker event log, unless the user has chosen a storage of their own."""
    if any(str(name).endswith("storage") for name in settings):
        return {}
    config = {"base_dir": str(home.dagster / "history" / "runs")}
    return {
        "event_log_storage": {"module": "ies_platform.defs.event_log", "class": "KeptOpenEventLog", "config": config}
    }
