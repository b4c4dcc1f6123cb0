from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.stats import norm

from ies_platform.dispatch.adp.crew import Crew
from ies_platform.dispatch.adp.outlook import outlook_for
from ies_platform.dispatch.adp.training import train as train_values
from ies_platform.dispatch.adp.trial import try_out
from ies_platform.dispatch.plant import Plant
from ies_platform.forecast.prediction import Predictor
from ies_platform.forecast.training import train
from ies_platform_tests.helpers import (
    DAY,
    at_hours,
    converter,
    load,
    market,
    random_site,
    replay,
    site_file,
    sound_history,
    store,
)

EVE = DAY - timedelta(1)
PUBLISHED = {"published": "13:00"}


def dispatch(**adp):
    return {
        "start": str(EVE),
        "horizon": "24 h",
        "terminal": "free",
        "adp": {"scenarios": 2, "rounds": 2, "after_midnight": "0 h", **adp},
    }


def prepared(history):
    plant = Plant(history.site)
    return Crew(plant), outlook_for(plant, Predictor(history, train(history, DAY.replace(day=1))), DAY)


def arbitrage():
    """10 kWh bought at 0.1 in hour 2 give 8.1 in hour 20, where they save 1.0 each. Other hours cost 0.3."""
    series = {"price": ("EUR/kWh", np.tile(at_hours(0.3, {2: 0.1, 20: 1}), 3), PUBLISHED)}
    return {"l": load("10 kW"), "grid": market("price"), "b": store(9, 0.9, 0.9)}, series


def test_with_nothing_uncertain_it_finds_the_optimum_and_myopia_does_not(tmp_path):
    history = sound_history(tmp_path, *arbitrage(), EVE, dispatch=dispatch(test_scenarios=2))
    crew, outlook = prepared(history)
    tests = try_out(crew, outlook, train_values(crew, outlook))["adp_tests"]
    idle = 10 * (22 * 0.3 + 1.1)
    assert tests.row(0) == approx((1, idle - 7.1, idle - 7.1, idle, idle - 7.1))
    assert replay(history, "adp").cost == approx(idle - 7.1)


def test_it_stores_what_the_newsvendor_would(tmp_path):
    """A kWh costs 0.2 in hour 0 and saves 1.0 if hour 2 needs it, so it covers 80% of that demand's spread.

    Hour 1 is decided together with hour 0. Only the value function knows of hour 2.
    """
    series = {
        "price": ("EUR/kWh", np.tile(at_hours(1, {0: 0.2}), 3), PUBLISHED),
        "demand": ("kW", np.tile(at_hours(0, {2: 100}), 3), PUBLISHED),
    }
    components = {"l": load("demand"), "grid": market("price"), "b": store(400)}
    keys = dispatch(errors={"demand": 0.2}, scenarios=12, rounds=6)
    run = replay(sound_history(tmp_path, components, series, EVE, dispatch=keys), "adp")
    assert run.level("b")[0] == approx(norm.ppf(0.8, 100, 20), abs=3)  # 12 scenarios resolve about 6 kW


def test_it_pays_a_start_that_only_the_later_hours_repay(tmp_path):
    """The engine saves 2 an hour for 24 hours, and costs 10 to start."""
    engine = converter("gas", {"power": 1}, 10, min_load=0.5, start_cost="10 EUR")
    components = {"l": load("10 kW"), "grid": market(0.3), "gas": market(0.1, node="gas"), "engine": engine}
    assert replay(sound_history(tmp_path, components, first=EVE, dispatch=dispatch()), "adp").cost == approx(34)


def test_it_prepares_for_what_is_due_after_midnight(tmp_path):
    """The van needs 60 kWh by 02:00 from 10 kW, so it must start before midnight, though that is dearer."""
    van = {"type": "ev_fleet", "node": "power", "vehicles": 1, "battery": "60 kWh", "charger": "10 kW"}
    van |= {"efficiency": {"charge": 1, "discharge": 1}, "soc": {"min": 0, "max": 1, "initial": 0}}
    van |= {"parked": [{"hours": "12:00-02:00"}], "trip_energy": "20 kWh", "departure_soc": 1}
    keys = dispatch(after_midnight="3 h")
    assert (
        replay(sound_history(tmp_path, {"van": van, "grid": market(0.3)}, dispatch=keys), "adp").level("van")[-1]
        >= 40 - 1e-6
    )


def test_scenarios_have_the_stated_spread_and_correlation(tmp_path):
    keys = dispatch(errors={"price": 0.1}, correlation=0.7)
    errors = prepared(sound_history(tmp_path, *arbitrage(), EVE, dispatch=keys))[1].errors
    rng = np.random.default_rng(0)
    prices = np.array([errors.series(errors.draw(rng))["price"] for _ in range(4000)])
    assert prices.std(axis=0) == approx(0.1 * at_hours(0.3, {2: 0.1, 20: 1}), rel=0.06)
    assert np.corrcoef(prices[:, 10], prices[:, 11])[0, 1] == approx(0.7, abs=0.03)


def test_scenarios_persist_and_move_together_as_past_errors_did(tmp_path):
    rng, drift = np.random.default_rng(1), np.zeros(24 * 20)
    for n in range(1, len(drift)):
        drift[n] = 0.9 * drift[n - 1] + rng.normal()
    series = {name: ("kW", 100 + own) for name, own in {"a": drift, "b": -drift, "c": rng.normal(size=480)}.items()}
    components = {**{name: load(name) for name in series}, "grid": market(0.3)}
    errors = prepared(sound_history(tmp_path, components, series, DAY - timedelta(19)))[1].errors
    assert errors.persistence[0] > 0.7 and errors.persistence[2] < 0.3
    assert (errors.mixing @ errors.mixing.T)[0] == approx([1, -1, 0], abs=0.2)


@pytest.mark.parametrize("seed", [0, 1])
def test_no_decision_depends_on_what_comes_later(tmp_path, seed):
    components, series = random_site(np.random.default_rng(seed), 72)
    keys, later = dispatch(rounds=1), np.arange(72) >= 24 + 9
    other = {
        name: (unit, np.where(later, 0.5 * values, values), *more) for name, (unit, values, *more) in series.items()
    }
    runs = [
        replay(sound_history(tmp_path, components, own, EVE, dispatch=keys), "adp").table("setpoints")
        for own in (series, other | {"price": series["price"]})
    ]
    early = [run.filter(pl.col("time").rank("dense") <= 10) for run in runs]
    assert early[0].equals(early[1]) and not runs[0].equals(runs[1])


@pytest.mark.slow
def test_the_command_stores_the_same_with_one_worker_or_two(tmp_path, ies, sql):
    keys = dispatch(errors={"price": 0.3}, test_scenarios=3)
    found = []
    for workers in (1, 2):
        path = site_file(tmp_path, *arbitrage(), EVE, name=f"with{workers}", dispatch=keys)
        said = ies("run", path, "--from", DAY, "--to", DAY, "--strategy", "adp", "--workers", workers).out
        tables = ("value_functions", "adp_tests", "adp_reports", "setpoints")
        found.append(
            [sql(f"select * exclude (site) from {t} where site = 'with{workers}' order by all") for t in tables]
        )
    assert found[0] == found[1] and "myopic_over_adp" in said
    costs = np.array([row["adp_cost"] for row in found[0][1]])
    (report,) = (row for row in found[0][2] if row["figure"] == "adp_cost")
    assert report["high"] == approx(costs.mean() + 4.303 * costs.std(ddof=1) / 3**0.5, rel=1e-4)
    assert "Only `--strategy adp`" in ies("run", path, "--from", DAY, "--to", DAY, "--workers", 2, status=2).err
