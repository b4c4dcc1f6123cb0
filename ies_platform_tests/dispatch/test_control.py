"""What brings the controller nearer to hindsight."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from ies_platform.dispatch.guide import PlannedLevels
from ies_platform.dispatch.hedging import HedgedWindow
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.state import possible
from ies_platform.dispatch.terminal import Terminal
from ies_platform.errors import InputError
from ies_platform_tests.helpers import (
    DAY,
    at_hours,
    converter,
    load,
    market,
    plan_keys,
    plan_outcome,
    random_site,
    renewable,
    replay,
    sound_history,
    store,
)

PUBLISHED = {"published": "13:00"}


def hedged(tmp_path, components, spread_kw, state=None):
    """The first setpoints for a demand of 100 kW, whose p10 and p90 lie `spread_kw` off."""
    plant = Plant(sound_history(tmp_path, components, {"d": ("kW", np.full(24, 100))}).site)
    series = {"d": np.full(4, 100.0)} | plant.operating.calendar(plant.site.clock.steps(DAY)[:4])
    bands, start = {"d": series["d"] + np.array([[-spread_kw], [spread_kw]])}, possible(plant.operating, state or {})
    schedule = HedgedWindow(plant.site, plant.operating, Terminal()).hedge(0, 4, series, bands, start)
    return {name: kw[0] for name, kw in schedule.setpoints_kw.items()}


@pytest.mark.parametrize(
    ("fuel_price", "spread_kw", "setpoint_kw"), [(0.09, 20, 85), (0.05, 20, 100), (0.01, 20, 115), (0.09, 0, 100)]
)
def test_the_setpoint_leans_to_the_cheaper_error(tmp_path, fuel_price, spread_kw, setpoint_kw):
    """What is missing costs 0.1, and a surplus is lost. Scenarios are 85, 100 and 115 kW, at 30, 40 and 30%."""
    components = {"l": load("d"), "grid": market(0.1, 0), "gas": market(fuel_price, node="gas")}
    components["unit"] = converter("gas", {"power": 1}, 200)
    assert hedged(tmp_path, components, spread_kw)["unit"] == approx(setpoint_kw)


def test_nothing_is_thrown_away_against_an_error_that_the_setpoint_would_follow(tmp_path):
    components = {"l": load("d"), "dump": market(sell=0), "gas": market(0.05, node="gas")}
    components["unit"] = converter("gas", {"power": 1}, 200)
    assert hedged(tmp_path, components, 20)["unit"] <= 100


def test_a_margin_is_kept_under_the_months_peak(tmp_path):
    components = {"l": load("d"), "grid": market(0.1, demand_charge="10 EUR/kW"), "gas": market(0.3, node="gas")}
    components["unit"] = converter("gas", {"power": 1}, 200)
    state = {("grid", "demand_charge_so_far"): 105, ("grid", "demand_charge_billed"): 1050}
    assert [hedged(tmp_path, components, spread, state)["unit"] for spread in (0, 20)] == approx([0, 10])


def test_a_peak_that_the_month_will_reach_anyway_is_not_shaved(tmp_path):
    """Past weeks peaked at 150 kW, beyond the unit's help. Shaving the 1st's 100 kW would only burn dear fuel."""
    components = {"l": load("d"), "grid": market(0.1, demand_charge="10 EUR/kW"), "gas": market(0.3, node="gas")}
    components["unit"] = converter("gas", {"power": 1}, 20)
    demand = np.full(29 * 24, 100.0)
    demand[12 : 26 * 24 : 7 * 24] = 150
    history = sound_history(tmp_path, components, {"d": ("kW", demand, PUBLISHED)})
    assert replay(history, "mpc", DAY.replace(month=2, day=1)).flow("unit") == approx(np.zeros(24))


@pytest.mark.parametrize("strategy", ["mpc", "day_ahead", "rules"])
@pytest.mark.parametrize(("balancing", "dumped_kwh"), [(False, 10), (True, 0)])
def test_a_balancing_store_takes_up_a_surplus_that_nobody_foresaw(tmp_path, strategy, balancing, dumped_kwh):
    components = {
        "l": load("5 kW"),
        "grid": market(0.2, 0),
        "pv": renewable("sun"),
        "b": store(50, balancing=balancing),
    }
    series = {"sun": ("kW", at_hours(0, {24 + 10: 15}, 72))}
    run = replay(sound_history(tmp_path, components, series), strategy, DAY + timedelta(1))
    assert -run.flow("grid")[10] == approx(dumped_kwh)


def test_a_balancing_store_keeps_energy_that_is_worth_more_later(tmp_path):
    """The surprise at 10:00 could be met from the store, but its 10 kWh save 1 each at 20:00."""
    components = {"l": load("d"), "grid": market("price"), "b": store(10, initial=1, efficiency=0.9, balancing=True)}
    series = {
        "d": ("kW", at_hours(10, {24 + 19: 15}, 72)),
        "price": ("EUR/kWh", np.tile(at_hours(0.1, {20: 1}), 3), PUBLISHED),
    }
    run = replay(sound_history(tmp_path, components, series), "mpc", DAY + timedelta(1))
    assert run.flow("b")[19:21] == approx([0, 9])


@pytest.mark.parametrize("seed", range(3))
def test_without_errors_balancing_changes_nothing(tmp_path, seed):
    components, series = random_site(np.random.default_rng(seed), 48)
    series["price"] = ("EUR/kWh", np.abs(series["price"][1]))
    plain = replay(sound_history(tmp_path, components, series))
    components["battery"]["balancing"] = True
    assert replay(sound_history(tmp_path, components, series)).cost == approx(plain.cost, rel=1e-3)


@pytest.mark.parametrize(("strategy", "unit_kwh", "compensation"), [("day_ahead", 0, 10 * 0.5), ("mpc", 5, 5 * 0.5)])
def test_departing_from_the_schedule_is_paid_for_and_avoided(tmp_path, strategy, unit_kwh, compensation):
    """A step from 10 to 15 kW at 22:00. Once it is seen, the unit at 0.3 beats the grid at 0.1 + 0.5."""
    components = {"l": load("d"), "grid": market(0.1), "gas": market(0.3, node="gas")}
    components["unit"] = converter("gas", {"power": 1}, 5)
    dispatch = {"start": str(DAY), "horizon": "2 h", "hedge": False}
    dispatch["deviation_prices"] = {"grid": {"compensation": "0.5 EUR/kWh", "penalty": "0.01 EUR/kWh"}}
    series = {"d": ("kW", at_hours(10, {70: 15, 71: 15}, 96))}
    run = replay(sound_history(tmp_path, components, series, dispatch=dispatch), strategy, DAY + timedelta(2))
    # Error feedback fades by a fifth in an hour.
    assert run.flow("unit").sum() == approx(unit_kwh, abs=1.01)
    assert run.term("compensation") == approx(0.5 * (10 - run.flow("unit").sum())) == approx(compensation, abs=0.51)
    assert run.term("penalty") == approx(0)


@pytest.mark.parametrize(("guided", "bought_kwh"), [(True, 0), (False, 120)])
def test_a_seasonal_store_keeps_its_energy_for_a_shortage_beyond_the_horizon(tmp_path, guided, bought_kwh):
    components = {"l": load("d"), "pv": renewable("sun"), "grid": market(1, 0.05), "cavern": store(1000, 100)}
    series = {"sun": ("kW", np.repeat([5, 0, 0, 0], 24)), "d": ("kW", np.repeat([0, 0, 0, 5], 24))}
    history = sound_history(tmp_path, components, series, plans=plan_keys(4))
    tables = plan_outcome(history).tables
    guide = PlannedLevels.of(tables["plan_levels"], tables["plan_capacities"]) if guided else None
    assert replay(history, days=4, guide=guide).flow("grid").clip(0).sum() == approx(bought_kwh, abs=1e-6)


@pytest.mark.parametrize("strategy", ["mpc", "day_ahead", "rules", "perfect"])
@pytest.mark.parametrize(("initial", "levels"), [(0.14, [14.5, 15, 15]), (0.91, [90.5, 90]), (-1e-9, [0.5, 1])])
def test_a_charge_outside_its_range_starts_there_and_recovers(tmp_path, strategy, initial, levels):
    battery = store(100, 200) | {"soc": {"min": 0.15, "max": 0.9, "initial": initial}}
    run = replay(sound_history(tmp_path, {"l": load("1 kW"), "grid": market(0.1), "b": battery}), strategy)
    assert run.level("b")[: len(levels)] == approx(levels)
    assert f"'b' starts at {max(initial, 0):.0%}" in run.warnings


def test_a_charge_of_140_percent_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"soc.initial: .*out of range"):
        sound_history(tmp_path, {"b": store(100, initial=1.4)})
