"""Presets, their units, and sources that follow the weather."""

import numpy as np
import pytest
from pytest import approx

from ies_platform.errors import InputError
from ies_platform_tests.helpers import at_hours, converter, load, market, renewable, replay, sound_history, store

FUELS = {"hydrogen": {"carrier": "hydrogen"}, "gas": {"heating_value": "10 kWh/m3"}}


@pytest.mark.parametrize(
    ("keys", "source", "output", "drawn_kw", "heat_kw"),
    [
        ({"type": "boiler", "efficiency": "90 %"}, "gas", "heat", 20, None),
        ({"type": "electric_heater", "efficiency": 1}, "electricity", "heat", 18, None),
        ({"type": "heat_pump", "cop": 3}, "electricity", "heat", 6, None),
        ({"type": "electric_chiller", "cop": 4.5}, "electricity", "cooling", 4, None),
        ({"type": "absorption_chiller", "cop": 0.75}, "heat", "cooling", 24, None),
        ({"type": "chp", "electrical_efficiency": 0.36, "thermal_efficiency": 0.5}, "gas", "electricity", 50, 25),
        ({"type": "gas_turbine", "electrical_efficiency": 0.3}, "gas", "electricity", 60, None),
        ({"type": "sofc", "electrical_efficiency": 0.6, "thermal_efficiency": 0.3}, "gas", "electricity", 30, 9),
        ({"type": "pem_fuel_cell", "electrical_efficiency": 0.5}, "hydrogen", "electricity", 36, None),
        ({"type": "electrolyser", "efficiency": 0.6}, "electricity", "hydrogen", 30, None),
        ({"type": "electrolyser", "efficiency": "55.55 kWh/kg"}, "electricity", "hydrogen", 30, None),
        ({"type": "electrolyser", "efficiency": "0.2 m3/kWh"}, "electricity", "hydrogen", 30, None),
    ],
)
def test_each_preset_serves_18_kw(tmp_path, keys, source, output, drawn_kw, heat_kw):
    """The input is 18 kW over the efficiency or COP; 33.33 / 55.55 kWh/kg and 0.2 * 3 kWh/m3 are both 0.6."""
    components = {"l": load("18 kW", output), "supply": market(0.1, node=source), "x": keys | {"capacity": "18 kW"}}
    components |= {"dump": market(sell=0, node="heat")} if heat_kw else {}
    nodes = {"hydrogen": FUELS["hydrogen"]} if output == "hydrogen" else {}
    result = replay(sound_history(tmp_path, components, nodes=nodes))
    assert result.flow("x", source) == approx(-drawn_kw)
    assert not heat_kw or result.flow("x", "heat") == approx(heat_kw)


@pytest.mark.parametrize(
    ("kind", "node"),
    {
        "battery": "electricity",
        "heat_store": "heat",
        "cold_store": "cooling",
        "gas_store": "gas",
        "hydrogen_store": "hydrogen",
    }.items(),
)
def test_each_store_stands_at_its_usual_node(tmp_path, kind, node):
    """Its 24 kWh serve 1 kW all day."""
    keys = {name: value for name, value in store(24, initial=1).items() if name != "node"} | {"type": kind}
    assert replay(sound_history(tmp_path, {"l": load("1 kW", node), "s": keys})).flow("s", node) == approx(1)


def test_hydrogen_by_the_kilogram_and_gas_by_the_cubic_metre(tmp_path):
    """48 kg a day: 20 from the tank, 28 bought at 5 EUR and 10 kg of CO2 each. 3 m3/h of gas at 0.8 are 30 kW."""
    components = {
        "station": load("2 kg/h", "hydrogen"),
        "trailer": market("5 EUR/kg", node="hydrogen", carbon="10 kg/kg"),
        "tank": store(0, initial=1, node="hydrogen") | {"capacity": "20 kg"},
        "kitchen": load("flow", "gas"),
        "main": market("0.8 EUR/m3", node="gas"),
    }
    result = replay(sound_history(tmp_path, components, {"flow": ("m3", [3] * 24)}, nodes=FUELS))
    assert (result.cost, result.emissions_kg) == approx((140 + 57.6, 280))
    assert result.flow("main", "gas") == approx(30)


def test_kilograms_without_a_heating_value_are_refused_with_the_remedy(tmp_path):
    with pytest.raises(InputError, match="`heating_value` under `nodes`"):
        sound_history(tmp_path, {"trailer": market("5 EUR/kg", node="h2")})


def test_an_electrolyser_rated_on_its_input(tmp_path):
    """100 kW in give 60 out; rated on its output it would give 100."""
    components = {"grid": market(0), "sale": market(sell=1, node="hydrogen")}
    components["e"] = {
        "type": "electrolyser",
        "input": "power",
        "efficiency": 0.6,
        "capacity": "100 kW",
        "rated_on": "input",
    }
    assert replay(sound_history(tmp_path, components)).flow("e", "hydrogen") == approx(60)


def test_a_cop_follows_the_temperature(tmp_path):
    """Supply at 320 K: half of 320 / 40 is 4, and with the lift held at 15 K it is 10.67."""
    carnot = {"source": "air", "supply": "320 K", "share": 0.5}
    components = {"h": load("32 kW", "heat"), "grid": market(1, node="electricity")}
    components["pump"] = {"type": "heat_pump", "capacity": "50 kW", "carnot": carnot}
    result = replay(sound_history(tmp_path, components, {"air": ("degC", at_hours(6.85, {1: 45}))}))
    assert result.flow("grid", "electricity")[:2] == approx([8, 3])


def test_a_unit_with_two_inputs(tmp_path):
    """14 kW of cooling take 20 of heat, and 5% of that for the pumps."""
    components = {"c": load("14 kW", "cold"), "district": market(0.1, node="heat"), "grid": market(1)}
    components["chiller"] = converter("heat", {"cold": 0.7}, 50, extra_inputs={"power": 0.05})
    assert replay(sound_history(tmp_path, components)).cost == approx(24 * (2 + 1))


@pytest.mark.parametrize(
    ("blend", "hydrogen_price", "hydrogen_kw"),
    [({"share": 0.2}, 1, 6), ({"min": 0.2, "max": 0.5}, 1, 6), ({"min": 0.2, "max": 0.5}, 0, 86 * 3 / 13)],
)
def test_a_blend_is_by_volume(tmp_path, blend, hydrogen_price, hydrogen_kw):
    """86 kW of fuel at a fifth by volume are 2 m3 of hydrogen (6 kWh) and 8 of gas; at a half, 3 kWh in 13."""
    components = {"l": load("43 kW"), "gas": market(0.1, node="gas"), "h2": market(hydrogen_price, node="hydrogen")}
    components["turbine"] = converter("gas", {"power": 0.5}, 50, blend=blend)
    assert replay(sound_history(tmp_path, components, nodes=FUELS)).flow("h2", "hydrogen") == approx(hydrogen_kw)


def test_pv_from_irradiance_and_temperature(tmp_path):
    """800 W/m2 in air of 20 degC make the cells 45: 100 kW * 0.8 * (1 - 0.004 * 20) * 0.9."""
    pv = {"type": "pv", "node": "power", "capacity": "100 kW", "irradiance": "800 W/m2", "temperature": "20 degC"}
    result = replay(sound_history(tmp_path, {"grid": market(sell=1), "pv": pv | {"losses": 0.1}}))
    assert result.flow("pv") == approx(66.24)


@pytest.mark.parametrize("strategy", ["perfect", "rules"])
def test_tilted_pv_follows_the_winter_sun(tmp_path, strategy):
    """At 50 N in January the noon sun is 17 degrees up: a south wall gets more than the ground, a north wall less."""
    pv = {"type": "pv", "node": "power", "capacity": "1 kW", "irradiance": "sun", "temperature": "0 degC"}
    walls = {name: pv | {"tilt": 90, "azimuth": azimuth} for name, azimuth in {"south": 180, "north": 0}.items()}
    components = {"grid": market(sell=1), "flat": pv, "level": pv | {"tilt": 0, "azimuth": 180}, **walls}
    series, place = {"sun": ("W/m2", at_hours(0, {12: 280}))}, {"latitude": 50, "longitude": 9}
    result = replay(sound_history(tmp_path, components, series, location=place), strategy)
    noon = {name: result.flow(name)[12] for name in components}
    assert noon["level"] == approx(noon["flat"])
    assert noon["north"] < noon["flat"] / 2 < noon["south"] / 4


@pytest.mark.parametrize(
    ("curve", "expected_kw"),
    [
        ({"cut_in": "2 m/s", "rated_speed": "10 m/s", "cut_out": "25 m/s"}, [0, 100 * 208 / 992, 100, 0]),
        ({"power_curve": {"4 m/s": 0, "12 m/s": 1, "90 km/h": 1}}, [0, 25, 100, 0]),
    ],
)
def test_wind_at_hub_height(tmp_path, curve, expected_kw):
    """16 times the height at a shear of a quarter doubles the speed: 1, 6, 14 and 26 m/s."""
    wind = {"type": "wind", "node": "power", "capacity": "100 kW", "speed": "v", "hub_height": "160 m", "shear": 0.25}
    series = {"v": ("m/s", np.tile([0.5, 3, 7, 13], 6))}
    assert replay(sound_history(tmp_path, {"grid": market(sell=1), "w": wind | curve}, series)).flow("w")[:4] == approx(
        expected_kw
    )


@pytest.mark.parametrize(("penalty", "cost"), [(0.01, 2.4), (0.05, 4.8)])
def test_a_curtailment_penalty_is_weighed_against_a_negative_price(tmp_path, penalty, cost):
    """240 kWh are curtailed at 0.01, but exported at -0.02 if curtailing costs 0.05."""
    components = {"grid": market(sell=-0.02), "pv": renewable("10 kW", curtailment_penalty=f"{penalty} EUR/kWh")}
    assert replay(sound_history(tmp_path, components)).cost == approx(cost)
