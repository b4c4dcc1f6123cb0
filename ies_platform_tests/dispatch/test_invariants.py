"""What must hold on any site, tried on seeded random ones."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from pytest import approx

from ies_platform.dispatch.day import STRATEGIES
from ies_platform_tests.helpers import HASTY_ADP, history_of, market, random_site, replay, site_file, sound_history

FIRST = date(2025, 10, 23)
START = FIRST + timedelta(2)  # the day before the clocks go back
DISPATCH = {"start": str(FIRST), "horizon": "6 h", "adp": HASTY_ADP | {"rounds": 2}}
KEYS = {"first": FIRST, "carbon": {"price": "80 EUR/t"}, "dispatch": DISPATCH}


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(("seed", "minutes"), [(0, 60), (1, 60), (2, 30)])
def test_energy_and_carbon_balance(tmp_path, strategy, seed, minutes):
    hours = minutes / 60
    components, series = random_site(np.random.default_rng(seed), int(120 / hours))
    history = sound_history(tmp_path, components, series, step=f"{minutes} min", **KEYS)
    result = replay(history, strategy, START, days=2)
    for table, column in (("flows", "power_kw"), ("carbon_flows", "carbon_kg")):
        assert result.table(table).group_by("time", "node").agg(pl.sum(column))[column].to_numpy() == approx(
            0, abs=1e-6
        )
    held_kg = 0
    for name in ("battery", "tank"):
        store = history.site.components[name]
        level, flow = result.level(name), result.flow(name, store.node)
        before = np.concatenate([[store.soc.initial * store.capacity], level[:-1]])
        gain = np.where(flow < 0, -flow * store.efficiency.charge, -flow / store.efficiency.discharge) * hours
        assert level == approx(before * (1 - store.loss_per_hour) ** hours + gain, abs=1e-6)
        assert store.soc.min * store.capacity - 1e-6 <= level.min() <= level.max() <= store.capacity + 1e-6
        stored_kg = result.column("stored_carbon", "carbon_kg", component=name)
        assert stored_kg == approx(-result.carbon(name, store.node).cumsum(), abs=1e-6)
        held_kg += stored_kg[-1]

    actual = history.actuals(history.site.clock.steps(START, START + timedelta(1)))
    grid, gas = result.flow("grid") * hours, result.flow("gas", "gas") * hours
    emitted_kg = np.maximum(grid, 0) @ actual["factor"] + 0.2 * gas.sum()
    used_kg = -result.carbon("offices").sum() - result.carbon("radiators", "heat").sum()
    assert result.emissions_kg == approx(emitted_kg)
    assert used_kg - result.carbon("grid")[grid < 0].sum() + held_kg == approx(emitted_kg)
    served_kw = -result.flow("offices") - result.flow("radiators", "heat")
    unserved_kwh = (actual["power_kw"] + actual["heat_kw"] - served_kw).sum() * hours
    energy_cost = grid @ actual["price"] + 0.05 * np.maximum(grid, 0).sum() + 0.06 * gas.sum()
    running_cost = 0.01 * result.flow("chp").sum() * hours
    assert result.cost == approx(energy_cost + running_cost + 0.08 * emitted_kg + 10 * unserved_kwh)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_day_gives_the_same_rows_alone_or_after_others(tmp_path, strategy):
    history = sound_history(tmp_path, *random_site(np.random.default_rng(3), 130), **KEYS)
    both = replay(history, strategy, START, days=2)
    alone = replay(history, strategy, START + timedelta(1), received=both.days[0].left)
    assert all(rows.equals(both.days[1].tables[name]) for name, rows in alone.days[0].tables.items())


def setpoints_with_another_future(tmp_path, strategy, from_step):
    """Setpoints by step, for two feeds that differ in all that is not yet known at the start of that step."""
    components, series = random_site(np.random.default_rng(4), 130)
    # With ample markets the stores follow their setpoints, so their state tells nothing of values not yet known.
    components |= {"district": market(0.5, -0.1, "heat"), "spare": market(0.9, -0.1)}
    components["grid"]["sell"]["limit"] = "500 kW"
    series["power_kw"][1][from_step - 2 : from_step] = np.nan  # its repair depends on the future
    found = []
    for factor in (1, 1.5):
        published = 97 if from_step >= 62 else 72  # the first step whose price is not out yet
        unknown_from = {"heat_kw": from_step - 2, "price": published}
        changed = {
            name: (unit, np.where(np.arange(130) >= unknown_from.get(name, from_step), values * factor, values), *keys)
            for name, (unit, values, *keys) in series.items()
        }
        history = history_of(site_file(tmp_path, components, changed, **KEYS))
        rows = replay(history, strategy, START, days=2).table("setpoints").sort("time", "component")
        found.append(rows["value"].to_numpy().reshape(49, -1))
    return found


@pytest.mark.parametrize("strategy", ["mpc", "rules"])
def test_no_setpoint_moves_with_the_future(tmp_path, strategy):
    one, other = setpoints_with_another_future(tmp_path, strategy, 48 + 10)
    assert (one[:11] == other[:11]).all()
    assert (one[11:] != other[11:]).any()


def test_tomorrows_schedule_does_not_move_with_what_follows_the_gate(tmp_path):
    components, series = random_site(np.random.default_rng(5), 130)
    found = []
    for factor in (1, 3):
        after_gate = np.where(np.arange(130) >= 48 + 13, factor, 1)
        changed = series | {"heat_kw": ("kW", series["heat_kw"][1] * after_gate)}
        found.append(replay(sound_history(tmp_path, components, changed, **KEYS), "day_ahead", START, days=2))
    assert found[0].days[0].left.actual != found[1].days[0].left.actual
    assert found[0].table("setpoints").equals(found[1].table("setpoints"))


def test_only_perfect_sees_the_future(tmp_path):
    one, other = setpoints_with_another_future(tmp_path, "perfect", 48 + 10)
    assert (one[:11] != other[:11]).any()
