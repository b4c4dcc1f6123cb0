from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from pytest import approx

from ies_platform.dispatch.day import STRATEGIES
from ies_platform_tests.helpers import DAY, at_hours, converter, load, market, renewable, replay, sound_history, store

NEXT_DAY = DAY + timedelta(1)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(("day", "hours"), [(date(2025, 3, 30), 23), (date(2025, 10, 26), 25)])
@pytest.mark.parametrize("minutes", [60, 15, 5])
def test_days_of_23_and_25_hours_are_settled_whole(tmp_path, strategy, day, hours, minutes):
    series = {"d": ("kW", np.full(50 * 60 // minutes, 10))}
    components = {"l": load("d"), "grid": market(0.2)}
    history = sound_history(tmp_path, components, series, day - timedelta(1), step=f"{minutes} min")
    result = replay(history, strategy, day)
    assert len(result.flow("grid")) == hours * 60 // minutes
    assert result.cost == approx(2 * hours)


@pytest.mark.parametrize("strategy", ["perfect", "mpc", "day_ahead"])
def test_on_repeating_days_forecasts_are_as_good_as_hindsight(tmp_path, strategy):
    """The 10 kWh of hour 18 are bought at 0.1 in hour 3 instead of 0.3."""
    series = {
        "d": ("kW", np.tile(at_hours(0, {18: 10}), 4)),
        "price": ("EUR/kWh", np.tile(at_hours(0.3, {3: 0.1}), 4), {"published": "13:00"}),
    }
    history = sound_history(tmp_path, {"l": load("d"), "grid": market("price"), "b": store(10)}, series)
    assert replay(history, strategy, DAY + timedelta(2)).cost == approx(1)


def test_mpc_feeds_back_its_latest_error(tmp_path):
    """A steady 10 kW jumps to 20. The error fades by 0.8 an hour: 10 + 8 for the next hour, then 10 + 6.4."""
    series = {"d": ("kW", [10] * 24 * 3 + [20] * 24)}
    history = sound_history(tmp_path, {"l": load("d"), "grid": market(1)}, series)
    forecasts = replay(history, "mpc", DAY + timedelta(3)).table("forecasts")
    second = forecasts.filter(pl.col("issued_at") == forecasts["issued_at"].unique().sort()[1])
    assert second["value"][:2].to_list() == approx([18, 16.4])
    assert second["time"][0] == second["issued_at"][0]
    assert second["model"][0] == "naive daily profile"


def test_prices_are_forecast_until_they_are_published(tmp_path):
    series = {"price": ("EUR/kWh", [0.1] * 48 + [0.9] * 24, {"published": "13:00"})}
    history = sound_history(tmp_path, {"l": load("1 kW"), "grid": market("price")}, series)
    forecasts = replay(history, "mpc", NEXT_DAY).table("forecasts")
    midnight = forecasts.filter(pl.col("time") == forecasts["issued_at"].max() + timedelta(hours=1)).sort("issued_at")
    assert midnight["value"].to_list() == approx([0.1] * 12 + [0.9] * 11)
    assert midnight["model"].to_list() == ["naive daily profile"] * 12 + ["published"] * 11


@pytest.mark.parametrize(("terminal", "left_kwh"), [("free", 0), ("valued", 100)])
def test_energy_at_the_horizon_is_valued_unless_it_is_free(tmp_path, terminal, left_kwh):
    """Power costs 0.3, but 0.01 in the last hour of the data: only a valued end fills the store then."""
    components = {"l": load("10 kW"), "grid": market("price"), "b": store(100)}
    dispatch = {"start": str(DAY), "horizon": "24 h", "terminal": terminal}
    history = sound_history(tmp_path, components, {"price": ("EUR/kWh", at_hours(0.3, {23: 0.01}))}, dispatch=dispatch)
    assert replay(history).level("b")[-1] == approx(left_kwh)


def test_a_valued_store_still_serves_a_load(tmp_path):
    components = {"l": load("1 kW"), "b": store(24, initial=1)}
    history = sound_history(tmp_path, components, dispatch={"start": str(DAY), "horizon": "2 h"})
    assert replay(history).days[0].unserved_kwh == approx(0)


def test_rules_lead_the_chp_by_heat_and_then_follow_the_merit_order(tmp_path):
    """Of 100 kW of heat the CHP gives 50, the heat pump (0.05 a kWh) 30 and the boiler (0.1) 20; the heater is last."""
    components = {
        "l": load("5 kW"),
        "h": load("100 kW", "heat"),
        "grid": market(0.2, 0),
        "gas": market(0.09, node="gas"),
        "heater": converter("power", {"heat": 1}, 100),
        "boiler": converter("gas", {"heat": 0.9}, 100),
        "pump": converter("power", {"heat": 4}, 30),
        "chp": converter("gas", {"power": 0.4, "heat": 0.5}, 40),
    }
    result = replay(sound_history(tmp_path, components), "rules")
    assert [result.flow(name, "heat")[0] for name in ("chp", "pump", "boiler", "heater")] == approx([50, 30, 20, 0])


def test_rules_store_a_surplus_and_cover_a_shortage_from_the_last_reading(tmp_path):
    """The 30 kW of sun in hours 10 and 11 are seen an hour late: 2 x 20 kWh go in, and come out at 10 kW."""
    components = {"l": load("10 kW"), "grid": market(0.2, 0), "pv": renewable("sun"), "b": store(100)}
    history = sound_history(tmp_path, components, {"sun": ("kW", np.tile(at_hours(0, {10: 30, 11: 30}), 2))})
    assert replay(history, "rules", NEXT_DAY).flow("b")[10:18] == approx([0, -20, -20, 10, 10, 10, 10, 0])


@pytest.mark.parametrize("strategy", ["mpc", "day_ahead", "rules"])
def test_without_any_history_a_controller_says_what_it_assumed(tmp_path, strategy):
    history = sound_history(tmp_path, {"l": load("d"), "grid": market(1)}, {"d": ("kW", [2] * 24)})
    result = replay(history, strategy)
    assert result.cost == approx(48)
    assert "nothing was known yet of d" in result.warnings


def test_a_store_that_shrank_in_the_site_file_starts_full_and_says_so(tmp_path):
    left = replay(sound_history(tmp_path, {"b": store(100, initial=1)})).days[0].left
    result = replay(sound_history(tmp_path, {"b": store(60)}), first=NEXT_DAY, received=left)
    assert result.level("b") == approx(60)
    assert "site file changed" in result.warnings


@pytest.mark.parametrize("strategy", ["mpc", "day_ahead"])
def test_a_surplus_that_is_only_forecast_fails_nothing(tmp_path, strategy):
    series = {"d": ("kW", at_hours(10, {5: -1}, 48))}
    assert replay(
        sound_history(tmp_path, {"l": load("d"), "grid": market(1)}, series), strategy, NEXT_DAY
    ).cost == approx(240)


def test_rules_fill_a_hydrogen_tank_from_a_surplus(tmp_path):
    """30 kW are left over, and give 15 of hydrogen until the 100 kWh tank is full."""
    components = {"l": load("10 kW"), "pv": renewable("40 kW"), "tank": store(100, node="hydrogen")}
    components["e"] = {"type": "electrolyser", "input": "power", "efficiency": 0.5, "capacity": "50 kW"}
    assert replay(sound_history(tmp_path, components), "rules").level("tank")[:8] == approx(
        [15, 30, 45, 60, 75, 90, 100, 100]
    )


def test_rules_do_not_take_a_hotel_for_heat(tmp_path):
    components = {
        "l": load("20 kW", "hotel"),
        "h": load("5 kW", "radiators"),
        "grid": market(1, node="hotel"),
        "gas": market(0, node="gas"),
        "dump": market(sell=0, node="radiators"),
        "chp": converter("gas", {"hotel": 0.4, "radiators": 0.4}, 50),
    }
    assert replay(sound_history(tmp_path, components), "rules").flow("chp", "hotel") == approx(5)


def test_a_day_without_marginal_prices_keeps_its_result_and_says_so(tmp_path, monkeypatch):
    history = sound_history(tmp_path, {"l": load("1 kW"), "grid": market(1)})
    assert "node_prices" not in replay(history).warnings
    monkeypatch.setattr("ies_platform.dispatch.day.marginal_prices", lambda *_: {})
    result = replay(history)
    assert (result.cost, result.table("node_prices").height) == (approx(24), 0)
    assert "no rows in `node_prices`" in result.warnings
