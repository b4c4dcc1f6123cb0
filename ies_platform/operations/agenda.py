"""What is due for a site, in order. It follows from the store and the clock, so downtime needs no record."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from ies_platform.dispatch.measured import MEASURED, series_needed, strategies_of
from ies_platform.errors import InputError
from ies_platform.feeds.arrivals import digest
from ies_platform.feeds.history import History
from ies_platform.feeds.listing import file_times
from ies_platform.home import Home
from ies_platform.operations.stale import stale_days, stale_plans
from ies_platform.operations.tasks import Kind, Span, Task
from ies_platform.site.clock import HOUR_S, days_from_to, spans_of
from ies_platform.site.schema import Site
from ies_platform.warehouse.day_tables import days_without_carbon, stored_days
from ies_platform.warehouse.feed_tables import load_recent_history
from ies_platform.warehouse.store import Transaction

_USUAL_STRATEGIES = ("mpc", "rules", MEASURED)  # the controller, and the baselines for its savings
_ASKING_AT_S = 50 * 60  # past each hour, so that a decision on the hour has a fresh forecast
_ASKING_FOR_PRICES_EVERY_S = 5 * 60


def daily_strategies(site: Site) -> tuple[str, ...]:
    chosen = site.automation.strategies or _USUAL_STRATEGIES
    return tuple(strategy for strategy in strategies_of(site) if strategy in chosen)


def files_state(site: Site) -> str:
    """Changes whenever a feed's files do."""
    times = []
    for feed in site.feeds.values():
        with suppress(InputError):  # which the ingest reports
            times += [file_times(site.path.parent, feed.file)] if feed.file else []
    return digest(*times)


@dataclass
class Agenda:
    db: Transaction
    home: Home
    site: Site
    now_s: int

    @cached_property
    def today(self) -> date:
        return self.site.clock.day_of(self.site.clock.step_at(self.now_s))

    def tasks(self) -> list[Task]:
        """What can be done with the data that has been ingested."""
        site = self.site
        plans = list(stale_plans(self.db, site)) if site.automation.replan else []
        if not site.is_dispatched:
            return plans
        operation = [*self._days(), *self._training(), *self._schedules()]
        guide = site.dispatching.guide
        if guide and self.db.select("plan_results", site=site.name, plan=guide.plan).is_empty():
            plans.append(Task(Kind.PLAN, guide.plan))
        # Other plans may take many minutes, and tomorrow's schedule cannot wait for them.
        first = [plan for plan in plans if guide and plan.name == guide.plan]
        return [*first, *operation, *(plan for plan in plans if plan not in first)]

    def services_state(self) -> int | None:
        """Changes whenever it is time to ask the services again."""
        site = self.site
        if not any(feed.is_remote for feed in site.feeds.values()):
            return None
        waiting = site.is_automated and site.is_dispatched and not all(map(self._is_ready, self.unscheduled_days()))
        return self.now_s // _ASKING_FOR_PRICES_EVERY_S if waiting else (self.now_s - _ASKING_AT_S) // HOUR_S

    def untraced(self, last: date = date.max) -> Iterator[Task]:
        """A run that failed or was killed can leave days without their carbon."""
        site = self.site
        for strategy in strategies_of(site) if site.is_dispatched else ():
            days = (
                day for day in days_without_carbon(self.db, site, strategy) if site.dispatching.start <= day <= last
            )
            yield from (Task(Kind.CARBON, strategies=(strategy,), span=span) for span in spans_of(days))

    def unsettled_days(self, strategy: str) -> list[date]:
        """Those up to yesterday that ought to have a result, whether or not their data has come."""
        stored, yesterday = stored_days(self.db, self.site, strategy), self.today - timedelta(1)
        if "automation" in self.site.model_fields_set:
            # Days before the first stored one would outdate it.
            first = max(self._earliest, min(stored, default=date.min))
        else:
            first = min((day for day in stored if day >= self._earliest), default=yesterday)
        return sorted(
            set(days_from_to(max(min(first, yesterday), self.site.dispatching.start), yesterday)) - set(stored)
        )

    def unscheduled_days(self) -> list[date]:
        """Of today and tomorrow, those whose gate has passed. A schedule that was given out is not replaced."""
        site, days = self.site, [self.today, self.today + timedelta(1)]
        made = self.db.select("schedule_days", site=site.name, day=days)["day"]
        return [
            day for day in days if day >= site.dispatching.start and site.gate_s(day) <= self.now_s and day not in made
        ]

    def deadline_s(self, day: date) -> int:
        return self.site.clock.instant(day - timedelta(1), self.site.deadline)

    @cached_property
    def _earliest(self) -> date:
        return self.today - timedelta(min(max(round(self.site.automation.catch_up / 24), 1), 36500))

    @cached_property
    def _known(self) -> History:
        return load_recent_history(self.db, self.site, self._earliest).as_of(self.now_s)

    def _days(self) -> Iterator[Task]:
        site, yesterday = self.site, self.today - timedelta(1)
        yield from self.untraced(yesterday)
        if site.automation.refresh:
            yield from stale_days(self.db, site, yesterday)
        strategies_by_span: dict[Span, list[str]] = defaultdict(list)
        for strategy in daily_strategies(site):
            if missing := self.unsettled_days(strategy):
                covered = self._known.covered(days_from_to(missing[0], yesterday), series_needed(site, strategy))
                # The days after a filled gap had started afresh, so they are run again from its state.
                for first, last in spans_of(covered):
                    if start := next((day for day in missing if first <= day <= last), None):
                        strategies_by_span[start, last].append(strategy)
        for span in sorted(strategies_by_span):
            yield Task(Kind.DISPATCH, strategies=tuple(strategies_by_span[span]), span=span)

    def _training(self) -> Iterator[Task]:
        """On a month's last day, so that the first schedule of the next need not wait for it."""
        month = (self.today + timedelta(1)).replace(day=1)
        trained = self.home.forecaster_file(self.site.name, f"{month:%Y-%m}").exists()
        if month > self.today and month >= self.site.dispatching.start.replace(day=1) and not trained:
            yield Task(Kind.TRAIN, span=(month, month))

    def _schedules(self) -> Iterator[Task]:
        return (Task(Kind.SCHEDULE, span=(day, day)) for day in self.unscheduled_days() if self._is_ready(day))

    def _is_ready(self, day: date) -> bool:
        site = self.site
        awaited = [
            name for name in site.model_series if (at := site.series[name].published) is not None and at <= site.gate
        ]
        steps = site.clock.steps(day)
        return self.now_s >= self.deadline_s(day) or not any(
            np.isnan(self._known[n].actual(steps)).any() for n in awaited
        )
