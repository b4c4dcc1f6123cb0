"""What of the site file a day's result rests on, so that an edit outdates only the days that it bears on."""

import json
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np

from ies_platform.dispatch.day import ADP, follows_guide, needs_forecaster
from ies_platform.dispatch.measured import MEASURED
from ies_platform.feeds.arrivals import digest
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Site
from ies_platform.site.time_windows import in_service

_OF_OPTIMISERS = ("terminal", "gate", "guide", "deviation_prices")


def day_bases(site: Site, strategy: str, days: Sequence[date], guide_digest: str | None) -> list[str]:
    """A digest for each day. The feeds are left out: a change in them shows in the observations."""
    if not days:
        return []
    clock, dispatch, optimises = site.clock, site.dispatching, follows_guide(strategy)
    always = digest(json.dumps(_settings(site, strategy)), guide_digest if optimises else None)
    ahead_h = max(dispatch.horizon, dispatch.adp.after_midnight * (strategy == ADP)) * optimises
    ahead = round(ahead_h / site.step)
    first = clock.step_at(clock.instant(min(days)))
    calendars = dict(_calendars(site, np.arange(first, clock.steps(max(days))[-1] + 1 + ahead)))
    bases = []
    for day in days:
        start, end = (clock.step_at(clock.instant(each)) - first for each in (day, day + timedelta(1)))
        seen = ((name, values[start : end + ahead]) for name, values in calendars.items())
        bases.append(digest(always, *((name, values.tobytes()) for name, values in seen if values.any())))
    return bases


def _settings(site: Site, strategy: str) -> dict[str, Any]:
    content = site.plant_content
    unused = ("invest", "outages", *["metered"] * (strategy != MEASURED))
    content["components"] = {
        name: {key: value for key, value in keys.items() if key not in unused}
        for name, keys in (content.get("components") or {}).items()
    }
    if strategy != "rules":  # whose merit order rests on a tariff's mean over a year
        content.pop("tariffs", None)
    unused = (*["adp"] * (strategy != ADP), *["hedge"] * (strategy not in ("mpc", ADP)))
    unused += _OF_OPTIMISERS * (not follows_guide(strategy))
    content["dispatch"] = {key: value for key, value in content["dispatch"].items() if key not in unused}
    if needs_forecaster(strategy):
        content["forecasts"] = [str(site.gate), [name for name in site.series if name not in site.metered_only_series]]
    return content


def _calendars(site: Site, steps: Ints) -> Iterator[tuple[str, Floats]]:
    """Each is 0 where it has no effect."""
    for name, tariff in site.tariffs.items():
        if name in site.used_series:
            yield f"tariff {name}", tariff.prices(site.clock.local_times(steps), site.holidays)
    for name, component in site.components.items():
        if outages := getattr(component, "outages", ()):
            yield f"outage {name}", 1 - in_service(outages, site.clock, steps)
