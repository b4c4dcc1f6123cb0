"""Each device's optimum, worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from ies_platform.errors import InputError
from ies_platform_tests.helpers import at_hours, converter, load, market, renewable, replay, sound_history, store


def test_a_battery_shifts_energy_with_both_losses(tmp_path):
    """10 kW at 0.1, but at 1.0 in hour 20. That hour's 10 kWh take 10 / 0.81 of charge: 23 + 1.2346."""
    components = {"l": load("10 kW"), "grid": market("price"), "b": store(100, efficiency=0.9)}
    result = replay(sound_history(tmp_path, components, {"price": ("EUR/kWh", at_hours(0.1, {20: 1}))}))
    assert result.cost == approx(23 + 1 / 0.81)


def test_a_store_is_held_to_its_rating_and_its_minimum(tmp_path):
    """40 kWh over 4 h is 10 kW, and 15 kWh lie above the minimum: 10 sell at 2.0 and 5 at 1.0."""
    components = {"grid": market(sell="price"), "b": store(40, 4, initial=0.625, least=0.25)}
    result = replay(sound_history(tmp_path, components, {"price": ("EUR/kWh", at_hours(0, {3: 2, 9: 1}))}))
    assert result.cost == approx(-25)


@pytest.mark.parametrize("step", ["1 h", "15 min"])
def test_standing_losses_compound_by_the_hour(tmp_path, step):
    result = replay(sound_history(tmp_path, {"b": store(100, initial=1, loss_per_hour=0.1)}, step=step))
    assert result.level("b")[-1] == approx(100 * 0.9**24)


def test_a_store_that_nothing_can_charge_sinks_under_its_minimum_and_says_so(tmp_path):
    components = {"l": load("1 kW"), "b": store(100, initial=0.5, least=0.5, loss_per_hour=0.01)}
    result = replay(sound_history(tmp_path, components))
    assert result.level("b")[-1] == approx(50 * 0.99**24)
    assert "could not keep its `soc.min`" in result.warnings


def test_a_full_battery_does_not_burn_energy_at_a_negative_price(tmp_path):
    """With no load and no export there is nowhere to discharge to; the relaxation would earn by doing both."""
    result = replay(sound_history(tmp_path, {"grid": market(-0.1), "b": store(100, efficiency=0.9, initial=1)}))
    assert result.cost == approx(0)
    assert result.level("b") == approx(100)


def test_a_chp_stays_off_when_its_heat_has_nowhere_to_go(tmp_path):
    components = {
        "l": load("50 kW"),
        "grid": market(1.0),
        "gas": market(0.05, node="gas"),
        "chp": converter("gas", {"power": 0.4, "heat": 0.5}, 100),
        "tank": store(100, efficiency=0.9, initial=1, node="heat"),
    }
    assert replay(sound_history(tmp_path, components)).flow("chp") == approx(0)


def test_a_chp_is_rated_and_costed_on_its_first_output(tmp_path):
    """40 kW of power take 100 of gas and give 50 of heat: an hour costs 5 + 0.8 + 2 for carbon + 10 from the grid."""
    components = {
        "l": load("50 kW"),
        "h": load("50 kW", "heat"),
        "grid": market(1.0),
        "gas": market(0.05, node="gas", carbon="0.2 kg/kWh"),
        "chp": converter("gas", {"power": 0.4, "heat": 0.5}, 40, variable_cost="0.02 EUR/kWh"),
    }
    result = replay(sound_history(tmp_path, components, carbon={"price": "100 EUR/t"}))
    assert (result.cost, result.emissions_kg) == approx((24 * 17.8, 24 * 20))
    assert [result.term(term) for term in ("purchase", "variable", "carbon")] == approx([360, 19.2, 48])


def test_an_efficiency_may_follow_a_series(tmp_path):
    """12 kW of heat at a COP of 2 for half the day and 4 for the rest: 72 + 36 kWh."""
    components = {"h": load("12 kW", "heat"), "grid": market(1), "pump": converter("power", {"heat": "cop"}, 20)}
    assert replay(sound_history(tmp_path, components, {"cop": ("1", [2] * 12 + [4] * 12)})).cost == approx(108)


def test_a_market_never_buys_to_sell(tmp_path):
    result = replay(sound_history(tmp_path, {"l": load("10 kW"), "grid": market(0.05, 0.08)}))
    assert result.flow("grid") == approx(10)
    assert result.cost == approx(12)


@pytest.mark.parametrize(("price", "sold_kw"), [(0, 70), (-0.02, 0)])
def test_surplus_is_exported_at_zero_and_curtailed_below(tmp_path, price, sold_kw):
    components = {"l": load("10 kW"), "grid": market(0.2, price), "pv": renewable("40 kW", reference_capacity="50 kW")}
    result = replay(sound_history(tmp_path, components))
    assert result.flow("grid") == approx(-sold_kw)
    assert result.table("shortfalls")["power_kw"].sum() == approx(24 * (70 - sold_kw))


def test_negative_output_counts_as_zero(tmp_path):
    assert replay(sound_history(tmp_path, {"grid": market(1, 1), "pv": renewable("-5 kW")})).cost == 0


def test_a_shortage_gives_a_result_and_names_node_hours_and_power(tmp_path):
    components = {"h": load("d", "heat"), "gas": market(0.1, node="gas"), "boiler": converter("gas", {"heat": 1}, 100)}
    result = replay(sound_history(tmp_path, components, {"d": ("kW", at_hours(0, {6: 120, 7: 120}))}))
    assert (result.days[0].unserved_kwh, result.cost) == approx((40, 20 + 400))
    assert "'heat' is short by up to 20 kW for 2025-01-06 06:00 to 2025-01-06 08:00" in result.warnings
    assert "100 kW from 'boiler' (at its `capacity`)" in result.warnings


def test_a_shortage_names_what_held_each_source_back(tmp_path):
    components = {
        "l": load("100 kW"),
        "grid": market(0.1, limit="5 kW"),
        "gas": market(0.1, node="gas", limit="20 kW"),
        "pv": renewable("7 kW"),
        "b": store(10),
        "starved": converter("gas", {"power": 0.5}, 50),
        "broken": converter("gas", {"power": 0.9}, 50, outages=[{"from": "2025-01-01", "to": "2025-12-31"}]),
    }
    assert (
        "5 kW from 'grid' (at its `limit`); 7 kW from 'pv' (all that it had); 0 kW from 'b' (down to `soc.min`); "
        "10 kW from 'starved' (held back at node 'gas', or dearer than `unserved_price`); "
        "0 kW from 'broken' (in an outage)."
    ) in replay(sound_history(tmp_path, components)).warnings


def test_a_surplus_with_nowhere_to_go_names_node_time_and_component(tmp_path):
    history = sound_history(tmp_path, {"mill": load("d"), "grid": market(1)}, {"d": ("kW", at_hours(1, {5: -7}))})
    with pytest.raises(InputError, match=r"2025-01-06 05:00, 7 kW have nowhere to go at node 'power' \(mill, grid"):
        replay(history)


def test_endless_arbitrage_asks_for_a_limit(tmp_path):
    with pytest.raises(InputError, match=r"components\.a\.buy.*Add a `limit`"):
        replay(sound_history(tmp_path, {"a": market(0.1), "b": market(sell=0.2)}))


def test_a_negative_limit_is_refused_not_clipped(tmp_path):
    history = sound_history(tmp_path, {"grid": market(1, limit="cap")}, {"cap": ("kW", -np.ones(24))})
    with pytest.raises(InputError, match=r"buy\.limit: This is negative"):
        replay(history)
