from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from ies_platform.forecast.almanac import LEAVE, OFF, SUN, Almanac
from ies_platform.forecast.band import fit_factors
from ies_platform.forecast.feedback import Feedback, fit_feedback
from ies_platform.forecast.training import train
from ies_platform.model.loading import load_site
from ies_platform_tests.forecast.offices import MONTH, changed, forecast, model_names, office_kw, site_with, steps_of
from ies_platform_tests.helpers import site_file


@pytest.fixture(scope="module")
def southern(tmp_path_factory):
    """Quarter hours that arrive late, with gaps and a published weather forecast, in Sydney."""
    demand, weather = office_kw(49, 4), np.random.default_rng(1).normal(20, 3, 56 * 96)
    demand[np.random.default_rng(2).random(len(demand)) < 0.01] = np.nan
    history = site_with(
        tmp_path_factory.mktemp("southern"),
        demand + 4 * weather,
        per_hour=4,
        demand_keys={"delay": "30 min"},
        others={"weather": ("degC", weather, {"published": "06:00"})},
        timezone="Australia/Sydney",
        location={"latitude": -33.9, "longitude": 151.2, "holidays": "AU-NSW"},
    )
    return history, train(history, MONTH)


@given(day=st.integers(0, 5), share_of_day=st.floats(0, 0.999), quarter_hours=st.booleans())
def test_a_forecast_alone_on_the_past_equals_the_one_in_a_batch(trained, southern, day, share_of_day, quarter_hours):
    history, forecaster = southern if quarter_hours else trained
    steps = steps_of(history, day, day)
    n = int(share_of_day * len(steps))
    alone = forecast(history.as_of(history.site.clock.start_of(steps[n])), forecaster, steps[n : n + 1])
    together = forecast(history, forecaster, steps)
    assert alone.quantiles[:, 0] == approx(together.quantiles[:, n], abs=1e-9)
    assert (alone.origin[0] == together.origin[n]).all()


@given(n=st.integers(0, 46), value=st.floats(300, 1000))
def test_a_forecast_does_not_move_with_the_future(trained, n, value):
    history, forecaster = trained
    steps = steps_of(history, 1, 2)
    one, other = (forecast(h, forecaster, steps).quantiles for h in (history, changed(history, steps[n:], value)))
    assert (one[:, : n + 1] == other[:, : n + 1]).all()
    assert (one[:, n + 1] != other[:, n + 1]).any()


@pytest.mark.parametrize("fixture", ["trained", "southern"])
def test_the_band_is_ordered_and_holds_about_four_in_five(request, fixture):
    history, forecaster = request.getfixturevalue(fixture)
    steps = steps_of(history, 0, 5)
    p10, value, p90 = forecast(history, forecaster, steps).quantiles
    actual = history["demand"].actual(steps[:, None] + np.arange(24))
    assert ((p10 <= value) & (value <= p90)).all()
    assert ((p10 <= actual) & (actual <= p90))[~np.isnan(actual)].mean() == approx(0.8, abs=0.1)


def test_far_leads_are_labelled_naive(trained):
    near, far = model_names(*trained, steps_of(trained[0], 0, 0), leads=60)
    assert ("lstm" in near, far) == (True, "naive daily profile")


def test_a_series_at_rest_stays_there(trained):
    history, forecaster = trained
    resting, steps = changed(history, steps_of(history, -7, 6), 0), steps_of(history, 2, 2)
    assert (forecast(resting, forecaster, steps).quantiles == 0).all()
    assert model_names(resting, forecaster, steps) == ["naive last value"]


def test_a_machine_that_rests_at_weekends_is_expected_back_on_monday(tmp_path):
    history = site_with(tmp_path, np.tile([0] * 48 + [10] * 120, 4))  # from a Saturday
    sunday_noon = steps_of(history, 1, 1)[12:13]
    value = forecast(history, train(history, MONTH), sunday_noon).value[0]
    assert (value[:12] == 0).all()
    assert (value[12:] > 5).all()


def test_feedback_recovers_the_gain_and_decay_of_the_errors():
    latest, hours = np.random.default_rng(0).normal(size=50), np.tile(np.arange(12.0), (50, 1))
    assert fit_feedback(0.5 * latest[:, None] * 0.9**hours, latest, hours) == Feedback(0.5, 0.9)


def test_the_band_is_scaled_to_the_errors_of_each_group_of_leads():
    """Four in five of the errors 0 to 100 are within 80: that is 2, 1 and 0.5 times these reaches."""
    errors, reach = np.tile(np.arange(101.0)[:, None], 4), np.tile([40.0, 80, 80, 160], (101, 1))
    assert fit_factors(errors, np.stack([-reach, reach]), step_h=1) == approx((2, 1, 0.5))
    assert fit_factors(-errors, np.stack([-reach, 9 * reach]), step_h=1) == approx((2, 1, 0.5))


def almanac_at(folder, when, **location):
    site = load_site(site_file(folder, timezone="UTC", location=location))
    hour = int(when.timestamp()) // 3600
    almanac = Almanac.of(site, hour, hour)
    return almanac.features[hour - almanac.first_hour]


@pytest.mark.parametrize(("latitude", "height_deg"), [(50, 90 - 50 + 23.44), (-50, 90 - 50 - 23.44)])
def test_the_sun_at_noon_on_the_june_solstice(tmp_path, latitude, height_deg):
    """At 7.5 degrees east, noon is at 11:30 UTC."""
    height, west, clear_sky = almanac_at(
        tmp_path, datetime(2025, 6, 21, 11, tzinfo=UTC), latitude=latitude, longitude=7.5
    )[SUN]
    assert (height, west) == approx((np.sin(np.radians(height_deg)), 0), abs=0.01)
    assert clear_sky == approx(1.098 * height * np.exp(-0.059 / height))  # Haurwitz


def test_the_friday_after_ascension_is_a_bridge_day(tmp_path):
    thursday, friday = (
        almanac_at(tmp_path, datetime(2025, 5, day, 12, tzinfo=UTC), latitude=50, longitude=8, holidays="DE")
        for day in (29, 30)
    )
    assert (thursday[OFF][0], thursday[LEAVE][0], friday[OFF][0], friday[LEAVE][0]) == (1, 0, 0, 1)
