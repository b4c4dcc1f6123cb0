"""Running a site's jobs in this process, recorded in the home's Dagster instance."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import groupby
from typing import Any

import dagster as dg

from ies_platform.defs import jobs
from ies_platform.defs.build import build_definitions
from ies_platform.defs.instance import open_instance
from ies_platform.defs.plan_assets import plan_is_current
from ies_platform.defs.scope import Scope, asset_key
from ies_platform.dispatch.day import ADP, follows_guide, needs_forecaster
from ies_platform.errors import InputError, PlatformError, combined
from ies_platform.home import slug
from ies_platform.site.clock import days_from_to
from ies_platform.site.schema import Site
from ies_platform.warehouse.day_tables import days_without_carbon
from ies_platform.warehouse.delivery_tables import retire_readings
from ies_platform.warehouse.feed_tables import load_history, save_site
from ies_platform.warehouse.store import transaction

# Lets the UI list these runs on their jobs' pages.
_REPOSITORY_TAG = {".dagster/repository": "__repository__@ies_platform"}


class Runner:
    def __init__(self, scope: Scope, site: Site, instance: dg.DagsterInstance) -> None:
        self._scope, self._site, self._instance = scope, site, instance
        self._definitions = build_definitions(scope, [site])

    def ingest(self, needed_series: Iterable[str]) -> None:
        """A bad feed stops the work only if that needs one of its series. An outage never does."""
        failed = self._scope.feed_errors
        try:
            if self._site.feeds:
                self._execute(jobs.job_name(self._site, "ingest"), jobs.feed_keys(self._site))
        except InputError:
            if any(isinstance(failed.get(self._site.feed_of(name)), InputError) for name in needed_series):
                raise

    def report_feeds(self) -> None:
        """Raises the errors of the feeds that the work went on without."""
        if self._scope.feed_errors:
            raise combined(list(self._scope.feed_errors.values()))

    def plan(self, name: str) -> None:
        self._execute(jobs.job_name(self._site, "plan"), jobs.plan_keys(self._site), partition_key=slug(name))

    def replay(self, name: str, config: dict[str, Any]) -> None:
        if not plan_is_current(self._scope, self._site, name):
            self.plan(name)
        self._one("plan_replay", slug(name), config)

    def sweep(self, name: str, workers: int | None) -> None:
        if self._site.sweeps[name].dispatch:
            self._make_guide()
        self._one("sweep", slug(name), {"workers": workers})

    def schedule(self, day: date) -> None:
        self._make_guide()
        self._one("schedule", day.isoformat(), {})

    def control(self, at: str) -> None:
        self._one("control", None, {"at": at})

    def _make_guide(self) -> None:
        if (guide := self._site.dispatching.guide) and not plan_is_current(self._scope, self._site, guide.plan):
            self.plan(guide.plan)

    def _one(self, kind: str, partition: str | None, config: dict[str, Any]) -> None:
        key = asset_key(self._site, kind)
        ops = {key.to_python_identifier(): {"config": {k: value for k, value in config.items() if value is not None}}}
        self._execute(jobs.job_name(self._site, kind), [key], ops=ops if config else None, partition_key=partition)

    def dispatch(self, first: date, last: date, strategy: str) -> None:
        site, home = self._site, self._scope.home
        if follows_guide(strategy):
            self._make_guide()
        if needs_forecaster(strategy):
            with transaction(home) as db:
                days = load_history(db, site).covered(days_from_to(first, last))
            if days:
                self._execute(jobs.job_name(site, "train"), span=(days[0].replace(day=1), days[-1].replace(day=1)))
        replay = jobs.job_name(site, ADP if strategy == ADP else "replay")
        try:
            self._execute(replay, jobs.day_keys(site, [strategy]), span=(first, last))
        except PlatformError:
            # The days that did not fail still get their carbon.
            with transaction(home) as db:
                settled = list(_spans(day for day in days_without_carbon(db, site, strategy) if first <= day <= last))
            for span in settled:
                self._execute(replay, [asset_key(site, f"carbon_{strategy}")], span=span)
            if settled:
                spelt = ", ".join(f"{start} to {end}" for start, end in settled)
                self._scope.warnings.append(f"Stored despite the errors: {spelt}.")
            raise

    def publish(self) -> None:
        self._execute(jobs.PUBLISH)

    def _execute(
        self,
        job: str,
        assets: list[dg.AssetKey] | None = None,
        span: tuple[date, date] | None = None,
        ops: dict[str, Any] | None = None,
        **options: Any,
    ) -> None:
        tags = dict(_REPOSITORY_TAG)
        if span:
            tags |= {
                f"dagster/asset_partition_range_{end}": str(day)
                for end, day in zip(("start", "end"), span, strict=True)
            }
        self._scope.errors.clear()
        result = self._definitions.resolve_job_def(job).execute_in_process(
            jobs.RUN_CONFIG | {"ops": ops or {}},
            self._instance,
            asset_selection=assets,
            tags=tags,
            raise_on_error=False,
            **options,
        )
        if result.success:
            return
        errors, failures = self._scope.errors, result.get_step_failure_events()
        if not failures:
            raise PlatformError(f"The run of {job} was interrupted.")
        if len(errors) != len(failures):  # not all were foreseen, so their traces are shown
            raise PlatformError("\n".join(str(event.step_failure_data.error) for event in failures))
        raise combined(errors)


@contextmanager
def running(scope: Scope, site: Site, afresh: bool, needed_series: Iterable[str] | None) -> Iterator[Runner]:
    """A runner, with the feeds ingested unless `needed_series` is None. What gets done is published, come what may."""
    with transaction(scope.home) as db:
        save_site(db, site)
        if afresh:
            retire_readings(db, site)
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


def _spans(days: Iterable[date]) -> Iterator[tuple[date, date]]:
    for _, run in groupby(enumerate(days), key=lambda numbered: numbered[1] - timedelta(numbered[0])):
        consecutive = [day for _, day in run]
        yield consecutive[0], consecutive[-1]
