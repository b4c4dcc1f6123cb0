from dataclasses import replace
from datetime import timedelta
from functools import cache, partial

import numpy as np
import pytest
from pytest import approx

from ies_platform.dispatch import control
from ies_platform.dispatch.live import Present
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.schedule import make_schedule
from ies_platform.errors import InputError, PlatformError
from ies_platform.forecast.training import train
from ies_platform_tests.helpers import DAY, at_hours, load, market, random_site, replay, sound_history, store

THIRD = DAY + timedelta(2)


def present(history, stored=None):
    return Present(Plant(history.site), history, cache(partial(train, history)), stored and (stored.day, stored.left))


def decide(history, hour, day=THIRD, stored=None, fallbacks=None):
    return control.decide(
        present(history, stored), int(history.site.clock.steps(day)[hour]), [], fallbacks or control.Fallbacks()
    )


def random_history(tmp_path, seed, changed_from=None):
    components, series = random_site(np.random.default_rng(seed), 120)
    series["heat_kw"] = series["heat_kw"][:2]
    components["tank"]["balancing"] = bool(seed % 2)
    for name in series.keys() - {"price"} if changed_from else ():
        series[name][1][changed_from:] *= 1.5
    return sound_history(tmp_path, components, series, dispatch={"start": str(DAY), "horizon": "24 h"})


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("stored_day", [0, 1])
def test_control_gives_the_setpoints_of_the_replay_without_seeing_ahead(tmp_path, seed, stored_day):
    run = replay(random_history(tmp_path, seed), "mpc", days=3)
    for hour in (0, 9, 23):
        decision = decide(random_history(tmp_path, seed, changed_from=48 + hour), hour, stored=run.days[stored_day])
        replayed = {name: run.column("setpoints", "value", component=name)[48 + hour] for name in decision.setpoints_kw}
        assert (decision.source, len(replayed)) == ("mpc", 5)
        assert decision.setpoints_kw == approx(replayed, abs=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_the_schedule_is_that_of_day_ahead_and_sees_nothing_after_the_gate(tmp_path, seed):
    run = replay(random_history(tmp_path, seed), "day_ahead", days=3)
    made = make_schedule(
        present(random_history(tmp_path, seed, changed_from=24 + 13)), THIRD, run.days[1].left.expected
    )
    assert made.expected.tables["setpoints"]["value"].to_list() == approx(
        run.days[2].tables["setpoints"]["value"].to_list(), abs=1e-6
    )
    assert made.forecast_prices == []


def battery_history(tmp_path, charge=0.5, hours=96, price_hours=96):
    battery = store(100, 10) | {"soc": {"min": 0.15, "max": 1, "initial": 0.9, "measured": "soc"}}
    prices = np.tile(at_hours(0.1, {10: 1}), 4)
    series = {
        "d": ("kW", np.full(96, 10.0)),
        "soc": ("1", np.full(96, charge)),
        "price": ("EUR/kWh", prices, {"published": "13:00"}),
    }
    history = sound_history(
        tmp_path, {"l": load("d"), "grid": market("price", carbon="1 kg/kWh"), "b": battery}, series
    )
    for name, count in (("d", hours), ("price", price_hours)):
        history.tracks[name] = history[name].as_of(history[name].known_s[count])
    return history


@pytest.mark.parametrize(("charge", "level_kwh", "setpoint_kw"), [(0.2, 20, 5), (0.14, 14, -10), (-1e-9, 0, -10)])
def test_control_starts_from_the_measured_charge(tmp_path, charge, level_kwh, setpoint_kw):
    """In the dear hour the battery gives all that it has over 15%. From under that it recovers."""
    decision = decide(battery_history(tmp_path, charge), 10 if charge > 0.15 else 9)
    assert (decision.levels_kwh["b"], decision.measured) == (approx(level_kwh), ["b"])
    assert decision.setpoints_kw["b"] == approx(setpoint_kw)
    assert any("under `soc.min`" in warning for warning in decision.warnings) == (charge < 0.15)


def test_an_impossible_reading_is_refused_and_the_rules_answer(tmp_path):
    decision = decide(battery_history(tmp_path, 1.4), 10)
    assert (decision.source, decision.levels_kwh) == ("rules", {"b": approx(90)})
    assert "140% cannot be the charge of 'b'" in decision.faults[0]


def test_a_silent_feed_or_a_failing_solver_falls_back_on_the_last_good_schedule(tmp_path, monkeypatch):
    fallbacks = control.Fallbacks({"outdated": {"gone": 1.0}, "day-ahead schedule": {"b": 7.0}})
    silent = decide(battery_history(tmp_path, hours=30), 10, fallbacks=fallbacks)
    assert (silent.source, silent.setpoints_kw) == ("day-ahead schedule", {"b": 7})
    assert silent.faults == ["Series 'd' has had no value since 2025-01-07 06:00."]

    def fail(*_):
        raise PlatformError("No answer in time.")

    monkeypatch.setattr("ies_platform.model.solver.Solver._run", fail)
    failed = decide(battery_history(tmp_path), 10)
    assert (failed.source, failed.setpoints_kw, failed.faults) == ("rules", {"b": 10}, ["No answer in time."])


def test_late_prices_are_forecast_and_the_schedule_says_so(tmp_path):
    made = make_schedule(present(battery_history(tmp_path, 0.15, price_hours=48)), THIRD, None)
    assert made.forecast_prices == ["price"]
    assert "'price' was not published by the gate" in made.expected.warnings[0]
    assert (made.expected.cost, made.expected.emissions_kg) == approx((23, 230))  # charged before midnight


def test_a_day_long_after_the_data_is_refused(tmp_path):
    with pytest.raises(InputError, match="Its values end at 2025-01-10 00:00"):
        make_schedule(present(battery_history(tmp_path)), DAY + timedelta(30), None)


def test_a_fallback_is_held_to_what_the_store_has(tmp_path):
    schedules = {"day-ahead schedule": {"b": 10.0}}
    assert decide(battery_history(tmp_path, 0.18, 30), 10, fallbacks=control.Fallbacks(schedules)).setpoints_kw == {
        "b": approx(3)
    }
    history = battery_history(tmp_path, hours=30)
    history.tracks["soc"] = history["soc"].as_of(0)
    previous = control.Decision(int(history.site.clock.steps(THIRD)[9]), "mpc", {"b": 10.0}, {"b": 27.0})
    decision = decide(history, 10, fallbacks=control.Fallbacks(schedules, previous))
    assert (decision.setpoints_kw, decision.warnings) == ({"b": approx(2)}, [])


def test_an_old_glitch_is_passed_over_and_a_dead_sensor_is_named(tmp_path):
    history = battery_history(tmp_path)
    history["soc"].values[50] = 1.01
    assert decide(history, 10).source == "mpc"
    history["soc"].values[54:], history["soc"].known_s[54:] = np.nan, 2**62
    decision = decide(history, 10)
    assert decision.measured == [] and "'b' has no recent reading" in decision.warnings[0]


def test_control_keeps_to_the_schedule_that_was_given_out(tmp_path):
    dispatch = {"start": str(DAY), "horizon": "4 h", "deviation_prices": {"b": {"penalty": "5 EUR/kWh"}}}
    history = sound_history(
        tmp_path, {"l": load("5 kW"), "grid": market(0.1), "b": store(500, initial=1)}, dispatch=dispatch
    )
    issued = replace(present(history), issued={DAY: {"b": np.full(24, 5.0)}})
    decision = control.decide(issued, int(history.site.clock.steps(DAY)[3]), [], control.Fallbacks())
    assert decision.setpoints_kw == {"b": approx(5)}


def test_midnight_is_foreseen_even_beyond_the_horizon(tmp_path):
    """The battery gives 5 kW all day. From the gate, a horizon of 4 h would stop at 17:00."""
    components = {"l": load("5 kW"), "grid": market(0.1), "b": store(500, initial=1)}
    history = sound_history(tmp_path, components, dispatch={"start": str(DAY), "horizon": "4 h"})
    assert replay(history, "mpc").days[0].left.expected["b", "energy_kwh"] == approx(500 - 120)
