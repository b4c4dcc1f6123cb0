"""The source for each key of a feed that names something on the web."""

from ies_platform.feeds.arrivals import Source
from ies_platform.feeds.services.client import Client
from ies_platform.feeds.services.download import Download
from ies_platform.feeds.services.energy_charts import EnergyChartsClient
from ies_platform.feeds.services.entsoe import EntsoeClient
from ies_platform.feeds.services.gb_carbon import GbCarbonClient
from ies_platform.feeds.services.live import Live
from ies_platform.feeds.services.open_meteo import OpenMeteoClient
from ies_platform.site.schema import Site


def client_of(site: Site, name: str) -> Client | None:
    feed = site.feeds[name]
    if feed.open_meteo:
        return OpenMeteoClient(site, name, feed.open_meteo)
    if feed.energy_charts:
        return EnergyChartsClient(site, name, feed.energy_charts)
    if feed.entsoe:
        return EntsoeClient(site, name, feed.entsoe)
    return GbCarbonClient(site, name, feed.gb_carbon) if feed.gb_carbon else None


def remote_source(site: Site, name: str, sample: bool) -> Source:
    client = client_of(site, name)
    return Live(site, name, client, sample) if client else Download(site, name)
