import time
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from ies_platform.feeds.history import History
from ies_platform.feeds.issues import Issues
from ies_platform.forecast.training import inputs_digest, train
from ies_platform.site.clock import utc_times
from ies_platform.warehouse.feed_tables import load_history
from ies_platform.warehouse.store import transaction
from ies_platform_tests.forecast.offices import MONTH, errors, forecast, model_names, office_kw, site_with, steps_of
from ies_platform_tests.sources.mock_services import seconds

WARMTH = {"v": {"column": "temperature_2m", "unit": "degC"}}


def stored_history(feed):
    with transaction(feed.home) as db:
        return load_history(db, feed.site)


@pytest.mark.parametrize(
    ("service", "keys", "series", "variable", "factor"),
    [
        ("open_meteo", {}, WARMTH, "forecast temperature_2m", 1),
        ("gb_carbon", {}, {"v": {"column": "actual", "unit": "g/kWh"}}, "forecast", 1e-3),
        ("energy_charts", {"country": "de"}, {"v": {"column": "co2eq", "unit": "g/kWh"}}, "co2eq_forecast", 1e-3),
    ],
)
def test_each_issue_is_kept_and_known_from_its_fetch(
    feed, services, monkeypatch, service, keys, series, variable, factor
):
    now_s, start = time.time(), str(date.today() - timedelta(2))  # noqa: DTZ011
    feed.define(series, **{service: {"base_url": services.url, "start": start, "forecasts": True, **keys}})
    for later_s, value in ((0, 5), (600, 6), (7200, 7)):  # the second is too soon to ask
        monkeypatch.setattr(time, "time", lambda later_s=later_s: now_s + later_s)
        services.value = lambda name, _, value=value: value if name == variable else 99
        assert feed.read().outage is None
    history, tomorrow = stored_history(feed), np.array([feed.site.clock.step_at(int(now_s) + 86400)])
    known = history.issued("v", tomorrow, int(now_s) + np.array([-1, 2, 7100, 7300])) / factor
    assert known == pytest.approx([np.nan, 5, 5, 7], nan_ok=True)
    assert set(feed.values()) == {99 * factor}


def test_past_runs_count_from_when_they_were_out_and_only_for_their_place(feed, services):
    services.value = lambda name, _: int(name[-1]) if "previous" in name else 0
    keys = {"base_url": services.url, "start": "2025-01-06", "end": "2025-01-06", "forecasts": True}
    feed.define(WARMTH, open_meteo=keys | {"past_forecasts_from": "2025-01-06"}, site={"step": "15 min"}).read()
    steps = feed.site.clock.step_at(np.array([seconds("2025-01-06T06:15Z"), seconds("2025-01-06T07:00Z")]))
    # At noon the day before, the run that is a day older than 07:00 is not out yet.
    assert stored_history(feed).issued("v", steps, seconds("2025-01-05T12:00Z")).tolist() == [1, 2]
    asked = len(services.requests)
    feed.read()
    assert len(services.requests) == asked
    feed.define(WARMTH, open_meteo=keys | {"latitude": 1, "longitude": 1})
    assert stored_history(feed)["v"].issues is None


def with_issues(history, name, values, lead_h):
    """A provider that foresees each of the series' hours so long before."""
    starts_s = history.site.clock.start_of(history[name].steps[1:-1])
    times = {"time": starts_s, "until": starts_s + 3600, "issued_at": starts_s - 3600 * lead_h}
    rows = pl.DataFrame({**{key: utc_times(each) for key, each in times.items()}, "value": values})
    track = replace(history[name], issues=Issues.of(rows, history.site.series[name]))
    return History(history.site, history.tracks | {name: track})


def test_a_provider_s_forecast_is_used_and_named_as_far_as_it_was_issued(tmp_path):
    demand = office_kw(3)
    history = with_issues(site_with(tmp_path, demand), "demand", demand, 5)
    forecaster, step = train(history, MONTH), steps_of(history, 2, 2)[:1]
    assert (errors(history, forecaster, step)[0] < 1e-9).tolist() == [True] * 6 + [False] * 18
    assert model_names(history, forecaster, step) == ["provider's forecast", "naive daily profile"]


def test_a_provider_that_does_worse_than_the_profile_is_not_followed(tmp_path):
    demand = office_kw(20)
    history = with_issues(
        site_with(tmp_path, demand), "demand", np.random.default_rng(1).uniform(0, 900, len(demand)), 48
    )
    assert model_names(history, train(history, MONTH), steps_of(history, 2, 2)) == ["naive daily profile"]


@pytest.mark.slow
def test_a_load_is_forecast_from_the_weather_forecast_and_from_no_later_one(tmp_path):
    """Each day has its own temperature, which cannot be told from the days before."""
    degrees = np.repeat(np.random.default_rng(0).uniform(-5, 15, 77), 24)
    blind = site_with(tmp_path, office_kw() + 10 * (15 - degrees), others={"outside": ("degC", degrees)})
    history, steps = with_issues(blind, "outside", degrees, 40), steps_of(blind, 0, 4)
    forecaster = train(history, MONTH)
    assert errors(history, forecaster, steps).mean() < 0.5 * errors(blind, train(blind, MONTH), steps).mean()

    at_s, outside = history.site.clock.start_of(steps[30]), history["outside"].steps[1:-1]
    hindsight = with_issues(blind, "outside", np.where(outside - 40 > steps[30], 99, degrees), 40)
    as_issued, as_changed, as_of = (
        forecast(each, forecaster, steps[30:31], 48).value for each in (history, hindsight, history.as_of(at_s))
    )
    assert (as_issued == as_changed).all() and (as_issued == as_of).all()
    assert inputs_digest(hindsight, MONTH) == inputs_digest(history, MONTH) != inputs_digest(blind, MONTH)


def test_past_runs_are_not_added_behind_forecasts_that_were_fetched(feed, services, monkeypatch):
    now_s, start = time.time(), str(date.today() - timedelta(2))  # noqa: DTZ011
    keys = {"base_url": services.url, "start": start, "forecasts": True, "past_forecasts_from": start}
    feed.define(WARMTH, open_meteo=keys).read()
    issued = "select count(*) from provider_forecasts where issued_at < now() + interval 1 minute"
    before = feed.rows(issued)
    monkeypatch.setattr(time, "time", lambda: now_s + 5 * 3600)
    services.value = lambda name, _: 77
    feed.read()
    assert feed.rows(issued) == before != [(0,)]
    assert feed.rows("select count(distinct issued_at) from provider_forecasts where value = 77") == [(1,)]
