from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from ies_platform.feeds import observations
from ies_platform.feeds.observations import observe
from ies_platform.warehouse.delivery_tables import load_readings
from ies_platform.warehouse.feed_tables import load_due
from ies_platform.warehouse.store import transaction

START = datetime(2020, 1, 1, tzinfo=UTC)
HOURS = 3 * 8760


def write(feed, values):
    times = pl.datetime_range(START, START + timedelta(hours=len(values) - 1), "1h", eager=True)
    pl.DataFrame({"time": times, "v": values}).drop_nans().write_csv(feed.path.with_name("f.csv"))


def faulty(rng):
    """With gaps, stuck runs, zeros and spikes of all lengths."""
    values = rng.normal(50, 10, HOURS).round(1)
    for first in rng.integers(0, HOURS, 400):
        values[first : first + rng.choice([1, 3, 7, 14, 30, 100])] = rng.choice([np.nan, 0, -5, 42, 500])
    return values


def test_validating_from_a_change_gives_what_validating_all_does(feed, monkeypatch):
    series = {"v": {"column": "v", "unit": "EUR/MWh", "min": "0 EUR/MWh", "published": "13:00"}}
    feed.define(series, file="f.csv", site={"step": "30 min"})
    values, end = faulty(np.random.default_rng(0)), HOURS - 300
    # The first delivery ends in a run that the second shows to be stuck, and that one in a gap that the third closes.
    values[end - 30 : end - 3], values[end - 3 : end + 9] = np.arange(27), 33
    values[end + 98 : end + 103], values[end + 103] = -1, 7
    write(feed, values[:end])
    feed.ingest()
    for count, corrected in ((end + 100, None), (HOURS, None), (HOURS, 2 * 8760)):
        if corrected:
            values[corrected : corrected + 50] = 900
        write(feed, values[:count])
        feed.read()
        with transaction(feed.home) as db:
            due, readings = load_due(db, feed.site, "v"), load_readings(db, feed.site, "v")
        assert due.readings.height < (count - (corrected or end)) + 8760 + 24 * 10
        validation = feed.ingest()["v"]
        rows, of_all = observe(readings, feed.site.series["v"], feed.site.clock)
        stored = feed.rows("select * exclude (site, series, unit) from observations order by time")
        assert (stored, validation) == (rows.rows(), of_all)
    assert set(validation.failed) == {"missing", "below_min", "spike", "stuck", "all_zero"}
    monkeypatch.setattr(observations, "_ROWS_AT_ONCE", 9000)
    in_parts, of_parts = observe(readings, feed.site.series["v"], feed.site.clock)
    assert (in_parts.rows(), of_parts) == (stored, validation)


@pytest.mark.parametrize(
    ("prices", "stuck"),
    [
        (([20] * 6 + [30] * 16 + [20] * 2) * 5 + [20] * 48, None),  # two rates, and the low one at the weekend
        ([60] * 100 + [65] * 100, None),  # set monthly
        ([*range(40, 64), *[50] * 9, *range(40, 64)], 9),
    ],
)
def test_only_a_market_s_price_can_be_stuck(feed, prices, stuck):
    write(feed, np.array(prices, dtype=float))
    assert (
        feed.define({"v": {"column": "v", "unit": "EUR/MWh"}}, file="f.csv").ingest()["v"].failed.get("stuck") == stuck
    )
