from datetime import date

import numpy as np
import pytest
from pytest import approx

from ies_platform.planning.clustering import cluster_days
from ies_platform_tests.helpers import load, market, plan_keys, renewable, sound_history

FIRST = date(2025, 1, 1)


def cluster(tmp_path, demand, sun, count, **clustering):
    plans = plan_keys(len(demand) // 24, count, FIRST, clustering=clustering)
    series = {"demand": ("kW", demand), "sun": ("kW", sun)}
    history = sound_history(tmp_path, {"l": load("demand"), "pv": renewable("sun")}, series, FIRST, plans=plans)
    return cluster_days(history.site, history.site.plans["p"], history)


@pytest.mark.parametrize("method", ["kmeans", "medoids"])
@pytest.mark.parametrize("weight", [1, 100])
def test_peak_energy_and_units_are_kept(tmp_path, method, weight):
    rng = np.random.default_rng(0)
    demand = 300 + rng.uniform(-30, 30, 8760)
    demand[4000] = 900
    daylight = np.tile(np.maximum(np.sin((np.arange(24) - 6) / 12 * np.pi), 0).round(6), 365)
    sun = np.minimum(daylight * np.repeat(rng.uniform(0, 1.6, 365), 24), 1)
    typical = cluster(tmp_path, demand, sun, 4, method=method, weights={"demand": weight})
    series, weights = typical.series(), np.repeat(typical.weights, 24)
    assert (len(typical.weights), typical.weights.sum(), series["demand"].max()) == (5, 365, 900)
    assert (series["demand"] @ weights, series["sun"] @ weights) == approx((demand.sum(), sun.sum()))
    assert 0 <= series["sun"].min() <= series["sun"].max() <= 1
    assert series["sun"][::24] == approx(0)


@pytest.mark.parametrize(("weighted", "groups"), [("demand", [1, 1, 2, 2]), ("sun", [1, 2, 1, 2])])
def test_weights_decide_which_series_tells_days_apart(tmp_path, weighted, groups):
    demand, sun = np.repeat([1, 1, 2, 2], 24), np.repeat([1, 2, 1, 2], 24)
    typical = cluster(tmp_path, demand, sun, 2, extreme_days=False, weights={weighted: 10})
    assert typical.members["typical_day"].to_list() == groups


@pytest.mark.parametrize(("method", "first_hours"), [("kmeans", [1, 2]), ("medoids", [0, 3])])
def test_a_medoid_is_a_real_day_and_a_mean_is_not(tmp_path, method, first_hours):
    demand = np.zeros((3, 24))
    demand[[0, 1, 2], [0, 1, 1]] = 3
    typical = cluster(tmp_path, demand.ravel(), np.zeros(72), 1, method=method, extreme_days=False)
    assert typical.series()["demand"][:2] == approx(first_hours)


def test_series_clustered_separately_combine_with_the_product_of_their_shares(tmp_path):
    demand, sun = np.repeat([1, 1, 1, 2], 24), np.repeat([5, 5, 7, 7], 24)
    typical = cluster(tmp_path, demand, sun, 2, extreme_days=False, separately=[["sun"]])
    days = zip(typical.series()["demand"][::24], typical.series()["sun"][::24], typical.weights, strict=True)
    assert sorted(days) == [(1, 5, 1.5), (1, 7, 1.5), (2, 5, 0.5), (2, 7, 0.5)]


@pytest.mark.parametrize("method", ["kmeans", "medoids"])
def test_prices_keep_their_daily_spread(tmp_path, method):
    """The dear hour wanders, and is 0.2, 0.3 or 0.7 over the rest. A plain mean day would show a third of that."""
    prices = np.full((3, 24), 0.1)
    prices[[0, 1, 2], [7, 8, 9]] += [0.2, 0.3, 0.7]
    plans, series = plan_keys(3, 1, FIRST, clustering={"method": method}), {"price": ("EUR/kWh", prices.ravel())}
    history = sound_history(tmp_path, {"l": load("1 kW"), "grid": market("price")}, series, FIRST, plans=plans)
    typical = cluster_days(history.site, history.site.plans["p"], history)
    assert (np.ptp(typical.series()["price"]), typical.series()["price"].mean()) == approx((0.4, prices.mean()))


def test_the_error_is_reported_in_the_series_unit(tmp_path):
    typical = cluster(tmp_path, np.repeat([10, 30], 24), np.zeros(48), 1, method="kmeans", extreme_days=False)
    errors = typical.errors.filter(series="demand").select("rmse", "actual_peak", "typical_peak", "typical_mean")
    assert errors.row(0) == approx((10, 30, 20, 20))
