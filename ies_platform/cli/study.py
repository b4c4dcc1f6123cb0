"""`ies study`: all that a site file defines in one run, and then the findings."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from ies_platform.cli import commands, plan_summaries, summaries
from ies_platform.cli.checking import open_site
from ies_platform.dispatch.day import ADP, STRATEGIES
from ies_platform.errors import InputError, PlatformError, combined
from ies_platform.home import Home
from ies_platform.progress import announce
from ies_platform.site.schema import Site

_DAYS = 3


def study(home: Home, path: Path, day_count: int | None, workers: int | None) -> None:
    """A part that fails holds up no other, and its error follows their findings."""
    site = open_site(path)
    days = _days(site, day_count)
    commands.refuse(site, [])
    if not (site.plans or site.sweeps or days):
        remedy = "Give `--days` of 1 or more" if site.dispatch else "Add `plans`, `sweeps` or `dispatch`"
        raise InputError(site.problem((), f"There is nothing to study. {remedy}."))
    periods = [plan.period for plan in site.plans.values()] + [s.dispatch for s in site.sweeps.values() if s.dispatch]
    errors: list[PlatformError] = []

    def done(title: str, work: Callable[[], None]) -> bool:
        announce(title)
        try:
            work()
        except PlatformError as error:
            errors.append(error)
            return False
        return True

    with commands.open_runner(
        home, site, max([*days, *(period.last for period in periods)]), workers=workers
    ) as runner:
        plans = [name for name in site.plans if done(f"Plan {name}", partial(runner.plan, name))]
        sweeps = [name for name in site.sweeps if done(f"Sweep {name}", partial(runner.sweep, name, workers))]
        strategies = [
            strategy
            for strategy in (_strategies(site) if days else ())
            if done(f"Dispatch by {strategy}", partial(runner.dispatch, days[0], days[-1], strategy))
        ]
    for name in plans:
        plan_summaries.plan(home, site, name)
    for name in sweeps:
        plan_summaries.sweep(home, site, name)
    if strategies:
        summaries.dispatch(home, site, days[0], days[-1])
        summaries.accuracy(home, site, days[0], days[-1], strategies[-1])
    try:
        runner.report_feeds()
    except PlatformError as error:
        errors.append(error)
    if errors:
        raise combined(errors)


def _days(site: Site, count: int | None) -> list[date]:
    if site.dispatch is None:
        if count:
            raise InputError(site.lacks_dispatch(site.clock.today()))
        return []
    return [site.dispatch.start + timedelta(n) for n in range(_DAYS if count is None else count)]


def _strategies(site: Site) -> list[str]:
    """`adp` trains for each day, so it runs only where the site file has settings for it."""
    return [name for name in STRATEGIES if name != ADP] + [ADP] * ("adp" in site.dispatching.model_fields_set)
