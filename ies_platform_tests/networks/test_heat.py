import math

import pytest
from pytest import approx

from benchmarks.district_systems import tables
from ies_platform.errors import InputError
from ies_platform.model.loading import load_site
from ies_platform_tests.helpers import (
    branch,
    converter,
    load,
    market,
    needs_shared,
    one_hour,
    reference,
    replay,
    site_file,
    sound_history,
)

KEPT = math.exp(-0.42 * 1000 / (4200 * 2))
KW_PER_K = 8.4


def degrees(least, most):
    return {"min": f"{least} degC", "max": f"{most} degC"}


@needs_shared
@pytest.mark.parametrize(("name", "supply_c", "ambient_c"), [("heat6", 90, 0), ("heat32", 80, 15)])
def test_the_reference_temperatures(tmp_path, name, supply_c, ambient_c):
    expected = reference(name, "reference").rows()
    sources = [f"heat_{node}" for node, *_, source_mw in expected if source_mw]
    run = one_hour(
        tmp_path,
        {node: market(0.05, node=node) for node in sources},
        networks={"heat": tables(name, "heat", each={"pipe": {"ambient": f"{ambient_c} degC"}})},
        nodes={node: {"supply_temperature": degrees(supply_c, supply_c)} for node in sources},
    )
    for node, *temperatures_c, source_mw in expected:
        found = [run.column("node_states", side, node=f"heat_{node}")[0] for side in ("supply_c", "return_c")]
        assert found == approx(temperatures_c, abs=1e-5)
        assert run.flow(f"heat_{node}", f"heat_{node}").sum() / 1000 == approx(source_mw, abs=1e-5)


def street(demand_kw=200, most_kw=1000, returning=None, **components):
    """2 kg/s through 1 km, at 10 degC around."""
    pipe = branch("heat_pipe", "a", "b", length="1 km", loss="0.42 W/m/K", mass_flow="2 kg/s", ambient="10 degC")
    plant = market(0.1, node="a", limit=f"{most_kw} kW", carbon="0.2 kg/kWh")
    nodes = {
        "a": {"source_flow": "2 kg/s", "supply_temperature": degrees(60, 90)},
        "b": {"load_flow": "2 kg/s", "supply_temperature": degrees(70, 90)},
    }
    nodes["b"] |= {"return_temperature": returning} if returning else {}
    return {
        "components": {"plant": plant, "pipe": pipe, "l": load(f"{demand_kw} kW", "b"), **components},
        "nodes": nodes,
    }


def made_kw(supply_at_b_c, served_kw):
    return KW_PER_K * ((supply_at_b_c - 10) / KEPT - (supply_at_b_c - served_kw / KW_PER_K - 10) * KEPT)


@pytest.mark.parametrize("losses", ["passed_on", "kept"])
def test_the_coolest_supply_that_the_limits_allow_loses_least(tmp_path, losses):
    run = one_hour(tmp_path, **street(), carbon={"price": "0 EUR/t", "losses": losses})
    assert run.flow("plant", "a") == approx(made_kw(70, 200))
    assert run.column("node_states", "supply_c", node="a") == approx(10 + 60 / KEPT)
    assert run.column("branch_flows", "loss_carbon_kg") == approx(0.2 * (made_kw(70, 200) - 200))
    assert -run.carbon("l", "b") == approx(0.2 * (200 if losses == "kept" else made_kw(70, 200)))


def test_heat_is_shed_when_the_water_cannot_carry_it(tmp_path):
    run = one_hour(tmp_path, **street(500, returning=degrees(40, 60)))
    assert -run.flow("l", "b") == approx(KW_PER_K * (10 + 80 * KEPT - 40))
    assert "Node 'b' is short" in run.warnings


def test_a_network_that_cannot_be_kept_warm_is_reported(tmp_path):
    run = one_hour(tmp_path, **street(most_kw=20))
    assert (run.flow("plant", "a"), run.flow("l", "b")) == (approx(20), approx(0, abs=1e-6))
    assert "'b' could not keep its `supply_temperature`" in run.warnings


def test_without_a_load_the_return_limit_gives_way_and_sets_no_price(tmp_path):
    run = one_hour(tmp_path, **street(0, returning=degrees(40, 60)))
    assert run.column("node_states", "supply_c", node="b") == approx(70)
    assert run.column("node_prices", "price", node="a") == approx(0.1)
    assert "`return_temperature`" in run.warnings and "`supply_temperature`" not in run.warnings


def test_a_pump_draws_for_its_nodes_flow(tmp_path):
    """2 l/s against 400 kPa are 0.8 kW of work."""
    pump = {"type": "pump", "input": "power", "at": "a", "pressure_rise": "4 bar", "efficiency": 0.64}
    assert one_hour(tmp_path, **street(pump=pump, grid=market(0.3))).flow("grid") == approx(1.25)


def test_a_node_with_both_flows_heats_its_source_water_and_cools_its_load_water(tmp_path):
    """b's boiler is dearer, so it gives only what the 1 kg/s of its own must have to keep the mix at 70 degC."""
    site = street(300, boiler=market(0.2, node="b"))
    site["nodes"]["b"] |= {"source_flow": "1 kg/s", "load_flow": "3 kg/s"}
    site["nodes"]["a"]["supply_temperature"] = degrees(65, 65)
    arriving_c, returning_c = 10 + 55 * KEPT, 70 - 300 / 12.6
    assert one_hour(tmp_path, **site).flow("boiler", "b") == approx(4.2 * (3 * 70 - 2 * arriving_c - returning_c))


def test_exergy_takes_the_networks_own_temperatures(tmp_path):
    chp = converter("gas", {"power": 0.3, "a": 0.5}, 1000, allocation="exergy")
    site = street(most_kw=0, chp=chp, gas=market(0.1, node="gas", carbon="0.2 kg/kWh"), grid=market(sell=0))
    supply_k = 283.15 + 60 / KEPT
    return_k = supply_k - made_kw(70, 200) / KW_PER_K
    heat_exergy = 0.5 * (1 - 288.15 * math.log(supply_k / return_k) / (supply_k - return_k))
    expected_kg = 0.2 * made_kw(70, 200) / 0.5 * heat_exergy / (heat_exergy + 0.3)
    assert -one_hour(tmp_path, **site).carbon("l", "b") == approx(expected_kg)


def test_rules_cover_the_losses_too(tmp_path):
    site = street(most_kw=0, boiler=converter("gas", {"a": 1}, 1000), gas=market(0.1, node="gas"))
    assert replay(sound_history(tmp_path, **site), "rules").flow("l", "b") == approx(-200)


@pytest.mark.parametrize(
    ("node", "keys", "says"),
    [
        ("b", {"load_flow": "1.9 kg/s"}, r"nodes\.b: At node 'b', 2 kg/s arrive and 1.9 kg/s leave"),
        ("b", {"supply_temperature": degrees(90, 70)}, "`min` is above `max`"),
        ("b", {"pressure": {"min": "1 bar", "max": "2 bar"}}, "No gas pipe ends at this node"),
    ],
)
def test_faults_at_a_node_are_refused(tmp_path, node, keys, says):
    site = street()
    site["nodes"][node] |= keys
    with pytest.raises(InputError, match=says):
        load_site(site_file(tmp_path, **site))
