from datetime import date

import numpy as np
import pytest
from pytest import approx

from ies_platform.errors import InputError
from ies_platform.forecast.training import inputs_digest
from ies_platform_tests.helpers import (
    converter,
    history_of,
    load,
    market,
    random_site,
    renewable,
    replay,
    site_file,
    sound_history,
    store,
)

CARBON = {"price": "100 EUR/t", "quota": {"fixed": "200 kg"}, "ladder": {"width": "100 kg", "growth": 0.5, "tiers": 3}}


@pytest.mark.parametrize("seed", range(4))
def test_a_simulated_day_fed_back_as_meters_has_its_cost_and_carbon(tmp_path, seed):
    components, series = random_site(np.random.default_rng(seed), 72)
    components["grid"]["buy"] |= {"demand_charge": "3 EUR/kW", "limit": "900 kW"}
    components["boiler"]["capacity"] = "200 kW"
    components["chp"] |= {"min_load": 0.4, "start_cost": "2 EUR"}
    components["battery"]["wear_cost"] = "0.01 EUR/kWh"
    simulated = replay(sound_history(tmp_path, components, series, carbon=CARBON), "mpc", days=2)
    nodes = {"grid": "power", "gas": "gas", "pv": "power", "chp": "power", "battery": "power"}
    for name, node in (nodes | dict.fromkeys(("boiler", "pump", "tank"), "heat")).items():
        series[f"{name} meter"], components[name]["metered"] = ("kW", simulated.flow(name, node)), f"{name} meter"
    series = {name: (unit, values[:48], *keys) for name, (unit, values, *keys) in series.items()}
    measured = replay(sound_history(tmp_path, components, series, carbon=CARBON), "measured", days=2)
    assert (measured.cost, measured.emissions_kg) == approx((simulated.cost, simulated.emissions_kg))
    assert measured.carbon("radiators", "heat") == approx(simulated.carbon("radiators", "heat"), abs=1e-5)
    assert measured.level("tank") == approx(simulated.level("tank"), abs=1e-5)
    assert measured.flow("(unmetered heat)", "heat") == approx(np.zeros(48), abs=1e-5)


def constant(**values_kw):
    return {name: ("kW", np.full(24, kw)) for name, kw in values_kw.items()}


def test_the_remainder_is_shown_and_takes_its_carbon(tmp_path):
    components = {"l": load("d"), "grid": market(0.1, carbon="1 kg/kWh", limit="5 kW") | {"metered": "m"}}
    run = replay(sound_history(tmp_path, components, constant(d=8, m=10)), "measured")
    assert (run.cost, run.emissions_kg) == approx((24, 240))  # the meter counts, whatever the limit
    assert (run.flow("(unmetered power)"), run.carbon("(unmetered power)")) == (approx([-2] * 24), approx([-2] * 24))
    assert "20% of what passed node 'power' is unmetered" in run.warnings


def test_ports_have_their_own_meters_or_follow_the_efficiencies(tmp_path):
    components = {
        "h": load("45 kW", "heat"),
        "gas": market(0.05, node="gas"),
        "grid": market(0.2, 0.1) | {"metered": {"sell": "exported"}},
        "chp": converter("gas", {"power": 0.4, "heat": 0.5}, 10, metered={"gas": "fuel", "power": "exported"}),
        "spare": converter("gas", {"heat": 0.9}, 100),
    }
    run = replay(sound_history(tmp_path, components, constant(fuel=100, exported=30)), "measured")
    assert [run.flow("chp", node)[0] for node in ("gas", "power", "heat")] == approx([-100, 30, 50])
    assert (run.cost, run.flow("(unmetered heat)", "heat")[0]) == approx((24 * (5 - 3), -5))
    assert "'spare' has no `metered` series, so it is taken as idle" in run.warnings


def test_a_store_follows_its_reading_or_else_its_meter_as_far_as_it_holds(tmp_path):
    battery = store(100, initial=0.1, metered="m")
    components, series = {"l": load("4 kW"), "b": battery}, constant(m=4)
    run = replay(sound_history(tmp_path, components, series), "measured")
    assert run.level("b")[:4] == approx([6, 2, 0, 0])
    assert "would pass empty or full by 86 kWh" in run.warnings
    battery["soc"]["measured"], series["soc"] = "soc", ("1", np.linspace(0.96, 0.04, 24))
    assert replay(sound_history(tmp_path, components, series), "measured").level("b")[:2] == approx([96, 92])
    series["soc"][1][5] = 1.4
    with pytest.raises(InputError, match="140% cannot be the charge of 'b', at 2025-01-06 05:00"):
        replay(sound_history(tmp_path, components, series), "measured")


def test_metered_capture_lowers_emissions(tmp_path):
    components = {
        "h": load("100 kW", "heat"),
        "gas": market(0, node="gas", carbon="0.2 kg/kWh"),
        "grid": market(0),
        "well": market(sell="0 EUR/t", node="co2"),
        "boiler": converter("gas", {"heat": 1}, 100, metered={"heat": "100 kW", "co2": "15 kg/h"}),
    }
    components["boiler"]["capture"] = {"energy_use": "1 kWh/kg", "input": "power", "max_share": 0.5}
    nodes = {"gas": {"co2": "0.2 kg/kWh"}, "co2": {"carrier": "co2"}}
    run = replay(sound_history(tmp_path, components, nodes=nodes), "measured")
    assert (run.emissions_kg, run.flow("grid")[0]) == approx((24 * 5, 15))


def test_a_gap_in_a_meter_fails_only_the_measured_day(tmp_path):
    components = {"l": load("d"), "grid": market(0.1) | {"metered": "m"}}
    history = sound_history(tmp_path, components, constant(d=1, m=np.nan))
    assert replay(history, "mpc").cost == approx(2.4)
    with pytest.raises(InputError, match="series 'm'"):
        replay(history, "measured")


def test_an_unknown_port_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"no port 'by'\. Did you mean 'buy'"):
        sound_history(tmp_path, {"grid": market(0.1) | {"metered": {"by": "1 kW"}}})


def test_two_registers_that_run_in_one_step_keep_their_carbon(tmp_path):
    components = {"pv": renewable("10 kW"), "grid": market(0.2, 0.1, carbon="1 kg/kWh")}
    components["grid"]["metered"] = {"buy": "5 kW", "sell": "15 kW"}
    run = replay(sound_history(tmp_path, components), "measured")
    assert (run.cost, run.carbon("grid").sum(), run.carbon("(grid sales)").sum()) == approx((-12, 120, -120))


def test_a_market_without_a_meter_trades_only_what_balances_whatever_its_limit(tmp_path):
    components = {"l": load("10 kW") | {"metered": "100 kW"}, "in": market(0.1, limit="97 kW"), "out": market(sell=0.2)}
    assert replay(sound_history(tmp_path, components), "measured").cost == approx(240)


@pytest.mark.parametrize("ports", [("power", "hydrogen"), ("gas", "hydrogen"), ("power", "gas")])
def test_any_two_meters_fix_a_blending_unit(tmp_path, ports):
    true_kw = {"gas": 80, "hydrogen": 20, "power": 40}
    unit = converter("gas", {"power": 0.4}, 99, blend={"max": 0.9}, metered={p: f"{true_kw[p]} kW" for p in ports})
    nodes = {"gas": {"heating_value": "10 kWh/m3"}, "hydrogen": {"carrier": "hydrogen"}}
    run = replay(sound_history(tmp_path, {"unit": unit}, nodes=nodes), "measured")
    assert {node: abs(run.flow("unit", node)[0]) for node in true_kw} == approx(true_kw)


def test_a_charge_read_every_quarter_hour_counts_by_its_last_reading(tmp_path):
    battery = store(100, metered="0 kW")
    battery["soc"]["measured"] = "soc"
    path = site_file(tmp_path, {"b": battery}, {"soc": ("%", np.tile([70, 50, 30, 10], 24))}, step="15 min")
    path.write_text(path.read_text().replace("15 min", "1 h"))
    assert replay(history_of(path), "measured").level("b") == approx(np.full(24, 10))


def test_the_plants_own_meters_are_no_input_to_a_forecast(tmp_path):
    components = {"l": load("d"), "grid": market(0.1) | {"metered": "m"}}
    one, other = (sound_history(tmp_path, components, constant(d=1, m=kw)) for kw in (1, 2))
    assert inputs_digest(one, date(2025, 2, 1)) == inputs_digest(other, date(2025, 2, 1))
