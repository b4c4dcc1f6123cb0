"""Vehicles, loads that give way, wear and lines."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from ies_platform.dispatch.day import STRATEGIES
from ies_platform_tests.helpers import DAY, at_hours, load, market, plan_keys, planned, replay, sound_history, store


def fleet(hours, **keys):
    return {
        "type": "ev_fleet",
        "node": "power",
        "battery": "60 kWh",
        "charger": "11 kW",
        "efficiency": {"charge": 1, "discharge": 1},
        "soc": {"min": 0, "max": 1, "initial": 0.25},
        "parked": [{"hours": hours}],
        "trip_energy": "30 kWh",
        "departure_soc": 0.75,
        **keys,
    }


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_vehicle_that_needs_30_kwh_in_2_hours_is_8_short(tmp_path, strategy):
    """From 15 kWh to 45, with 2 * 11 kWh from the charger."""
    result = replay(sound_history(tmp_path, {"grid": market(0.1), "ev": fleet("08:00-10:00")}), strategy)
    assert result.flow("ev") == approx(at_hours(0, {8: -11, 9: -11}))
    assert result.days[0].unserved_kwh == approx(8)
    assert "'ev' falls 8 kWh short" in result.warnings


@pytest.mark.parametrize("horizon", ["24 h", "1 h"])
def test_vehicles_charge_by_departure_whatever_the_horizon_and_drive_their_carbon_away(tmp_path, horizon):
    """Two vehicles take 60 kWh and 30 kg; the trip uses 60 of the 90 kWh aboard, and so 20 kg."""
    components = {"grid": market("price", carbon="0.5 kg/kWh"), "ev": fleet("08:00-17:00", vehicles=2)}
    series = {"price": ("EUR/kWh", [0.1] * 24)}
    result = replay(sound_history(tmp_path, components, series, dispatch={"start": str(DAY), "horizon": horizon}))
    assert (result.cost, *result.level("ev")[16:18]) == approx((6, 90, 30))
    assert result.column("stored_carbon", "carbon_kg", component="ev")[16:18] == approx([30, 10])


@pytest.mark.parametrize(("v2g", "cost"), [(False, 3), (True, 3 + 1.1 - 11)])
def test_v2g_sells_in_the_dear_hour(tmp_path, v2g, cost):
    """30 kWh cost 3. With V2G, 11 more are bought at 0.1 and sold at 1; the price of 5 comes while it is away."""
    components = {"grid": market("price", "price"), "ev": fleet("08:00-17:00", v2g=v2g)}
    series = {"price": ("EUR/kWh", at_hours(0.1, {12: 1, 20: 5}))}
    history = sound_history(tmp_path, components, series, plans=plan_keys())
    assert replay(history).cost == approx(cost)
    assert planned(history)["annual_cost"] == approx(365 * cost)


@pytest.mark.parametrize("typical_days", ["all", 2])
def test_commuters_come_on_workdays_only(tmp_path, typical_days):
    """Ten trips of 30 kWh in two weeks."""
    commuters = fleet("", parked=[{"hours": "08:00-17:00", "days": "workday"}])
    plan = planned(sound_history(tmp_path, {"grid": market(1), "ev": commuters}, plans=plan_keys(14, typical_days)))
    assert (plan["annual_cost"], plan["checked_annual_cost"]) == approx((300 * 365 / 14,) * 2)


@pytest.mark.parametrize(("wear", "cost"), [(0.1, 2 + 1 - 5), (0.3, 0)])
def test_wear_is_paid_both_ways(tmp_path, wear, cost):
    """A spread of 0.4 on 10 kWh pays for twice 0.1, but not for twice 0.3."""
    components = {"grid": market("price", "price"), "b": store(10, wear_cost=f"{wear} EUR/kWh")}
    assert replay(sound_history(tmp_path, components, {"price": ("EUR/kWh", at_hours(0.1, {9: 0.5}))})).cost == approx(
        cost
    )


def test_shedding_is_paid_and_is_not_unserved(tmp_path):
    """In the hour at 2.0, 3 kWh are shed for 1.5 and 7 bought for 14; the other hours cost 1 each."""
    components = {"l": load("10 kW") | {"shed": {"share": 0.3, "price": "0.5 EUR/kWh"}}, "grid": market("price")}
    result = replay(sound_history(tmp_path, components, {"price": ("EUR/kWh", at_hours(0.1, {9: 2}))}))
    assert (result.cost, result.term("shedding"), result.days[0].unserved_kwh) == approx((23 + 14 + 1.5, 1.5, 0))


@pytest.mark.parametrize("strategy", ["perfect", "rules"])
def test_the_load_with_the_lower_unserved_price_goes_first(tmp_path, strategy):
    """5 kW are missing all day, at 2 for the sauna rather than 10 for the ward."""
    components = {"ward": load("10 kW"), "sauna": load("10 kW") | {"unserved_price": "2 EUR/kWh"}}
    result = replay(sound_history(tmp_path, components | {"grid": market(0, limit="15 kW")}), strategy)
    assert (result.cost, result.flow("ward")[0]) == approx((24 * 5 * 2, -10))


def test_shifted_demand_is_made_up_in_time_also_over_midnight(tmp_path):
    """Half of 23:00's 10 kW may wait 2 h: for 01:00 at 0.2, but not for 02:00 at 0."""
    demand, price = at_hours(0, {23: 10}, 48), at_hours(0.5, {23: 1, 25: 0.2, 26: 0}, 48)
    components = {
        "l": load("d") | {"shift": {"share": 0.5, "within": "2 h", "price": "0.01 EUR/kWh"}},
        "grid": market("p"),
    }
    result = replay(sound_history(tmp_path, components, {"d": ("kW", demand), "p": ("EUR/kWh", price)}), days=2)
    assert result.flow("grid")[23:27] == approx([5, 0, 5, 0])
    assert result.cost == approx(5 + 1 + 0.05)


def test_making_up_is_limited(tmp_path):
    """Two hours at 3 kW make up 6 of the 10 kWh; the other 4 are bought at once."""
    components = {"l": load("d") | {"shift": {"share": 1, "within": "2 h", "limit": "3 kW"}}, "grid": market("p")}
    series = {"d": ("kW", at_hours(0, {5: 10})), "p": ("EUR/kWh", at_hours(0.1, {5: 1}))}
    assert replay(sound_history(tmp_path, components, series)).flow("grid")[5:8] == approx([4, 3, 3])


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_congested_triangle(tmp_path, strategy):
    """Equal lines, 90 kW at c. Line a-c carries 2/3 of a's power and 1/3 of b's, and at most 50: a gives 60, b 30.

    One more kWh at c takes 2 more from b and 1 less from a, so it costs 0.5. Node b mixes 10 kW from a with its own 30.
    """

    def line(start, end, limit_kw):
        return {"type": "line", "from": start, "to": end, "reactance": 0.1, "limit": f"{limit_kw} kW"}

    components = {
        "l": load("90 kW", "c"),
        "coal": market(0.1, node="a", carbon="1 kg/kWh"),
        "hydro": market(0.3, node="b"),
        **{"ab": line("a", "b", 99), "cb": line("c", "b", 99), "ac": line("a", "c", 50)},
    }
    result = replay(sound_history(tmp_path, components), strategy, DAY + timedelta(1))
    assert [result.flow(name, node)[0] for name, node in (("ab", "b"), ("cb", "c"), ("ac", "c"))] == approx(
        [10, 40, 50]
    )
    prices = np.array([result.column("node_prices", "price", node=node) for node in "abc"])
    assert approx(np.tile([0.1, 0.3, 0.5], (24, 1))) == prices.T
    assert result.column("node_carbon", "intensity_kg_per_kwh", node="b") == approx(0.25)


def test_a_marginal_price_sees_through_a_store(tmp_path):
    """In the dear hour the store is marginal: a kWh there costs 1 / 0.64 of cheap ones."""
    components = {"l": load("10 kW"), "grid": market("price"), "b": store(100, efficiency=0.8)}
    result = replay(sound_history(tmp_path, components, {"price": ("EUR/kWh", at_hours(0.1, {20: 1}))}))
    assert result.column("node_prices", "price", node="power")[[0, 20]] == approx([0.1, 0.1 / 0.64])
