from datetime import UTC, datetime, timedelta

import polars as pl
from pytest import approx

from ies_platform.carbon.tracing import trace_carbon
from ies_platform_tests.helpers import DAY, load, replay, sound_history, store


def trace(flows, levels=None, held_kg=None):
    """Hourly `flows`: (component, node) -> (kW, kg per kWh bought). `levels`: store -> (kWh, kWh withdrawn)."""

    def time(n):
        return datetime(2025, 1, 1, tzinfo=UTC) + timedelta(hours=n)

    flow_rows = [
        (time(n), *key, float(kw), float(max(kw, 0) * factor))
        for key, (powers, factor) in flows.items()
        for n, kw in enumerate(powers)
    ]
    level_rows = [(time(n), name, *pair) for name, pairs in (levels or {}).items() for n, pair in enumerate(pairs)]
    schema = {"time": pl.Datetime("us", "UTC"), "component": pl.String}
    account = trace_carbon(
        pl.DataFrame(flow_rows, ["time", "component", "node", "power_kw", "emitted_kg"], orient="row").with_columns(
            captured_kg=0.0
        ),
        pl.DataFrame(
            level_rows, schema | {"energy_kwh": pl.Float64, "withdrawn_kwh": pl.Float64}, orient="row"
        ).with_columns(consumed_kwh=0.0),
        held_kg or {},
        1,
    )
    carbon = account.tables["carbon_flows"]
    return account, lambda component, node: carbon.filter(component=component, node=node)["carbon_kg"].to_list()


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
    assert account.tables["node_carbon"]["intensity_kg_per_kwh"].to_list() == approx([0, 0.2, 0.25, 0.25])


def test_a_store_keeps_the_carbon_of_its_losses_until_it_discharges():
    """100 kWh bring 50 kg; 80 are stored, and 72 left an hour on. Withdrawing 18 of them releases a quarter."""
    account, carbon = trace(
        {("grid", "n"): ([100, 0, 0, 0], 0.5), ("b", "n"): ([-100, 9, 24.3, 0], 0), ("l", "n"): ([0, -9, -24.3, 0], 0)},
        {"b": [(80, 0), (54, 18), (0, 48.6), (0, 0)]},
        {"b": 0},
    )
    assert carbon("b", "n") == approx([-50, 12.5, 37.5, 0])
    assert account.tables["stored_carbon"]["carbon_kg"].to_list() == approx([50, 37.5, 0, 0])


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
