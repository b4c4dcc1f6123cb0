"""The Dagster instance inside a home."""

import shutil
from typing import Any

import dagster as dg
import yaml

from ies_platform.home import Home, write_whole

_DATABASES = ("history", "schedules")
_SETTINGS = b"""\
telemetry:
  enabled: false
nux:
  enabled: false
# Assets log through Dagster; capturing the process's output would only take over the terminal.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""


def open_instance(home: Home) -> dg.DagsterInstance:
    # Two processes that set up a new instance at once would trip over each other's migrations.
    with home.lock("dagster"):
        if not (settings := home.dagster / "dagster.yaml").exists():
            write_whole(settings, _SETTINGS)
        # Dagster would take the tables of a set-up that was cut short for those of an old release.
        if (unfinished := home.dagster / "setting_up").exists():
            for folder in _DATABASES:
                shutil.rmtree(home.dagster / folder, ignore_errors=True)
        if not any((home.dagster / folder).exists() for folder in _DATABASES):
            unfinished.touch()
        instance = dg.DagsterInstance.local_temp(str(home.dagster), overrides=_storage(home, settings.read_bytes()))
        unfinished.unlink(missing_ok=True)
        return instance


def _storage(home: Home, settings: bytes) -> dict[str, Any]:
    """The quicker event log, unless the user has chosen a storage of their own."""
    if any(name.endswith("storage") for name in yaml.safe_load(settings) or {}):
        return {}
    config = {"base_dir": str(home.dagster / "history" / "runs")}
    return {
        "event_log_storage": {"module": "ies_platform.defs.event_log", "class": "KeptOpenEventLog", "config": config}
    }
