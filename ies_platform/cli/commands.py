"""The commands that run Dagster assets."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ies_platform.bundled import DEMO_SITE
from ies_platform.cli import live_output, plan_summaries, summaries
from ies_platform.cli.checking import open_site
from ies_platform.defs.runner import Runner, running
from ies_platform.defs.scope import Scope
from ies_platform.dispatch.day import ADP, STRATEGIES
from ies_platform.dispatch.measured import MEASURED, series_needed, strategies_of
from ies_platform.errors import InputError, Problem, suggest
from ies_platform.home import Home, write_whole
from ies_platform.operations.findings import failures
from ies_platform.operations.outcomes import load_outcomes
from ies_platform.operations.webhook import tell_webhook
from ies_platform.site.fields import parse_day, parse_time
from ies_platform.site.schema import Site
from ies_platform.studies.replay import replay_request


@contextmanager
def open_runner(
    home: Home,
    site: Site,
    through: date | None = None,
    afresh: bool = False,
    ingest: bool = True,
    needed_series: Sequence[str] | None = None,
    workers: int | None = None,
    again: bool = False,
) -> Iterator[Runner]:
    """By default the work needs the series that the equations use."""
    scope = Scope(home, through, workers, again)
    needed_series = site.model_series if needed_series is None else needed_series
    try:
        with running(scope, site, afresh, needed_series if ingest else None) as runner:
            yield runner
        scope.warnings[:0] = summaries.stale_days(home, site) + summaries.stale_studies(home, site)
    finally:
        summaries.warnings(scope.warnings + tell_webhook(home, failures([site], load_outcomes(home))))


def ingest(home: Home, path: Path, afresh: bool) -> None:
    site = open_site(path)
    with open_runner(home, site, afresh=afresh, needed_series=()) as runner:
        pass
    summaries.observations(home, site)
    runner.report_feeds()


def run(
    home: Home, path: Path, first_text: str, last_text: str, strategy: str, workers: int | None, again: bool
) -> None:
    problems, days = [], []
    for flag, text in (("--from", first_text), ("--to", last_text)):
        try:
            days.append(parse_day(text))
        except ValueError as error:
            problems.append(Problem(flag, "", str(error)))
    if len(days) == 2 and days[1] < days[0]:
        problems.append(Problem("--to", "", f"{days[1]} is before --from {days[0]}. Swap them."))
    if strategy not in (known := (*STRATEGIES, MEASURED)):
        problems.append(Problem("--strategy", "", f"'{strategy}' is not a strategy. {suggest(strategy, known)}"))
    if workers and strategy != ADP:
        problems.append(Problem("--workers", "", "Only `--strategy adp` works in parallel. Remove this."))
    try:
        site = open_site(path)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    if strategy == MEASURED and strategy not in strategies_of(site):
        problems.append(site.problem(("components",), "None has a `metered` series. Name each one's meter."))
    refuse(site, [*problems, *_dispatch_problems(site, days[0] if days else None)])
    first, last = days
    with open_runner(
        home, site, last, needed_series=series_needed(site, strategy), workers=workers, again=again
    ) as runner:
        runner.dispatch(first, last, strategy)
    summaries.dispatch(home, site, first, last)
    summaries.accuracy(home, site, first, last, strategy)
    runner.report_feeds()


def schedule(home: Home, path: Path, day_text: str, output_format: str) -> None:
    site = open_site(path)
    try:
        day = parse_day(day_text)
    except ValueError as error:
        raise InputError(Problem("--day", "", str(error))) from None
    refuse(site, _dispatch_problems(site, day))
    with open_runner(home, site, day) as runner:
        runner.schedule(day)
    live_output.schedule(home, site, day, output_format)
    runner.report_feeds()


def control(home: Home, path: Path, at: str) -> None:
    site = open_site(path)
    try:
        step = site.clock.step_at(int(time.time()) if at == "now" else parse_time(at, site.timezone))
    except ValueError as error:
        raise InputError(Problem("--at", "", str(error))) from None
    refuse(site, _dispatch_problems(site, site.clock.day_of(step)))
    with open_runner(home, site, site.clock.day_of(step), ingest=False) as runner:
        runner.control(site.clock.times(np.array([step]))[0].isoformat())
    live_output.control(home, site, step)


def plan(home: Home, path: Path, name: str) -> None:
    site = _site_with(path, "plan", name)
    with open_runner(home, site, site.plans[name].period.last) as runner:
        runner.plan(name)
    plan_summaries.plan(home, site, name)
    runner.report_feeds()


def replay(home: Home, path: Path, name: str, workers: int | None, **options: Any) -> None:
    site = _site_with(path, "plan", name)
    wanted = replay_request(site, name, **options)
    with open_runner(home, site, max(site.plans[name].period.last, wanted.days[-1])) as runner:
        runner.replay(name, options | {"workers": workers})
    plan_summaries.replay(home, site, name, wanted.strategy, wanted.solution, wanted.stage)
    runner.report_feeds()


def sweep(home: Home, path: Path, name: str, workers: int | None) -> None:
    site = _site_with(path, "sweep", name)
    days = site.sweeps[name].dispatch or site.plans[str(site.sweeps[name].plan)].period
    with open_runner(home, site, days.last) as runner:
        runner.sweep(name, workers)
    plan_summaries.sweep(home, site, name)
    runner.report_feeds()


def demo(home: Home) -> None:
    path = home.path / "sites" / "demo.yaml"
    if not path.exists():
        write_whole(path, DEMO_SITE.read_bytes())
    site = open_site(path)
    plans = list(site.plans)[:1]
    first, last = (site.clock.today() - timedelta(days) for days in (7, 1))
    with open_runner(home, site) as runner:
        for name in plans:
            runner.plan(name)
        for strategy in (each for each in strategies_of(site) if each != ADP):
            runner.dispatch(first, last, strategy)
    print("Demo campus: electricity, heat and cooling. All its data is invented by a seeded simulator.\n")
    summaries.dispatch(home, site, first, last)
    summaries.forecasts(home, site)
    for name in plans:
        plan_summaries.plan(home, site, name)
    summaries.next_steps(home, site)
    runner.report_feeds()


def _dispatch_problems(site: Site, day: date | None) -> list[Problem]:
    if site.dispatch is None:
        return [site.lacks_dispatch(day or site.clock.today())]
    if day and day < site.dispatch.start:
        message = f"The first day is {site.dispatch.start}. Start the run there, or move this to {day}."
        return [site.problem(("dispatch", "start"), message)]
    return []


def _site_with(path: Path, kind: str, name: str) -> Site:
    site = open_site(path)
    names = getattr(site, f"{kind}s")
    unknown = site.problem((f"{kind}s",), f"There is no {kind} '{name}'. {suggest(name, names)}")
    refuse(site, [] if name in names else [unknown])
    return site


def refuse(site: Site, problems: list[Problem]) -> None:
    if not site.components:
        problems.append(site.lacks_components())
    if problems:
        raise InputError(*problems)
