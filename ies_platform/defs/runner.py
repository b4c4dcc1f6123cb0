"""Running a site's jobs in this process, recorded in the home's Dagster instance."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

import dagster as dg

from ies_platform.defs import jobs
from ies_platform.defs.build import LOCATION, REPOSITORY, build_definitions
from ies_platform.defs.instance import open_instance
from ies_platform.defs.launches import Launch, launch_of
from ies_platform.defs.plan_assets import plan_is_current
from ies_platform.defs.scope import Scope
from ies_platform.dispatch.day import follows_guide, needs_forecaster
from ies_platform.errors import InputError, PlatformError, combined
from ies_platform.home import Home
from ies_platform.operations.tasks import Kind, Task
from ies_platform.progress import announce
from ies_platform.site.clock import days_from_to, spans_of
from ies_platform.site.schema import Site
from ies_platform.warehouse.day_tables import days_without_carbon
from ies_platform.warehouse.delivery_tables import retire_readings
from ies_platform.warehouse.feed_tables import load_recent_history
from ies_platform.warehouse.site_tables import save_site
from ies_platform.warehouse.store import transaction

# Lets the UI list these runs on their jobs' pages.
_REPOSITORY_TAG = {".dagster/repository": f"{REPOSITORY}@{LOCATION}"}


class Runner:
    def __init__(self, scope: Scope, site: Site, instance: dg.DagsterInstance) -> None:
        self._scope, self._site, self._instance = scope, site, instance
        self._definitions = build_definitions(scope, [site])

    def ingest(self, needed_series: Iterable[str]) -> None:
        """A bad feed stops the work only if that needs one of its series. An outage never does."""
        failed = self._scope.feed_errors
        try:
            if self._site.feeds:
                self.perform(Task(Kind.INGEST))
        except InputError:
            if any(isinstance(failed.get(self._site.feed_of(name)), InputError) for name in needed_series):
                raise

    def report_feeds(self) -> None:
        """Raises the errors of the feeds that the work went on without."""
        if self._scope.feed_errors:
            raise combined(list(self._scope.feed_errors.values()))

    def plan(self, name: str) -> None:
        self.perform(Task(Kind.PLAN, name))

    def replay(self, name: str, options: dict[str, Any]) -> None:
        if not plan_is_current(self._scope, self._site, name):
            self.plan(name)
        self.perform(Task(Kind.REPLAY, name, options=options))

    def sweep(self, name: str, workers: int | None) -> None:
        if self._site.sweeps[name].dispatch:
            self._make_guide()
        self.perform(Task(Kind.SWEEP, name, options={"workers": workers}))

    def schedule(self, day: date) -> None:
        self._make_guide()
        self.perform(Task(Kind.SCHEDULE, span=(day, day)))

    def control(self, at: str) -> None:
        self.perform(Task(Kind.CONTROL, options={"at": at}))

    def _make_guide(self) -> None:
        if (guide := self._site.dispatching.guide) and not plan_is_current(self._scope, self._site, guide.plan):
            self.plan(guide.plan)

    def dispatch(self, first: date, last: date, strategy: str) -> None:
        site, home = self._site, self._scope.home
        if follows_guide(strategy):
            self._make_guide()
        if needs_forecaster(strategy):
            with transaction(home) as db:
                days = load_recent_history(db, site, first).covered(days_from_to(first, last))
            if days:
                self.perform(Task(Kind.TRAIN, span=(days[0].replace(day=1), days[-1].replace(day=1))))
        try:
            self.perform(Task(Kind.DISPATCH, strategies=(strategy,), span=(first, last)))
        except PlatformError:
            # The days that did not fail still get their carbon.
            with transaction(home) as db:
                settled = list(spans_of(day for day in days_without_carbon(db, site, strategy) if first <= day <= last))
            for span in settled:
                self.perform(Task(Kind.CARBON, strategies=(strategy,), span=span))
            if settled:
                spelt = ", ".join(f"{start} to {end}" for start, end in settled)
                self._scope.warnings.append(f"Stored despite the errors: {spelt}.")
            raise

    def perform(self, task: Task) -> None:
        self._execute(launch_of(self._site, task))

    def publish(self) -> None:
        self._execute(Launch(jobs.PUBLISH))

    def _execute(self, launch: Launch) -> None:
        self._scope.errors.clear()
        result = self._definitions.resolve_job_def(launch.job).execute_in_process(
            launch.config,
            self._instance,
            launch.partition,
            asset_selection=launch.assets,
            tags=_REPOSITORY_TAG | launch.tags,
            raise_on_error=False,
        )
        if result.success:
            return
        errors, failures = self._scope.errors, result.get_step_failure_events()
        if not failures or any(event.step_failure_data.error_source.name == "INTERRUPT" for event in failures):
            raise PlatformError(f"The run of {launch.job} was interrupted. What it had stored is kept.")
        if len(errors) != len(failures):  # not all were foreseen, so their traces are shown
            raise PlatformError("\n".join(str(event.step_failure_data.error) for event in failures))
        raise combined(errors)


def admit(home: Home, site: Site, afresh: bool = False) -> None:
    """Makes the site known to the home and its store, unless the store refuses it."""
    with transaction(home) as db:
        save_site(db, site)
        # If the earlier file is gone, the site has only moved.
        if (before := home.register(site.path)) and before.exists():
            announce(
                f"warning: site '{site.name}' was {before} until now, and this file's data takes its place. "
                "To keep two sites apart, rename one file."
            )
            afresh = True
        if afresh:
            retire_readings(db, site)


@contextmanager
def running(scope: Scope, site: Site, afresh: bool, needed_series: Iterable[str] | None) -> Iterator[Runner]:
    """A runner, with the feeds ingested unless `needed_series` is None. What gets done is published, come what may."""
    admit(scope.home, site, afresh)
    with open_instance(scope.home) as instance:
        runner = Runner(scope, site, instance)
        try:
            if needed_series is not None:
                runner.ingest(needed_series)
            yield runner
        except PlatformError as error:
            runner.publish()
            raise combined([*scope.feed_errors.values(), error]) from None
        runner.publish()
