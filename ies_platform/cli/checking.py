"""`ies check`, and the loading of a site that every command starts with."""

from pathlib import Path

from ies_platform.cli.feed_account import series_account
from ies_platform.errors import InputError, PlatformError, Problem, combined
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
        raise InputError(*error.problems, *_bad_input(error.sound_feeds)) from None
    for warning in site_warnings(site):
        announce(f"warning: {warning}")
    return site


def _bad_input(site: Site | None) -> list[Problem]:
    errors = _read_feeds(site)[1] if site else []
    return [problem for error in errors if isinstance(error, InputError) for problem in error.problems]


def _read_feeds(site: Site) -> tuple[dict[str, Delivery], list[PlatformError]]:
    deliveries, errors = {}, []
    for feed in site.feeds:
        try:
            deliveries[feed] = read_source(site, open_source(site, feed, sample=True))
        except PlatformError as error:
            errors.append(error)
    return deliveries, errors


def check_site(path: Path) -> None:
    site = open_site(path)
    deliveries, errors = _read_feeds(site)
    observations = {}
    for feed, delivery in deliveries.items():
        print(printable(f"Feed '{feed}': {delivery.understood_as}"))
        for doubt in delivery.doubts:
            announce(f"warning: {doubt}")
        for name, rows, validation in observed(site, delivery):
            if rows.is_empty() and site.feeds[feed].service:
                announce(f"warning: series '{name}': the service has no values for the last week of its range.")
                continue
            if rows.is_empty():
                message = f"No whole step has a value ({validation}). Check its `column`, `unit`, `min` and `max`."
                errors.append(InputError(Problem(site.file_of(feed), f"series '{name}'", message)))
                continue
            first, last = (site.clock.spell(seconds) for seconds in epoch_seconds(rows["time"])[[0, -1]])
            values = rows["value"].to_numpy()
            extent = f"{values.min():,.5g} to {values.max():,.5g} {site.unit_of(name)}, mean {values.mean():,.5g}"
            print(printable(f"  {name}: {first} to {last}; {extent}; {validation}"))
            for line in series_account(site, name, delivery.readings[name]):
                print(printable(f"    {line}"))
            observations[name] = rows
    if errors:
        raise combined(errors)
    history = history_of(site, observations)
    whole = [name for name in site.model_series if not site.feeds[site.feed_of(name)].service]  # not just sampled
    for name, plan in site.plans.items() if whole else ():
        for gap in history.gaps(site.clock.steps(plan.period.first, plan.period.last), whole):
            announce(f"warning: plan '{name}' cannot run yet: {gap}")
    print(
        printable(
            f"{path} is valid. Feeds: {len(site.feeds)}, components: {len(site.components)}, plans: {len(site.plans)}."
        )
    )
