"""`ies check`, and the loading of a site that every command starts with."""

from pathlib import Path

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.observing import history_of, observed
from ies_platform.feeds.readings import Delivery
from ies_platform.feeds.sources import open_source, read_source
from ies_platform.model.loading import load_site
from ies_platform.progress import announce, printable
from ies_platform.site.clock import epoch_seconds
from ies_platform.site.reader import SiteError, site_warnings
from ies_platform.site.schema import Site


def open_site(path: Path) -> Site:
    """The site, or an error with all that is wrong in it and in the files of its sound feeds."""
    try:
        site = load_site(path)
    except SiteError as error:
        raise InputError(*error.problems, *(_read_feeds(error.sound_feeds)[1] if error.sound_feeds else ())) from None
    for warning in site_warnings(site):
        announce(f"warning: {warning}")
    return site


def _read_feeds(site: Site) -> tuple[dict[str, Delivery], list[Problem]]:
    deliveries = {}
    problems: list[Problem] = []
    for feed in site.feeds:
        try:
            deliveries[feed] = read_source(site, open_source(site, feed))
        except InputError as error:
            problems.extend(error.problems)
    return deliveries, problems


def check_site(path: Path) -> None:
    site = open_site(path)
    deliveries, problems = _read_feeds(site)
    observations = {}
    for feed, delivery in deliveries.items():
        print(printable(f"Feed '{feed}': {delivery.understood_as}"))
        for name, rows, validation in observed(site, delivery):
            if rows.is_empty():
                message = f"No whole step has a value ({validation}). Check its `column`, `unit`, `min` and `max`."
                problems.append(Problem(site.file_of(feed), f"series '{name}'", message))
                continue
            first, last = (site.clock.spell(seconds) for seconds in epoch_seconds(rows["time"])[[0, -1]])
            values = rows["value"].to_numpy()
            extent = f"{values.min():,.5g} to {values.max():,.5g} {site.unit_of(name)}, mean {values.mean():,.5g}"
            print(printable(f"  {name}: {first} to {last}; {extent}; {validation}"))
            observations[name] = rows
    if problems:
        raise InputError(*problems)
    history = history_of(site, observations)
    for name, plan in site.plans.items():
        for gap in history.gaps(site.clock.steps(plan.period.first, plan.period.last)):
            announce(f"warning: plan '{name}' cannot run yet: {gap}")
    print(
        printable(
            f"{path} is valid. Feeds: {len(site.feeds)}, components: {len(site.components)}, plans: {len(site.plans)}."
        )
    )
