"""The sensors that all sites share: publishing, and the watch."""

import time
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

import dagster as dg

from ies_platform.defs.jobs import PUBLISH, RUN_CONFIG, job_name
from ies_platform.defs.liveness import fail_dead_runs
from ies_platform.defs.sensors import ACTIVE, INPUTS_TAG, TASK_TAG, may_start
from ies_platform.errors import InputError, Outage
from ies_platform.home import Home
from ies_platform.operations import webhook
from ies_platform.operations.findings import Finding, State, failures, site_errors
from ies_platform.operations.outcomes import load_outcomes, unpublished_s
from ies_platform.operations.status import survey
from ies_platform.site.schema import Site

_BUSY_PUBLISHING_EVERY_S = 5 * 60
_SURVEY_EVERY_S = 15 * 60
_ROUTINE_RUNS_KEPT = timedelta(30)
_MOST_DELETED = 100


def publishing_sensor(home: Home, publish_job: Any) -> dg.SensorDefinition:
    @dg.sensor(
        job=publish_job,
        minimum_interval_seconds=10,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Builds the marts and publishes what runs have stored: when none is under way, or every 5 min.",
    )
    def publish_results(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        if not (ends_s := unpublished_s(load_outcomes(home))):
            return dg.SkipReason("The warehouse is up to date.")
        active = {run.job_name for run in context.instance.get_runs(dg.RunsFilter(statuses=ACTIVE))}
        if PUBLISH in active or (active and time.time() - min(ends_s) < _BUSY_PUBLISHING_EVERY_S):
            return dg.SkipReason("Runs are under way.")
        if not may_start(context.instance, tags := {TASK_TAG: PUBLISH, INPUTS_TAG: str(max(ends_s))}, time.time()):
            return dg.SkipReason("Publishing failed, and waits for its next try.")
        # With a hundred sites queued, it would otherwise come last.
        return dg.RunRequest(tags=tags | {"dagster/priority": "1"}, run_config=RUN_CONFIG)

    return publish_results


def watch_sensor(home: Home, sites: Sequence[Site], broken: Mapping[str, InputError]) -> dg.SensorDefinition:
    @dg.sensor(
        minimum_interval_seconds=30,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Ends runs whose process has died, calls the webhook, and deletes old runs of routine work.",
    )
    def watch(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        now_s, instance = int(time.time()), context.instance
        dead = fail_dead_runs(home, instance, now_s)
        findings = [*site_errors(broken), *failures(sites, load_outcomes(home)), *_failed_launches(instance)]
        if not context.cursor:  # the sites get some time to catch up before they count as late
            context.update_cursor(str(now_s))
        elif now_s - int(context.cursor) > _SURVEY_EVERY_S:
            context.update_cursor(str(now_s))
            findings += survey(home, sites, {}, now_s)[1] if webhook.is_set() else []
            _delete_routine_runs(instance, sites)
        try:
            told = webhook.notify(home, findings, now_s)
        except Outage as outage:
            raise dg.Failure(str(outage)) from None
        return dg.SkipReason(f"Dead runs ended: {len(dead)}. Findings sent to the webhook: {told}.")

    return watch


def _failed_launches(instance: dg.DagsterInstance) -> list[Finding]:
    """Runs that failed before any step could record it."""
    recent = datetime.now(UTC) - timedelta(minutes=10)
    records = instance.get_run_records(dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE], updated_after=recent))
    return [
        Finding("", State.FAILED, record.dagster_run.job_name, "Its run did not start.", "See its log in the UI.")
        for record in records
        if not instance.all_logs(record.dagster_run.run_id, dg.DagsterEventType.STEP_START)
    ]


def _delete_routine_runs(instance: dg.DagsterInstance, sites: Sequence[Site]) -> None:
    """They come by the hour, and their results are in the tables."""
    before, deleted = datetime.now(UTC) - _ROUTINE_RUNS_KEPT, 0
    for job in (PUBLISH, *(job_name(site, purpose) for site in sites for purpose in ("ingest", "control"))):
        newest = instance.get_run_ids(dg.RunsFilter(job_name=job), limit=1)
        old = instance.get_run_ids(dg.RunsFilter(job_name=job, updated_before=before), limit=_MOST_DELETED)
        for run_id in set(old) - set(newest):
            instance.delete_run(run_id)
            if (deleted := deleted + 1) == _MOST_DELETED:
                return
