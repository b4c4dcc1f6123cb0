"""Capture, power to gas, and counting each tonne once."""

import polars as pl
import pytest
from pytest import approx

from ies_platform.errors import InputError
from ies_platform_tests.helpers import (
    converter,
    load,
    market,
    plan_keys,
    planned,
    renewable,
    replay,
    sound_history,
    store,
)

NODES = {"gas": {"co2": "0.2 kg/kWh"}, "co2": {"carrier": "co2"}}
CAPTURE = {"input": "power", "energy_use": "250 kWh/t", "max_share": 0.9}
BOILER_SITE = {
    "h": load("100 kW", "heat"),
    "gas": market(0.05, node="gas", carbon="0.2 kg/kWh"),
    "grid": market(0.1),
    "well": market(sell="-20 EUR/t", node="co2"),
    "boiler": converter("gas", {"heat": 1}, 100),
}
P2G = {"type": "p2g", "input": "power", "efficiency": 0.5, "capacity": "50 kW"}


def run(tmp_path, components, price=200, strategy="perfect"):
    result = replay(sound_history(tmp_path, components, nodes=NODES, carbon={"price": f"{price} EUR/t"}), strategy)
    balances = result.table("carbon_flows").group_by("time", "node").agg(pl.sum("carbon_kg"))
    assert balances["carbon_kg"].to_numpy() == approx(0, abs=1e-7)
    return result


def boiler_with(**capture):
    return BOILER_SITE | {"boiler": BOILER_SITE["boiler"] | {"capture": CAPTURE | capture}}


@pytest.mark.parametrize("strategy", ["perfect", "rules", "mpc"])
@pytest.mark.parametrize(
    "components",
    [
        boiler_with(),
        BOILER_SITE | {"plant": {"type": "capture", "sources": ["boiler"], "capacity": "50 kg/h", **CAPTURE}},
    ],
)
def test_capture_stores_nine_tenths(tmp_path, components, strategy):
    """Of 20 kg an hour, 18 are stored: gas 5, power 4.5 kW for 0.45, storage 0.36, and 2 kg of carbon for 0.4."""
    result = run(tmp_path, components, strategy=strategy)
    assert (result.cost, result.emissions_kg) == approx((24 * 6.21, 24 * 2))
    assert result.carbon("h", "heat") == approx(-2)
    assert result.carbon("well", "co2") == approx(-18)


@pytest.mark.parametrize(
    ("capture", "price", "captured_kg"),
    [
        ({}, 40, 0),
        ({"cost": "160 EUR/t"}, 200, 0),
        ({"capacity": "10 kg/h"}, 200, 10),
        ({"capacity": "50 kg/h", "fixed_power": "27 kW"}, 200, 18),  # 18 kg gain 2.79 an hour
        ({"capacity": "50 kg/h", "fixed_power": "29 kW"}, 200, 0),
    ],
)
def test_capture_runs_as_far_as_it_pays(tmp_path, capture, price, captured_kg):
    """A tonne costs 25 for power and 20 for storage, against the carbon price."""
    assert run(tmp_path, boiler_with(**capture), price).flow("boiler", "co2") == approx(captured_kg)


def test_a_tonne_is_counted_once_when_synthetic_gas_is_burnt_again(tmp_path):
    """P2G makes 50 kW of the boiler's 100 from 10 kg of its flue. Only the 50 kW bought bring carbon: 10 kg leave."""
    components = {name: keys for name, keys in boiler_with().items() if name not in ("well", "grid")}
    result = run(tmp_path, components | {"pv": renewable("200 kW"), "p2g": P2G})
    assert result.flow("p2g", "co2") == approx(-10)
    assert result.emissions_kg == approx(24 * 10)
    assert result.carbon("h", "heat") == approx(-10)


@pytest.mark.parametrize(("carbon", "emitted_kg"), [({"carbon": "1 kg/kg"}, 10), ({}, 0)])
def test_bought_co2_carries_its_markets_carbon_also_when_the_gas_is_sold(tmp_path, carbon, emitted_kg):
    """50 kW of gas earn 5 an hour and take 10 kg of CO2 for 0.5."""
    components = {"pv": renewable("200 kW"), "p2g": P2G, "tanker": market("50 EUR/t", node="co2", **carbon)}
    result = run(tmp_path, components | {"pipeline": market(sell=0.1, node="gas")})
    assert (result.emissions_kg, result.cost) == approx((24 * emitted_kg, 24 * (0.5 + 0.2 * emitted_kg - 5)))


def test_co2_in_a_tank_earns_nothing_until_it_is_delivered(tmp_path):
    """Air capture of 4 kg/h and a tank of 100 kg are delivered: 196 kg under zero."""
    components = {
        "pv": renewable("9 kW"),
        "gas": market(1, node="gas"),
        "air": {"type": "capture", "input": "power", "energy_use": "2 kWh/kg", "capacity": "4 kg/h"},
        "tank": store(0, initial=1, node="co2") | {"capacity": "0.1 t"},
        "well": market(sell="0 EUR/t", node="co2"),
    }
    assert run(tmp_path, components).emissions_kg == approx(-196)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"l": load("1 kg/h", "co2")}, "carries CO2, not energy"),
        ({"well": market(sell=0.1, node="co2")}, "price per mass"),
        ({"p2g": P2G | {"co2_need": "0.1 kg/kWh"}}, "release more than it took"),
        ({"p2g": P2G | {"co2_node": "power"}}, "does not carry CO2"),
        ({"plant": {"type": "capture", "sources": ["boiler"], "capacity": "5 kg/h", **CAPTURE}}, "captured twice"),
        ({"plant": {"type": "capture", "sources": ["grid"], "capacity": "5 kg/h", **CAPTURE}}, "burns no fuel"),
    ],
)
def test_what_would_miscount_is_refused(tmp_path, changes, says):
    with pytest.raises(InputError, match=says):
        run(tmp_path, boiler_with() | changes)


def test_a_plan_sizes_capture_in_whole_units_of_mass_flow(tmp_path):
    """Each kg/h saves 0.155 * 8760 = 1,358 a year for 500. Four units of 5 kg/h take all 18 kg; the last still pays."""
    more = {"cost": "500 EUR/(kg/h)", "lifetime": "1 year", "max": "0.05 t/h", "unit": "5 kg/h"}
    components = BOILER_SITE | {"plant": {"type": "capture", "sources": ["boiler"], "invest": more, **CAPTURE}}
    plan = planned(sound_history(tmp_path, components, nodes=NODES, carbon={"price": "200 EUR/t"}, plans=plan_keys()))
    assert (plan["plant"], plan["annual_cost"], plan["emissions_kg"]) == approx((20, 10000 + 6.21 * 8760, 2 * 8760))
