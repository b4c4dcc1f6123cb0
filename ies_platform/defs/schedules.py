"""When a site's jobs run by themselves, in its own time zone."""

from datetime import date, timedelta
from typing import Any

import dagster as dg

from ies_platform.defs.jobs import PUBLISH, RUN_CONFIG, job_name
from ies_platform.defs.scope import asset_key
from ies_platform.site.schema import Site

_SETTLING_HOUR = 6
_MINUTES_AFTER_GATE = 15  # for the auction's result to arrive
_INGEST_MINUTE = 50  # so that a decision on the hour has a fresh forecast


def publish_after_failure(publish_job: Any) -> dg.SensorDefinition:
    @dg.run_failure_sensor(
        name="publish_after_failure",
        request_job=publish_job,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="A failed feed or day skips its run's last steps. This publishes what the run did store.",
    )
    def sensor(context: dg.RunFailureSensorContext) -> dg.RunRequest | dg.SkipReason:
        if context.dagster_run.job_name == PUBLISH:
            return dg.SkipReason("Publishing itself failed.")
        return dg.RunRequest(run_key=context.dagster_run.run_id)

    return sensor


def ingest_schedule(site: Site) -> dg.ScheduleDefinition:
    return dg.ScheduleDefinition(
        name=job_name(site, "every_hour"),
        job_name=job_name(site, "ingest"),
        cron_schedule=f"{_INGEST_MINUTE} * * * *",
        execution_timezone=site.timezone,
        description="Takes in new files, and what the services have added.",
    )


def site_schedules(site: Site) -> list[dg.ScheduleDefinition]:
    # Simulated feeds are always up to date. For files, only the user knows whether they are.
    simulated = bool(site.feeds) and all(feed.simulator for feed in site.feeds.values())
    status = dg.DefaultScheduleStatus.RUNNING if simulated else dg.DefaultScheduleStatus.STOPPED

    def for_day(name: str, job: str, cron: str, days_ahead: int, description: str) -> dg.ScheduleDefinition:
        def request(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
            day: date = context.scheduled_execution_time.date() + timedelta(days_ahead)
            if day < site.dispatching.start:
                return dg.SkipReason(f"Dispatch starts on {site.dispatching.start}.")
            return dg.RunRequest(run_key=day.isoformat(), partition_key=day.isoformat())

        return dg.schedule(
            cron,
            name=job_name(site, name),
            job_name=job_name(site, job),
            execution_timezone=site.timezone,
            default_status=status,
            description=description,
        )(request)

    @dg.schedule(
        f"*/{site.clock.step_s // 60} * * * *" if site.step < 1 else "0 * * * *",
        name=job_name(site, "every_step"),
        job_name=job_name(site, "control"),
        execution_timezone=site.timezone,
        description="Finds the setpoints for the step that begins.",
    )
    def every_step(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        at = context.scheduled_execution_time.isoformat()
        ops = {asset_key(site, "control").to_python_identifier(): {"config": {"at": at}}}
        return dg.RunRequest(run_key=at, run_config=RUN_CONFIG | {"ops": ops})

    hour, minute = divmod(min(60 * site.gate.hour + site.gate.minute + _MINUTES_AFTER_GATE, 24 * 60 - 1), 60)
    return [
        for_day("every_morning", "daily", f"0 {_SETTLING_HOUR} * * *", -1, "Settles yesterday."),
        for_day("after_the_gate", "schedule", f"{minute} {hour} * * *", 1, "Schedules tomorrow."),
        every_step,
    ]
