"""All of a site's feeds read and validated in memory, for work that stores nothing."""

from collections.abc import Iterator, Mapping

import polars as pl

from ies_platform.feeds.history import History
from ies_platform.feeds.observations import Validation, observe
from ies_platform.feeds.readings import Delivery
from ies_platform.feeds.sources import open_source, read_source
from ies_platform.site.schema import Site


def observed(site: Site, delivery: Delivery) -> Iterator[tuple[str, pl.DataFrame, Validation]]:
    for name, readings in delivery.readings.items():
        rows, validation = observe(readings, site.series[name], site.clock, name in site.charge_readings)
        yield name, rows.with_columns(series=pl.lit(name)), validation


def history_of(site: Site, observations: Mapping[str, pl.DataFrame]) -> History:
    return History.of(site, pl.concat(observations.values())) if observations else History(site, {})


def read_observations(site: Site) -> dict[str, pl.DataFrame]:
    deliveries = (read_source(site, open_source(site, feed)) for feed in site.feeds)
    return {name: rows for delivery in deliveries for name, rows, _ in observed(site, delivery)}


def read_history(site: Site) -> History:
    return history_of(site, read_observations(site))
