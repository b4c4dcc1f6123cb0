from datetime import date

import numpy as np
import pytest
from pytest import approx

from ies_platform.planning import master
from ies_platform_tests.helpers import (
    at_hours,
    converter,
    invest,
    load,
    market,
    plan_keys,
    plan_outcome,
    planned,
    random_site,
    renewable,
    sound_history,
    store,
)


@pytest.mark.parametrize("days", [100, 366, 731])
@pytest.mark.parametrize("keys", [{"typical_days": "all"}, {"clustering": {"extreme_days": False}}, {}])
def test_a_constant_kilowatt_is_8760_kwh_a_year(tmp_path, days, keys):
    first = date(2024, 1, 1)
    plans = plan_keys(days, first=first, **{"typical_days": 3} | keys)
    components = {"l": load("d"), "grid": market(1, carbon="1 kg/kWh")}
    plan = planned(sound_history(tmp_path, components, {"d": ("kW", np.ones(24 * days))}, first, plans=plans))
    assert [plan[name] for name in ("annual_cost", "checked_annual_cost", "emissions_kg")] == approx([8760] * 3)


def test_solar_is_built_until_it_covers_the_load(tmp_path):
    """Half of each kW, for 8 h a day, saves 292 a year; the annuity of 1,000 over 10 years at 5% is 129.50."""
    components = {
        "l": load("10 kW"),
        "grid": market(0.2),
        "pv": renewable("sun", 4, invest=invest(1000, 100, years=10)),
    }
    series = {"sun": ("kW", at_hours(0, dict.fromkeys(range(8, 16), 2)))}
    plan = planned(sound_history(tmp_path, components, series, plans=plan_keys(discount_rate=0.05)))
    assert plan["pv"] == approx(20)
    assert plan["annual_cost"] == plan["checked_annual_cost"] == approx(16 * 129.504575 + 160 * 0.2 * 365)
    assert plan["baseline_annual_cost"] == approx((240 - 16) * 0.2 * 365)


def test_a_store_ends_where_it_began_at_a_level_of_its_choice(tmp_path):
    """The day's first hour is dear, so the store starts full. 10 kW need 20 kWh at a duration of 2 h."""
    components = {"l": load("10 kW"), "grid": market("price"), "b": store(0, 2, invest=invest(30, 99, "kWh"))}
    series = {"price": ("EUR/kWh", at_hours(0.1, {0: 1}))}
    plan = planned(sound_history(tmp_path, components, series, plans=plan_keys()))
    assert (plan["b"], plan["annual_cost"]) == approx((20, 20 * 30 + 240 * 0.1 * 365))


@pytest.mark.parametrize(("time_limit", "expected"), [("10 min", (30, 0, 30)), ("1e-9 s", (20, 43800, 438020))])
def test_a_day_that_the_check_finds_short_joins_the_typical_days(tmp_path, time_limit, expected):
    """One mean day of 20 kW stands for days of 10 and 30. Without time for more, 10 kW go unserved half the year."""
    components = {"h": load("d", "heat"), "gas": market(0, node="gas")}
    components["boiler"] = converter("gas", {"heat": 1}, 0, invest=invest(1, 99))
    plans = plan_keys(2, 1, clustering={"method": "kmeans", "extreme_days": False}, time_limit=time_limit)
    plan = planned(sound_history(tmp_path, components, {"d": ("kW", np.repeat([10, 30], 24))}, plans=plans))
    assert (plan["annual_cost"], plan["checked_unserved_kwh"], plan["checked_annual_cost"]) == approx(expected)


def test_cutting_planes_agree_with_one_model(tmp_path, monkeypatch):
    components, series = random_site(np.random.default_rng(0), 240)
    series["price"] = ("EUR/kWh", np.abs(series["price"][1]))
    components["grid"]["sell"]["limit"] = "50 kW"
    for name, unit in {"pv": "kW", "chp": "kW", "pump": "kW", "battery": "kWh"}.items():
        components[name]["invest"] = invest(1500, 400, unit, years=15)
    history = sound_history(tmp_path, components, series, plans=plan_keys(10))
    whole = planned(history)
    monkeypatch.setattr(master, "MOST_STEPS_IN_ONE_MODEL", 100)
    decomposed = planned(history)
    assert whole["annual_cost"] < whole["baseline_annual_cost"]
    assert decomposed["annual_cost"] == approx(whole["annual_cost"], rel=decomposed["gap"] + 2e-6)
    assert decomposed["gap"] < 1e-3


@pytest.mark.parametrize("days", [1, 50])
def test_whole_units(tmp_path, days):
    """A kW costs 600 and saves 876 a year up to the 25 kW load. Two units of 10 save 5,520; a third loses 1,620."""
    components = {"l": load("25 kW"), "grid": market(0.1), "gas": market(0, node="gas")}
    components["cell"] = converter("gas", {"power": 0.5}, 0, invest=invest(600, 95, unit="10 kW"))
    plan = planned(sound_history(tmp_path, components, plans=plan_keys(days)))
    assert (plan["cell"], plan["annual_cost"], plan["gap"]) == approx((20, 21900 - 5520, 0), abs=1e-4)


def test_a_minimum_load_grows_with_the_size(tmp_path):
    """Loads of 10 and 40 kW, half the day each. At a minimum of half, 20 kW serve 10 + 20, but 40 kW serve 0 + 40."""
    components = {"l": load("d"), "grid": market(1), "gas": market(0, node="gas")}
    components["cell"] = converter("gas", {"power": 1}, 0, min_load=0.5, invest=invest(1, 100))
    plan = planned(sound_history(tmp_path, components, {"d": ("kW", np.repeat([10, 40], 12))}, plans=plan_keys()))
    assert (plan["cell"], plan["annual_cost"]) == approx((40, 40 + 120 * 365))


def test_commitment_over_a_long_period_is_settled_day_by_day(tmp_path):
    """Each day the unit starts once (5) for the dear hour, and stays on for three at 10 kW and 0.2: 5 + 6 + 21."""
    components = {"l": load("10 kW"), "grid": market("price"), "gas": market(0.2, node="gas")}
    components["unit"] = converter("gas", {"power": 1}, 20, min_load=0.5, min_up="3 h", start_cost="5 EUR")
    series = {"price": ("EUR/kWh", np.tile(at_hours(0.1, {23: 3}), 45))}
    plan = planned(sound_history(tmp_path, components, series, plans=plan_keys(45)))
    assert plan["checked_annual_cost"] == approx(32 * 365)


@pytest.mark.parametrize("days", [1, 50])
def test_a_site_that_cannot_run_as_it_is_has_a_plan_but_no_baseline(tmp_path, days):
    """At noon 30 kW must go somewhere, which takes a store of 30 kWh."""
    components = {"l": load("d"), "grid": market(0), "b": store(0, invest=invest(1, 50, "kWh"))}
    series = {"d": ("kW", np.tile(at_hours(10, {12: -30}), days))}
    plan = planned(sound_history(tmp_path, components, series, plans=plan_keys(days)))
    assert (plan["b"], plan["baseline_annual_cost"]) == (approx(30), None)


def test_a_peak_that_only_the_relaxation_avoids_is_paid_not_left_unserved(tmp_path):
    """The unit cannot run under 50 kW, so the 20 kW of one hour a day come from the grid: 20 EUR in each month."""
    first, series = date(2025, 1, 1), {"d": ("kW", np.tile(at_hours(80, {3: 20}), 59))}
    components = {"l": load("d"), "grid": market(0.0, demand_charge="1 EUR/kW"), "gas": market(0, node="gas")}
    components["unit"] = converter("gas", {"power": 1}, 100, min_load=0.5)
    plan = planned(sound_history(tmp_path, components, series, first, plans=plan_keys(59, first=first)))
    assert (plan["checked_unserved_kwh"], plan["checked_annual_cost"]) == approx((0, 40 * 365 / 59), abs=1e-6)


@pytest.mark.parametrize("typical_days", ["all", 2])
@pytest.mark.parametrize("loss", [0, 0.0002])
def test_a_seasonal_store_is_sized_for_the_season(tmp_path, typical_days, loss):
    """30 cheap days, then 30 dear ones in which 1 kW is wanted. Typical days that each cycle would build nothing."""
    components = {"l": load("d"), "grid": market("price")}
    components["pit"] = store(0, 100, loss_per_hour=loss, invest=invest(1, 9999, "kWh"))
    series = {"d": ("kW", np.repeat([0, 1], 720)), "price": ("EUR/kWh", np.repeat([0, 1], 720))}
    keys = {} if typical_days == "all" else {"clustering": {"extreme_days": False}}
    plan = planned(sound_history(tmp_path, components, series, plans=plan_keys(60, typical_days, **keys)))
    needed_kwh = ((1 - loss) ** -np.arange(1, 721.0)).sum()
    assert (plan["pit"], plan["checked_annual_cost"]) == approx((needed_kwh, needed_kwh), rel=1e-3)


@pytest.mark.parametrize(("accepted_gap", "size", "method"), [(0.001, 0, "one model"), (0.99, 20, "cutting planes")])
def test_too_wide_a_gap_falls_back_to_one_model(tmp_path, accepted_gap, size, method):
    """On one day in 45 the grid pays 1 per kWh. Only charging while discharging would make a store pay."""
    components = {"l": load("10 kW"), "grid": market("price"), "b": store(0, 1, 0.5, invest=invest(95, 20, "kWh"))}
    series = {"price": ("EUR/kWh", np.repeat([-1] + [0.1] * 44, 24))}
    components["b"]["soc"] = {"min": 0.5, "max": 0.5, "initial": 0.5}
    plan = planned(sound_history(tmp_path, components, series, plans=plan_keys(45, accepted_gap=accepted_gap)))
    assert (plan["b"], plan["method"], plan["gap"] < 1e-4) == (approx(size), method, size == 0)
    assert ("opposite flows" in plan["relaxed"]) == (size > 0)


def test_at_the_time_limit_the_best_plan_is_kept_with_a_true_gap(tmp_path):
    """The best is 25 kW at 600 a year. The one trial, half of the 95 kW allowed, is worse than adding nothing."""
    components = {"l": load("25 kW"), "grid": market(0.1), "gas": market(0, node="gas")}
    components["cell"] = converter("gas", {"power": 0.5}, 0, invest=invest(600, 95))
    outcome = plan_outcome(sound_history(tmp_path, components, plans=plan_keys(50, time_limit="1e-9 s")))
    (plan,) = outcome.tables["plan_results"].to_dicts()
    assert plan["annual_cost"] * (1 - plan["gap"]) <= 15000 * (1 + 1e-4) < plan["annual_cost"] == approx(21900)
    assert plan["timed_out"] and "`time_limit`" in outcome.warnings[0]
