"""Each site's sensor: it starts what is due, one run at a time."""

import time
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import dagster as dg

from ies_platform.defs.jobs import SITE_TAG, job_name
from ies_platform.defs.launches import launch_of
from ies_platform.defs.liveness import UNDER_WAY
from ies_platform.errors import PlatformError
from ies_platform.feeds.arrivals import digest
from ies_platform.feeds.listing import is_several
from ies_platform.home import Home, slug
from ies_platform.operations.agenda import Agenda, files_state
from ies_platform.operations.tasks import Kind, Task
from ies_platform.site.schema import Site
from ies_platform.warehouse.provenance import data_version
from ies_platform.warehouse.store import transaction

ACTIVE = [dg.DagsterRunStatus.QUEUED, *UNDER_WAY]
TASK_TAG, INPUTS_TAG = "ies/task", "ies/inputs"
_RETRY_WAITS_MIN = (1, 4, 16, 60, 240, 360)


def has_drop_folder(site: Site) -> bool:
    return any(feed.file and is_several(site.path.parent, feed.file) for feed in site.feeds.values())


def site_sensor(home: Home, site: Site, jobs: Sequence[Any], interval_s: int) -> dg.SensorDefinition:
    is_on = site.is_automated or (has_drop_folder(site) and site.automation.enabled)
    further = " Then it settles, trains, schedules and plans what is due, in order."

    @dg.sensor(
        name=job_name(site, "keep_up"),
        jobs=jobs,
        minimum_interval_seconds=interval_s,
        default_status=dg.DefaultSensorStatus.RUNNING if is_on else dg.DefaultSensorStatus.STOPPED,
        description="Ingests when a file or the site file changes, and asks services hourly."
        + further * site.is_automated,
    )
    def keep_up(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        if context.instance.get_run_ids(dg.RunsFilter(statuses=ACTIVE, tags={SITE_TAG: slug(site.name)}), limit=1):
            return dg.SkipReason("A run of this site is under way.")
        try:
            due = _due(home, site, int(time.time()))
        except PlatformError as error:
            raise dg.Failure(str(error)) from None
        for task, inputs in due:
            tags = {TASK_TAG: slug(f"{site.name} {task}"), INPUTS_TAG: inputs}
            if may_start(context.instance, tags, time.time()):
                return launch_of(site, task).request(tags)
        return dg.SkipReason("Nothing is due, or what failed waits for its next try.")

    return keep_up


def _due(home: Home, site: Site, now_s: int) -> list[tuple[Task, str]]:
    """Each with a digest of its inputs."""
    with transaction(home) as db:
        agenda = Agenda(db, home, site, now_s)
        inputs, services = digest(site.digest, data_version(db, site)), agenda.services_state()
        due = [(task, inputs) for task in agenda.tasks()] if site.is_automated else []
    # Listing a large folder takes too long to hold the store.
    feeds = digest(site.digest, agenda.today, services, files_state(site))
    return [(Task(Kind.INGEST), feeds)] * bool(site.feeds) + due


def may_start(instance: dg.DagsterInstance, tags: dict[str, str], now_s: float) -> bool:
    """On the same inputs, a task that succeeded is not repeated, and one that did not waits ever longer."""
    records = instance.get_run_records(dg.RunsFilter(tags={TASK_TAG: tags[TASK_TAG]}), limit=len(_RETRY_WAITS_MIN))
    tries = list(takewhile(lambda record: record.dagster_run.tags.get(INPUTS_TAG) == tags[INPUTS_TAG], records))
    if not tries:
        return True
    waited_s = now_s - tries[0].update_timestamp.timestamp()
    return not tries[0].dagster_run.is_success and waited_s > 60 * _RETRY_WAITS_MIN[len(tries) - 1]
