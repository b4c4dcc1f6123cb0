from datetime import date

import numpy as np
import pytest
from pytest import approx

from ies_platform.planning import solving
from ies_platform_tests.helpers import (
    at_hours,
    converter,
    load,
    market,
    plan_keys,
    planned,
    random_site,
    renewable,
    sound_history,
    store,
)


def invest(cost, most, unit="kW", years=1, **keys):
    return {"cost": f"{cost} EUR/{unit}", "lifetime": f"{years} years", "max": f"{most} {unit}", **keys}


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


def test_the_check_shows_what_typical_days_missed(tmp_path):
    """One mean day of 20 kW stands for days of 10 and 30: 10 kW are then unserved for half of the year."""
    components = {"h": load("d", "heat"), "gas": market(0, node="gas")}
    components["boiler"] = converter("gas", {"heat": 1}, 0, invest=invest(1, 99))
    plans = plan_keys(2, 1, clustering={"method": "kmeans", "extreme_days": False})
    plan = planned(sound_history(tmp_path, components, {"d": ("kW", np.repeat([10, 30], 24))}, plans=plans))
    assert (plan["annual_cost"], plan["checked_unserved_kwh"], plan["checked_annual_cost"]) == approx(
        (20, 43800, 438020)
    )


def test_cutting_planes_agree_with_one_model(tmp_path, monkeypatch):
    components, series = random_site(np.random.default_rng(0), 240)
    series["price"] = ("EUR/kWh", np.abs(series["price"][1]))
    components["grid"]["sell"]["limit"] = "50 kW"
    for name, unit in {"pv": "kW", "chp": "kW", "pump": "kW", "battery": "kWh"}.items():
        components[name]["invest"] = invest(1500, 400, unit, years=15)
    history = sound_history(tmp_path, components, series, plans=plan_keys(10))
    whole = planned(history)
    monkeypatch.setattr(solving, "_MOST_STEPS_IN_ONE_MODEL", 100)
    decomposed = planned(history)
    assert whole["annual_cost"] < whole["baseline_annual_cost"]
    assert decomposed["annual_cost"] == approx(whole["annual_cost"], rel=decomposed["gap"] + 2e-6)
    assert decomposed["gap"] < 1e-3
