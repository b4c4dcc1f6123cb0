import polars as pl
import pytest

from ies_platform.feeds.readings import read_file


@pytest.fixture
def delivery(feed_site):
    def of(content, **keys):
        site = feed_site(content, **keys)
        return read_file(site, "f", site.path.with_name("f.csv"), site.path.with_name("f.csv").read_bytes())

    return of


@pytest.fixture
def spans(delivery):
    """Each reading's start in UTC, its minutes and its value. The site is in Berlin."""

    def of(content, **keys):
        minutes = (pl.col("until") - pl.col("time")).dt.total_minutes()
        rows = delivery(content, **keys).readings["v"]
        return rows.select(pl.col("time").dt.strftime("%F %R"), minutes.alias("minutes"), "value").rows()

    return of
