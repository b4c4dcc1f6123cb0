"""The Dagster instance inside a home."""

import dagster as dg

from ies_platform.home import Home, write_whole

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
        return dg.DagsterInstance.from_config(str(home.dagster))
