from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from ies_platform.carbon import sharing, trace_carbon
from ies_platform_tests.helpers import DAY, converter, load, market, replay, sound_history, store


def trace(flows, levels=None, held_kg=None, **options):
    """Hourly `flows`: (component, node) -> (kW, kg per kWh fed in). `levels`: store -> (kWh, kWh withdrawn)."""
    rows = [
        {"time": n, "component": component, "node": node, "power_kw": float(kw), "intensity_kg_per_kwh": float(factor)}
        for (component, node), (powers, factor) in flows.items()
        for n, kw in enumerate(powers)
    ]
    levels = levels and [
        {"time": n, "component": name, "energy_kwh": float(kwh), "withdrawn_kwh": float(withdrawn)}
        for name, pairs in levels.items()
        for n, (kwh, withdrawn) in enumerate(pairs)
    ]
    found = trace_carbon(rows, levels, held_kg=held_kg, **options)
    return found, lambda component, node: found.flows.filter(component=component, node=node)["carbon_kg"].to_list()


def origins(found):
    return {(component, source): kg for component, source, kg in found.origins.iter_rows()}


def test_a_converter_splits_by_energy_and_a_node_mixes():
    """20 kg of gas go 30 : 50 to power and heat. Power then has 7.5 + 10 kg in 70 kWh, shared with the sale."""
    account, carbon = trace(
        {
            ("gas", "gas"): ([100], 0.2),
            ("chp", "gas"): ([-100], 0),
            ("chp", "power"): ([30], 0),
            ("chp", "heat"): ([50], 0),
            ("grid", "power"): ([20], 0.5),
            ("pv", "power"): ([20], 0),
            ("offices", "power"): ([-60], 0),
            ("neighbour", "power"): ([-10], 0.9),
            ("radiators", "heat"): ([-50], 0),
            ("idle", "cold"): ([0], 0),
        }
    )
    assert carbon("offices", "power") + carbon("neighbour", "power") == approx([-15, -2.5])
    assert carbon("radiators", "heat") == approx([-12.5])
    assert account.nodes["intensity_kg_per_kwh"].to_list() == approx([0, 0.2, 0.25, 0.25])


def test_a_store_keeps_the_carbon_of_its_losses_until_it_discharges():
    """100 kWh bring 50 kg; 80 are stored, and 72 left an hour on. Withdrawing 18 of them releases a quarter."""
    account, carbon = trace(
        {("grid", "n"): ([100, 0, 0, 0], 0.5), ("b", "n"): ([-100, 9, 24.3, 0], 0), ("l", "n"): ([0, -9, -24.3, 0], 0)},
        {"b": [(80, 0), (54, 18), (0, 48.6), (0, 0)]},
        {"b": 0},
    )
    assert carbon("b", "n") == approx([-50, 12.5, 37.5, 0])
    assert account.stores["carbon_kg"].to_list() == approx([50, 37.5, 0, 0])
    assert account.stores["intensity_kg_per_kwh"].to_list() == approx([50 / 80, 37.5 / 54, 0, 0])


LOOP = {
    ("split", "power"): ([-10], 0),
    ("split", "h2"): ([8], 0),
    ("cell", "h2"): ([-8], 0),
    ("cell", "power"): ([4], 0),
}


def test_a_loop_passes_all_carbon_to_the_load():
    """x = 8 + x / 2 at the power node, so 16 kg pass through it and 8 go round."""
    _, carbon = trace(LOOP | {("grid", "power"): ([16], 0.5), ("l", "power"): ([-10], 0)})
    assert carbon("l", "power") + carbon("cell", "power") == approx([-8, 8])


def test_a_loop_without_a_load_leaves_the_carbon_with_its_converters():
    _, carbon = trace(LOOP | {("grid", "power"): ([6], 0.5)})
    assert carbon("split", "power") + carbon("cell", "power") == approx([-3, 0])


def test_initial_carbon_is_released_and_carried_over_midnight(tmp_path):
    components = {"l": load("1 kW"), "b": store(48, initial=1, initial_carbon="0.5 kg/kWh")}
    history = sound_history(tmp_path, components, dispatch={"start": str(DAY), "horizon": "1 h"})
    assert replay(history, days=2).carbon("l") == approx(-0.5)


def test_power_to_gas_to_power_is_traced_to_both_sources():
    """Power: p = 8 + g / 2 kg. Gas: g = 2 + p / 2. So p = 12 and g = 8, and the lamps take 6 kg and the stoves 4."""
    found, carbon = trace(
        {
            ("coal", "power"): ([16], 0.5),
            ("p2g", "power"): ([-10], 0),
            ("p2g", "gas"): ([6], 0),
            ("well", "gas"): ([10], 0.2),
            ("turbine", "gas"): ([-8], 0),
            ("turbine", "power"): ([4], 0),
            ("lamps", "power"): ([-10], 0),
            ("stoves", "gas"): ([-8], 0),
        }
    )
    assert carbon("lamps", "power") + carbon("stoves", "gas") == approx([-6, -4])
    shares = {("lamps", "coal"): 16, ("lamps", "well"): 2, ("stoves", "coal"): 8, ("stoves", "well"): 4}
    assert origins(found) == approx({key: thirds / 3 for key, thirds in shares.items()})


@pytest.mark.parametrize(("way", "power_kg"), [("energy", 7.5), ("equal", 10), ("exergy", 15)])
def test_allocation(tmp_path, way, power_kg):
    """20 kg go to 30 kWh of power and 50 of heat. At 375 K over 300 K, that heat has 10 kWh of exergy."""
    components = {
        "gas": market(0.1, node="gas", carbon="0.2 kg/kWh"),
        "chp": converter("gas", {"power": 0.3, "heat": 0.5}, 30, allocation=way),
        "lamps": load("30 kW"),
        "radiators": load("50 kW", "heat"),
    }
    keys = {"nodes": {"heat": {"temperature": "375 K"}}, "carbon": {"price": "0 EUR/t", "ambient_temperature": "300 K"}}
    run = replay(sound_history(tmp_path, components, **keys))
    assert run.carbon("lamps") == approx(-power_kg)
    assert run.carbon("radiators", "heat") == approx(power_kg - 20)


@pytest.mark.parametrize(("losses", "taken"), [("passed_on", {"l": 50}), ("kept", {"l": 45, "pipe": 5})])
def test_the_carbon_in_a_branchs_losses_is_shown_either_way(losses, taken):
    flows = {("g", "b"): ([100, 0], 0.5), ("pipe", "b"): ([-100, 0], 0), ("pipe", "a"): ([90, 0], 0)}
    found, _ = trace(flows | {("l", "a"): ([-90, 0], 0)}, branches=["pipe"], losses=losses)
    assert found.branches.rows() == [(0, "pipe", "b", "a", 100, 10, 50, 5, 0.5), (1, "pipe", None, None, *[0] * 5)]
    assert origins(found) == approx({(name, "g"): kg for name, kg in taken.items()})


def test_a_store_hands_its_sources_on_from_day_to_day(tmp_path):
    """Coal is cheap on the first day, and the store then serves the whole second day."""
    components = {"coal": market("price", carbon="1 kg/kWh"), "l": load("1 kW"), "b": store(48)}
    series = {"price": ("EUR/kWh", [0.1] * 24 + [1] * 24)}
    run = replay(sound_history(tmp_path, components, series, dispatch={"start": str(DAY), "horizon": "48 h"}), days=2)
    assert run.flow("coal")[24:] == approx(0)
    assert run.accounts[1].tables["carbon_origins"].rows() == [("l", "coal", approx(24))]


@given(st.integers(0, 10**6), st.sampled_from(["passed_on", "kept"]))
def test_carbon_is_conserved_on_any_mesh_and_in_any_size_of_piece(seed, losses):
    rng, flows, steps = np.random.default_rng(seed), {}, 6
    need_kw = np.zeros((5, steps))
    for n in range(9):
        (start, end), sent_kw = rng.choice(5, 2, replace=False), rng.uniform(0, 50, steps) * (rng.random(steps) > 0.3)
        flows |= {(f"b{n}", f"n{start}"): (-sent_kw, 0), (f"b{n}", f"n{end}"): (0.9 * sent_kw, 0)}
        need_kw[start] += sent_kw
        need_kw[end] -= 0.9 * sent_kw
    flows["store", "n0"] = np.array([-20, -5, 0, 10, 0, 5]), 0
    need_kw[0] -= flows["store", "n0"][0]
    for node, kw in enumerate(need_kw):
        flows[f"g{node}", f"n{node}"] = np.maximum(kw, 0) + (kw != 0), rng.uniform(0, 1)
        flows[f"l{node}", f"n{node}"] = np.minimum(kw, 0) - (kw != 0), 0
    levels = {"store": [(20, 0), (25, 0), (25, 0), (15, 10), (15, 0), (10, 5)]}
    options = {"branches": [f"b{n}" for n in range(9)], "losses": losses}
    whole, _ = trace(flows, levels, {"store": 3}, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sharing, "_VERTICES_AT_ONCE", 1)
        in_steps, _ = trace(flows, levels, {"store": 3}, **options)
    assert origins(in_steps) == approx(origins(whole))
    emitted_kg = 3 + sum(np.maximum(kw, 0).sum() * factor for kw, factor in flows.values())
    assert whole.origins["carbon_kg"].sum() + whole.held_kg["store"] == approx(emitted_kg, rel=1e-12)
    assert sum(whole.held_from["store"].values()) == approx(whole.held_kg["store"])
    assert whole.flows.group_by("time", "node").agg(pl.col("carbon_kg").sum())["carbon_kg"].abs().max() < 1e-9
    assert all(rows["intensity_kg_per_kwh"].is_finite().all() for rows in (whole.flows, whole.nodes, whole.branches))


FLOWS = {"component": ["g", "l"], "node": [1, 1], "power_kw": [4, -4], "intensity_kg_per_kwh": [0.5, None]}


def test_a_pandas_frame_of_one_step_with_numbered_nodes_serves():
    found = trace_carbon(pd.DataFrame(FLOWS), step_hours=0.25)
    assert (found.nodes.rows(), found.origins.rows()) == ([(0, "1", 0.5)], [("l", "g", 0.5)])


def test_whole_numbers_in_the_first_rows_cut_no_later_ones_and_times_give_the_step():
    times = [datetime(2025, 1, 1, tzinfo=UTC) + timedelta(minutes=15 * n) for n in range(80)]
    rows = [
        {"time": time, "component": name, "node": "n", "power_kw": kw, "intensity_kg_per_kwh": 0.9 if n == 79 else 0}
        for n, time in enumerate(times)
        for name, kw in (("g", 100), ("l", -100))
    ]
    assert trace_carbon(rows).origins.rows() == [("l", "g", approx(22.5))]


def test_a_store_without_flows_keeps_its_carbon_and_one_must_withdraw_what_it_gives():
    levels = {"component": [2], "energy_kwh": [5], "withdrawn_kwh": [0]}
    assert trace_carbon(FLOWS, levels, held_kg={2: 1.5}).held_kg == {"2": 1.5}
    with pytest.raises(ValueError, match="gave out more than 'withdrawn_kwh'"):
        trace_carbon(FLOWS, levels | {"component": ["g"]})


@pytest.mark.parametrize(
    ("columns", "options", "says"),
    [
        ({"power_kw": [4, -3]}, {}, "add up to 1 kW, not 0, in row 0"),
        ({"power_kw": [4, None]}, {}, "no number for 'power_kw' in row 1"),
        ({"intensity_kg_per_kwh": [None, 0.5]}, {}, "A source has no carbon in row 0"),
        ({"component": ["g", "g"]}, {}, "a second row"),
        ({"emitted_kg": [2, 0]}, {}, "one of the columns"),
        ({}, {"branches": ["gg"]}, "Did you mean 'g'"),
        ({}, {"branches": ["g"]}, "at one node only"),
        ({}, {"allocation": "halves"}, "Use energy, equal, exergy"),
        ({}, {"held_kg": {"l": 1}}, "its rows in `levels`"),
        ({}, {"losses": "kept"}, "needs the `branches`"),
    ],
)
def test_bad_flows_are_refused(columns, options, says):
    with pytest.raises(ValueError, match=says):
        trace_carbon(FLOWS | columns, **options)
