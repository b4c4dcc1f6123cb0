import math

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.optimize import brentq

from benchmarks.district_systems import tables
from ies_platform.errors import InputError
from ies_platform.model import exact
from ies_platform.model.curves import envelope
from ies_platform.model.loading import load_site
from ies_platform_tests.helpers import (
    branch,
    converter,
    invest,
    load,
    market,
    needs_shared,
    one_hour,
    plan_keys,
    planned,
    reference,
    replay,
    site_file,
    sound_history,
)

METHANE = {"node": {"carrier": "methane"}}


def bar(least, most):
    return {"pressure": {"min": f"{least} bar", "max": f"{most} bar"}}


def pipe(start, end, kw_per_bar):
    return branch("gas_pipe", start, end, weymouth=f"{kw_per_bar} kW/bar")


def pressure(run, node):
    return run.column("node_states", "pressure_bar", node=node)[0]


@needs_shared
@pytest.mark.parametrize(
    ("name", "flow_unit", "kw_per_unit", "pressure_unit", "held"),
    [
        ("gas6", "kg/s", 13.89 * 3600, "bar", (1, 5, 6)),
        ("gas7", "kg/s", 13.89 * 3600, "bar", (4,)),
        ("gas12", "kcf/h", 9.97 * 28.316846592, "psi", (1, 4, 9)),
    ],
)
def test_the_reference_pressures_and_flows(tmp_path, name, flow_unit, kw_per_unit, pressure_unit, held):
    """With the injections given, and one pressure on each side of a compressor."""
    nodes, pipes = reference(name, "reference_nodes")[:, :3].rows(), reference(name, "reference_pipes")[:, :2].rows()
    fixed = {f"gas_{node}": f"{at * (1 - 1e-8 * (node == 6))} {pressure_unit}" for node, _, at in nodes if node in held}
    components = {
        f"at {node}": market(0, node=f"gas_{node}") if n == 0 else load(f"{-injection} {flow_unit}", f"gas_{node}")
        for n, (node, injection, _) in enumerate(sorted(nodes, key=lambda row: -row[1]))
    }
    fixed.pop("gas_6", None)  # its compressor is at a ratio of 1
    components |= {"gas_compressor_6": {"max_ratio": 1}} if name == "gas6" else {}
    network = tables(name, "gas", each=METHANE, without=["wells"], atmosphere="0 bar")
    held_at = {node: {"pressure": {"min": at, "max": at}} for node, at in fixed.items()}
    run = one_hour(tmp_path, components, networks={"gas": network}, nodes=held_at)
    to_bar = 0.06894757 if pressure_unit == "psi" else 1
    assert [pressure(run, f"gas_{node}") / to_bar for node, *_ in nodes] == approx([p for *_, p in nodes], rel=1e-6)
    sent = run.table("branch_flows").with_columns(number=pl.col("component").str.extract(r"(\d+)").cast(int))
    assert (sent.sort("number")["sent_kw"] / kw_per_unit).to_list() == approx([abs(q) for _, q in pipes], abs=1e-3)


@needs_shared
def test_the_belgian_network_reaches_its_published_least_cost(tmp_path):
    """With 1 MMBtu to the cubic metre, its costs are in millions a day."""
    gas = {"node": {"heating_value": "1 MMBtu/m3"}}
    columns = {"supply_cost_usd_per_mbtu": "supply_cost_usd_per_mmbtu"}
    run = one_hour(tmp_path, currency="USD", networks={"gas": tables("gas20", "gas", each=gas, columns=columns)})
    assert run.cost / 1e6 == approx(89.08584, rel=1e-6)
    assert run.table("gas_pipe_errors")["error"].max() < 1e-3


@needs_shared
def test_a_pipes_dimensions_give_the_reference_coefficient(tmp_path):
    each = METHANE | {"pipe": {"sound_speed": "371.6643 m/s"}}
    network = tables("gas6", "gas", each=each, columns={"weymouth_kg_per_s_per_bar": None})
    site = load_site(site_file(tmp_path, networks={"gas": network}))
    found = [site.components[f"gas_pipe_{n}"].kw_per_bar(site) / 3600 / 13.89 for n in (1, 2, 3, 4)]
    assert found == approx(reference("gas6", "pipes")["weymouth_kg_per_s_per_bar"].drop_nulls().to_list(), rel=1e-6)


def test_gas_flows_either_way_and_a_pressure_limit_sets_the_price(tmp_path):
    """From 5 to 3 bar the pipe carries 100 sqrt(25 - 9) = 400 kW, towards whichever end is short."""
    components = {
        "west": market("west_price", node="a"),
        "east": market(0.2, node="b"),
        "pipe": pipe("a", "b", 100),
        **{f"town {node}": load("500 kW", node) for node in "ab"},
    }
    series, nodes = {"west_price": ("EUR/kWh", [0.1, 0.3] * 12)}, dict.fromkeys("ab", bar(3, 5))
    run = replay(sound_history(tmp_path, components, series, nodes=nodes))
    assert run.flow("pipe", "b")[:2] == approx([400, -400])
    assert run.column("node_states", "pressure_bar", node="b")[:2] == approx([3, 5])
    assert run.column("node_prices", "price", node="b")[:2] == approx(0.2)


def ring(demand_kw):
    """The cheap well reaches the town directly, and by way of a village that needs 9 bar."""
    components = {
        "cheap": market(0.1, node="a"),
        "dear": market(0.5, node="c"),
        "ac": pipe("a", "c", 100),
        "ab": pipe("a", "b", 70),
        "cb": pipe("c", "b", 120),
        "village": load("50 kW", "b"),
        "town": load(f"{demand_kw} kW", "c"),
    }
    return {"components": components, "nodes": {"a": bar(2, 10), "b": bar(9, 10), "c": bar(2, 10)}}


RING_KW = 70 * 19**0.5 + 100 * (19 + ((70 * 19**0.5 - 50) / 120) ** 2) ** 0.5  # the most that the cheap well gives


@pytest.mark.parametrize("strategy", ["perfect", "day_ahead"])
def test_a_ring_carries_what_the_exact_equations_allow(tmp_path, strategy):
    """Its envelopes alone would let more through the direct pipe, and pass the village by."""
    run = replay(sound_history(tmp_path, **ring(900), dispatch={"start": "2025-01-06", "horizon": "1 h"}), strategy)
    assert run.flow("cheap", "a") == approx(RING_KW, rel=5e-4)  # half the tolerance on the drop
    assert run.table("gas_pipe_errors")["error"].max() <= 1e-3


def test_segments_alone_refine_down_to_the_tolerance(tmp_path, monkeypatch):
    monkeypatch.setattr(exact, "_descent", lambda *_: [])
    monkeypatch.setattr(exact, "_ROUNDS_OF_CUTS", 0)
    run = one_hour(tmp_path, **ring(900), gas_pipe_tolerance=0.01)
    assert run.flow("cheap", "a") == approx(RING_KW, rel=0.005)
    assert run.table("gas_pipe_errors")["error"].max() <= 0.01


def test_an_error_that_refining_leaves_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(exact, "_MOST_ROUNDS", 0)
    run = one_hour(tmp_path, **ring(900))
    assert run.table("gas_pipe_errors")["error"].max() > 0.01
    assert "refining did not reach `gas_pipe_tolerance`" in run.warnings


DIRECT_KW = brentq(lambda q: (q / 100) ** 2 - ((250 - q) / 70) ** 2 - ((200 - q) / 120) ** 2, 0, 200)


def test_a_loop_splits_its_flow_by_the_exact_equation(tmp_path):
    assert one_hour(tmp_path, **ring(200)).flow("ac", "c") == approx(DIRECT_KW)


def test_a_loop_of_pipes_that_are_far_too_wide_splits_alike(tmp_path):
    site = ring(200)
    site["components"] |= {"ac": pipe("a", "c", 1e6), "ab": pipe("a", "b", 7e5), "cb": pipe("c", "b", 1.2e6)}
    assert one_hour(tmp_path, **site).flow("ac", "c") == approx(DIRECT_KW)


def test_a_compressor_lifts_the_pressure_within_its_ratio_and_draws_power(tmp_path):
    """Twice 2.5 bar at b, down to 3 bar at c, are 400 kW."""
    components = {
        "well": market(0.1, node="a"),
        "station": branch("compressor", "a", "b", max_ratio=2, energy_use=0.01, input="power"),
        "grid": market(0.3),
        "pipe": pipe("b", "c", 100),
        "town": load("450 kW", "c"),
    }
    run = one_hour(tmp_path, components, nodes={"a": bar(1, 2.5), "b": bar(1, 9), "c": bar(3, 9)})
    assert (run.flow("town", "c")[0], run.flow("grid")[0], pressure(run, "b")) == approx((-400, 4, 5))
    assert "with 'c' at its lowest `pressure`" in run.warnings


@pytest.mark.slow
@pytest.mark.parametrize("typical_days", ["all", 1])
def test_a_plan_builds_for_what_the_pipes_cannot_bring(tmp_path, typical_days):
    site = ring(900)
    site["components"] |= {
        "dear": converter("power", {"c": 1}, 0, invest=invest(1, 1000)),
        "grid": market(0.5),
    }
    found = planned(sound_history(tmp_path, **site, plans=plan_keys(1, typical_days)))
    assert found["dear"] == approx(950 - RING_KW, rel=1e-3)


@pytest.mark.parametrize(("least", "most"), [(-1, 1), (0, 1), (-1, 0), (-0.2, 1), (-1, 0.3), (0, 0)])
def test_the_envelope_holds_the_whole_curve_and_touches_it(least, most):
    flows = np.linspace(least, most, 2001)
    for slope, intercept, side in envelope(least, most):
        assert (side * (flows * np.abs(flows) - slope * flows - intercept)).min() == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"ab": pipe("a", "x", 1)}, "Node 'x' has no `pressure`"),
        ({"ab": branch("gas_pipe", "a", "b", length="1 km")}, r"ab\.diameter: This key is missing"),
        ({"k": branch("compressor", "b", "low")}, "always under that of `from`"),
        ({"k": branch("compressor", "low", "b", max_ratio=2)}, "Give 4.5 or more"),
        ({"wire": branch("line", "a", "x", reactance=math.pi)}, "Node 'a' is in a gas network .* and a power network"),
    ],
)
def test_faults_are_refused(tmp_path, changes, says):
    site, compressed = ring(1), {"low": bar(1, 2)} if "k" in changes else {}
    with pytest.raises(InputError, match=says):
        load_site(site_file(tmp_path, site["components"] | changes, nodes=site["nodes"] | compressed))
