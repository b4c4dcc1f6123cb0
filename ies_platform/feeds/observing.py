"""All of a site's feeds read and validated in memory, for work that stores nothing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from ies_platform.feeds.arrivals import Held
from ies_platform.feeds.history import History
from ies_platform.feeds.observations import Validation, observe
from ies_platform.feeds.readings import Delivery
from ies_platform.feeds.sources import merged, open_source
from ies_platform.site.schema import Site


@dataclass(frozen=True)
class Read:
    observations: dict[str, pl.DataFrame]  # by series
    forecasts: dict[str, pl.DataFrame]  # the providers', by series
    warnings: list[str]


def observed(site: Site, delivery: Delivery) -> Iterator[tuple[str, pl.DataFrame, Validation]]:
    for name, readings in delivery.readings.items():
        rows, validation = observe(readings, site.series[name], site.clock, name in site.charge_readings)
        yield name, rows.with_columns(series=pl.lit(name)), validation


def history_of(
    site: Site, observations: Mapping[str, pl.DataFrame], forecasts: Mapping[str, pl.DataFrame] | None = None
) -> History:
    return History.of(site, pl.concat(observations.values()), forecasts) if observations else History(site, {})


def read_history(site: Site) -> History:
    read = read_feeds(site)
    return history_of(site, read.observations, read.forecasts)


def read_feeds(site: Site) -> Read:
    read = Read({}, {}, [])
    for feed in site.feeds:
        source = open_source(site, feed)
        arrivals = list(source.arrivals(Held()))
        delivery = merged(source, arrivals)
        read.warnings.extend(delivery.doubts)
        for name, rows, validation in observed(site, delivery):
            read.observations[name] = rows
            if not validation.passed:
                read.warnings.append(f"Feed '{feed}': series '{name}': {validation}.")
        for name in source.feed.series:
            if issues := [arrival.forecasts[name] for arrival in arrivals if name in arrival.forecasts]:
                read.forecasts[name] = pl.concat(issues)
    return read
