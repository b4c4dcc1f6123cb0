from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from ies_platform.dispatch.day import STRATEGIES
from ies_platform.errors import InputError
from ies_platform_tests.helpers import DAY, at_hours, converter, load, market, renewable, replay, sound_history, store


def generator(tmp_path, price, demand="100 kW", strategy="perfect", site=None, **keys):
    """A 100 kW unit whose power costs 0.2, beside a grid that only sells to the site."""
    components = {"l": load(demand), "grid": market("price"), "gas": market(0.1, node="gas")}
    components["unit"] = converter("gas", {"power": 0.5}, 100, **keys)
    series = {"price": ("EUR/kWh", price, {"published": "13:00"})}
    history = sound_history(tmp_path, components, series, **(site or {}))
    return replay(history, strategy, days=len(price) // history.site.clock.steps_per_day)


def test_a_unit_stays_off_under_its_minimum_load(tmp_path):
    """It would be cheaper than the grid, but 40 kW are under its 50 and nothing takes the rest."""
    assert generator(tmp_path, [1] * 24, "40 kW", min_load=0.5).flow("unit") == approx(0)


@pytest.mark.parametrize(("start_cost", "starts_cost", "idle_kw"), [(3, 6, 0), (8, 8, 50)])
def test_a_start_cost_is_weighed_against_idling(tmp_path, start_cost, starts_cost, idle_kw):
    """Idling through the cheap hour between two dear ones loses 50 * 0.1 = 5."""
    result = generator(tmp_path, at_hours(0.1, {5: 1, 7: 1}), min_load=0.5, start_cost=f"{start_cost} EUR")
    assert result.flow("unit")[5:8] == approx([100, idle_kw, 100])
    assert result.term("start") == approx(starts_cost)


def test_minimum_up_time_and_ramp_cross_midnight(tmp_path):
    """Only 23:00 pays, and the hours before are free. It starts at 60 kW, its ramp, and holds 50 until 03:00."""
    price = at_hours(0.19, dict.fromkeys(range(23), -50) | {23: 5}, 48)
    result = generator(tmp_path, price, min_load=0.5, min_up="4 h", start_cost="7 EUR", ramp="60 kW/h")
    assert result.flow("unit")[22:28] == approx([0, 60, 50, 50, 50, 0])
    assert result.term("start") == approx(7)


@pytest.mark.parametrize("step", [60, 15])
def test_minimum_down_time(tmp_path, step):
    """Two cheap hours are too short a rest, so it idles; three are enough."""
    price = np.repeat(at_hours(1, dict.fromkeys([3, 4, 10, 11, 12], 0.1)), 60 // step)
    result = generator(tmp_path, price, site={"step": f"{step} min"}, min_load=0.5, min_down="3 h")
    assert result.flow("unit")[:: 60 // step][[3, 4, 10, 11, 12]] == approx([50, 50, 0, 0, 0])


def test_ramps_start_from_the_initial_load_and_hold_both_ways(tmp_path):
    """From 20 kW it climbs by 30. Ahead of the hours that pay for taking power, it comes down as late as it can."""
    result = generator(tmp_path, [0.21] * 12 + [-5] * 12, ramp="30 kW/h", initial_load="20 kW")
    assert result.flow("unit")[[0, 1, 2, 8, 9, 10, 11, 12]] == approx([50, 80, 100, 100, 90, 60, 30, 0])


@pytest.mark.parametrize(("demand_kw", "gas_kw"), [(20, 80), (40, 100), (60, 120), (80, 160), (100, 200)])
def test_part_load_efficiency(tmp_path, demand_kw, gas_kw):
    """Half the efficiency at 20 kW (80 of gas), the full one from 60 kW (120); fuel is linear between the points."""
    result = generator(tmp_path, [9] * 24, f"{demand_kw} kW", part_load={0.2: 0.5, 0.6: 1, 1: 1})
    assert result.flow("gas", "gas") == approx(gas_kw)


def test_a_cheaper_upper_stretch_is_not_used_first(tmp_path):
    """Gas: 40 at 20 kW, 150 at 60, 200 at 100. At 40 kW that is 95; the upper stretch first would give 65."""
    result = generator(tmp_path, [9] * 24, "40 kW", part_load={0.2: 1, 0.6: 0.8, 1: 1})
    assert result.flow("gas", "gas") == approx(95)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_an_outage_overrides_minimum_time_and_ramp(tmp_path, strategy):
    """It ramps to 100 kW, drops at once for the three hours that the outage touches, and ramps up again."""
    outages = [{"from": f"{DAY} 02:30", "to": f"{DAY} 05:00"}]
    keys = {"min_load": 0.5, "min_up": "6 h", "ramp": "50 kW/h", "outages": outages}
    result = generator(tmp_path, [1] * 24, strategy=strategy, **keys)
    assert result.flow("unit")[:7] == approx([50, 100, 0, 0, 0, 50, 100])
    assert "could not keep" not in result.warnings


def test_sources_and_stores_have_outages_too(tmp_path):
    """Nothing sells on the first day; on the second, 24 * 5 kWh of sun and the 9 stored."""
    outages = [{"from": str(DAY), "to": str(DAY)}]
    components = {
        "grid": market(sell=1),
        "pv": renewable("5 kW", outages=outages),
        "b": store(9, initial=1, outages=outages),
    }
    assert [day.cost for day in replay(sound_history(tmp_path, components), days=2).days] == approx([0, -129])


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_must_run_unit_with_nowhere_to_go_names_node_time_and_unit(tmp_path, strategy):
    with pytest.raises(InputError, match=r"00:00, 20 kW have nowhere to go at node 'power'.*'unit' must run"):
        generator(tmp_path, [1] * 24, "30 kW", strategy, min_load=0.5, must_run=True)


def test_a_must_run_unit_runs_at_a_loss(tmp_path):
    """The grid is free, yet 50 kW at 0.2 run all day."""
    assert generator(tmp_path, [0] * 24, min_load=0.5, must_run=True).cost == approx(24 * 10)


def test_a_unit_trips_when_its_load_vanishes_and_says_so(tmp_path):
    components = {"h": load("d", "heat"), "gas": market(0.1, node="gas")}
    components["boiler"] = converter("gas", {"heat": 1}, 100, min_load=0.5, min_up="30 h")
    history = sound_history(tmp_path, components, {"d": ("kW", at_hours(80, {24 + 2: 0}, 48))})
    assert (
        "'boiler' could not keep its `min_up` for 2025-01-07 02:00"
        in replay(history, "rules", DAY + timedelta(1)).warnings
    )


def test_part_load_of_a_unit_rated_on_its_input(tmp_path):
    """20 kW of gas give 5 and 100 give 50, so 27.5 kW lie halfway, at 60."""
    result = generator(tmp_path, [9] * 24, "27.5 kW", rated_on="input", part_load={0.2: 0.5, 1: 1})
    assert result.flow("gas", "gas") == approx(60)
