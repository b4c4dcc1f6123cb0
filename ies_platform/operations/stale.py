"""The work that brings stale results up to date."""

from collections.abc import Iterator
from datetime import date

from ies_platform.dispatch.measured import strategies_of
from ies_platform.operations.tasks import Kind, Task
from ies_platform.site.clock import spans_of
from ies_platform.site.schema import Site
from ies_platform.warehouse.store import Transaction


def stale_tasks(db: Transaction, site: Site, today: date) -> list[Task]:
    """Results that the site file no longer defines are left, and so are the schedules of days that have begun."""
    tasks = list(stale_plans(db, site))
    if site.is_dispatched:
        tasks += stale_days(db, site, date.max)
        query = "select day from schedule_days where site = $site and stale and day > $today and day >= $start"
        days = db.frame(query, site=site.name, today=today, start=site.dispatching.start)["day"].sort()
        tasks += [Task(Kind.SCHEDULE, span=(day, day)) for day in days]
        tasks += _stale_replays(db, site)
    sweeps = db.frame("select sweep from sweep_variants where site = $site and stale", site=site.name)["sweep"]
    return tasks + [Task(Kind.SWEEP, name) for name in site.sweeps if name in sweeps]


def stale_plans(db: Transaction, site: Site) -> Iterator[Task]:
    plans = db.frame("select plan from plan_results where site = $site and stale", site=site.name)["plan"]
    return (Task(Kind.PLAN, name) for name in site.plans if site.components and name in plans)


def stale_days(db: Transaction, site: Site, last: date) -> Iterator[Task]:
    query = "select strategy, day from daily_results where site = $site and stale and day between $first and $last"
    stale = db.frame(query, site=site.name, first=site.dispatching.start, last=last)
    for strategy in strategies_of(site):
        for span in spans_of(stale.filter(strategy=strategy)["day"].sort()):
            yield Task(Kind.DISPATCH, strategies=(strategy,), span=span)


def _stale_replays(db: Transaction, site: Site) -> Iterator[Task]:
    query = """select plan, strategy, solution, stage, first_day::text as first_day, last_day::text as last_day
        from replay_results where site = $site and stale order by all"""
    for options in db.frame(query, site=site.name).iter_rows(named=True):
        if (plan := options.pop("plan")) in site.plans:
            yield Task(Kind.REPLAY, plan, options=options)
