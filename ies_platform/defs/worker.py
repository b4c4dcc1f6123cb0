"""The Celery application that `ies worker` runs."""

import multiprocessing.process
import os
from typing import Any

from celery import signals
from dagster_celery.make_app import make_app
from dagster_celery.tasks import create_execute_job_task
from dagster_shared.serdes import unpack_value

from ies_platform.defs.cluster import REDIS
from ies_platform.defs.liveness import show_alive
from ies_platform.home import Home

_OPTIONS = {
    "task_default_queue": "dagster",
    "worker_max_tasks_per_child": 1,  # each run reads the site files as they are then, and gives its memory back
    "worker_disable_prefetch": True,  # a busy worker keeps no run from an idle one, and takes none with it if it dies
    "broker_connection_max_retries": None,
}
_OWN_PROCESS = multiprocessing.current_process()

app = make_app({"broker": os.environ.get(REDIS), "backend": os.environ.get(REDIS), "config_source": _OPTIONS})
create_execute_job_task(app)


def allow_children(**_: Any) -> None:
    """Celery marks its processes as daemons, which could not start the workers of a sweep or of `adp`."""
    multiprocessing.process._current_process = _OWN_PROCESS  # type: ignore[attr-defined]


def _take_run(kwargs: dict[str, Any], **_: Any) -> None:
    """So that the loss of this worker is noticed even before the run's first step."""
    arguments: Any = unpack_value(kwargs["execute_job_args_packed"])
    show_alive(Home.locate(), arguments.run_id)


signals.worker_process_init.connect(allow_children)
signals.task_prerun.connect(_take_run)
