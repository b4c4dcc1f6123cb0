"""All of a site's feeds read and validated in memory, for work that stores nothing."""

from collections.abc import Iterator, Mapping

import polars as pl

from ies_platform.feeds.arrivals import Held
from ies_platform.feeds.history import History
from ies_platform.feeds.observations import Validation, observe
from ies_platform.feeds.readings import Delivery
from ies_platform.feeds.sources import merged, open_source
from ies_platform.site.schema import Site


def observed(site: Site, delivery: Delivery) -> Iterator[tuple[str, pl.DataFrame, Validation]]:
    for name, readings in delivery.readings.items():
        rows, validation = observe(readings, site.series[name], site.clock, name in site.charge_readings)
        yield name, rows.with_columns(series=pl.lit(name)), validation


def history_of(
    site: Site, observations: Mapping[str, pl.DataFrame], forecasts: Mapping[str, pl.DataFrame] | None = None
) -> History:
    return History.of(site, pl.concat(observations.values()), forecasts) if observations else History(site, {})


def read_observations(site: Site) -> dict[str, pl.DataFrame]:
    return _read(site)[0]


def read_history(site: Site) -> History:
    return history_of(site, *_read(site))


def _read(site: Site) -> tuple[dict[str, pl.DataFrame], dict[str, pl.DataFrame]]:
    """The observations and the providers' forecasts, by series."""
    observations: dict[str, pl.DataFrame] = {}
    forecasts = {}
    for feed in site.feeds:
        source = open_source(site, feed)
        arrivals = list(source.arrivals(Held()))
        observations |= {name: rows for name, rows, _ in observed(site, merged(source, arrivals))}
        for name in source.feed.series:
            if issues := [arrival.forecasts[name] for arrival in arrivals if name in arrival.forecasts]:
                forecasts[name] = pl.concat(issues)
    return observations, forecasts
