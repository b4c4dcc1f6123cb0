"""A site's deadlines, in its own time zone. Its sensor does the same work earlier, as soon as the data is in."""

from datetime import time, timedelta

import dagster as dg

from ies_platform.defs.jobs import RUN_CONFIG, job_name
from ies_platform.defs.launches import range_tags
from ies_platform.defs.scope import asset_key
from ies_platform.home import Home
from ies_platform.operations.agenda import Agenda, daily_strategies
from ies_platform.site.clock import spans_of
from ies_platform.site.schema import Site
from ies_platform.warehouse.store import transaction


def site_schedules(home: Home, site: Site) -> list[dg.ScheduleDefinition]:
    status = dg.DefaultScheduleStatus.RUNNING if site.is_automated else dg.DefaultScheduleStatus.STOPPED

    @dg.schedule(
        _daily_at(site.automation.meters_by),
        name=job_name(site, "every_morning"),
        job_name=job_name(site, "daily"),
        execution_timezone=site.timezone,
        default_status=status,
        description="Settles the days up to yesterday that have no result yet, and fails if their data has not come.",
    )
    def every_morning(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        with transaction(home) as db:
            agenda = Agenda(db, home, site, int(context.scheduled_execution_time.timestamp()))
            missing = {day for strategy in daily_strategies(site) for day in agenda.unsettled_days(strategy)}
        if (yesterday := agenda.today - timedelta(1)) not in missing:
            return dg.SkipReason(f"{yesterday} is settled, or before `dispatch.start`.")
        *_, (first, last) = spans_of(sorted(missing))
        if first == last:
            return dg.RunRequest(run_key=str(last), partition_key=str(last))
        return dg.RunRequest(run_key=str(last), tags=range_tags((first, last)), run_config=RUN_CONFIG)

    @dg.schedule(
        _daily_at(site.deadline),
        name=job_name(site, "after_the_gate"),
        job_name=job_name(site, "schedule"),
        execution_timezone=site.timezone,
        default_status=status,
        description="Schedules tomorrow if that has not been done, with forecasts for any prices that have not come.",
    )
    def after_the_gate(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        day = context.scheduled_execution_time.date() + timedelta(1)
        with transaction(home) as db:
            if day < site.dispatching.start or db.select("schedule_days", site=site.name, day=day).height:
                return dg.SkipReason(f"{day} is scheduled, or before `dispatch.start`.")
        return dg.RunRequest(run_key=str(day), partition_key=str(day))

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

    return [every_morning, after_the_gate, every_step]


def _daily_at(at: time) -> str:
    return f"{at.minute} {at.hour} * * *"
