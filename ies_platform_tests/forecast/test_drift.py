from datetime import date

import numpy as np
import pytest
from pytest import approx

from ies_platform.forecast.drift import find_drift
from ies_platform.forecast.training import cutoff_s, previous_cutoff_s
from ies_platform_tests.forecast.offices import MONTH, office_kw, site_with


def drifts(folder, demand_kw):
    history = site_with(folder, demand_kw)
    return find_drift(history, previous_cutoff_s(history.site, MONTH), cutoff_s(history.site, MONTH))


def doubled_from_14_february():
    demand = office_kw()
    demand[55 * 24 :] *= 2
    return demand


def test_a_steady_series_does_not_drift(tmp_path):
    assert drifts(tmp_path, office_kw()) == []
    assert drifts(tmp_path, np.full(77 * 24, 0.1)) == []


def test_a_new_level_is_drift(tmp_path):
    """The week's mean was 100 + 80 * 45 / 168 = 121.4 kW."""
    (drift,) = drifts(tmp_path, doubled_from_14_february())
    assert (drift.measure, drift.week_from, drift.value) == ("level", date(2025, 2, 14), approx(242.9, rel=0.01))


def test_a_new_pattern_at_the_old_level_is_drift(tmp_path):
    """Work moves to the night: 2 * 45 of the week's 168 hours differ by 80 kW, and the rest by the noise's 6.8."""
    demand = office_kw()
    demand[55 * 24 :] = np.roll(demand, 12)[55 * 24 :]
    (drift,) = drifts(tmp_path, demand)
    assert (drift.measure, drift.value) == ("error", approx((90 * 80 + 78 * 6.8) / 168, rel=0.1))


@pytest.mark.slow
def test_drift_warns_on_every_run_and_shows_in_sql(tmp_path, ies, sql):
    site_with(tmp_path, doubled_from_14_february())
    for _ in range(2):
        warnings = ies("run", tmp_path / "site.yaml", "--from", MONTH, "--to", MONTH).err
        assert warnings.count("Forecast drift in 'demand'") == 1
    assert sql("select month, series, measure from forecast_drift") == [
        {"month": "2025-03", "series": "demand", "measure": "level"}
    ]
    assert sql("select count(promoted) as n, count(mae_incumbent) as m from forecaster_scores") == [{"n": 1, "m": 1}]


@pytest.mark.slow
def test_a_run_looks_for_drift_within_its_month(tmp_path, ies, sql):
    demand = office_kw()
    demand[70 * 24 :] *= 2
    site_with(tmp_path, demand)
    for day, count in (("2025-03-02", 0), ("2025-03-07", 1)):
        assert ies("run", tmp_path / "site.yaml", "--from", day, "--to", day).err.count("Forecast drift") == count
