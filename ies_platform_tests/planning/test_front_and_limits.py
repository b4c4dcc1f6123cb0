import numpy as np
import pytest
from pytest import approx

from ies_platform.errors import InputError
from ies_platform.planning import choice
from ies_platform.planning.front import Point, even_front
from ies_platform_tests.helpers import (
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
)


def two_sources(tmp_path, days=1, unit=None, life_cycle=None, **keys):
    """10 kW from a free grid at 1 kg/kWh. Up to 6 kW of wind avoid 8,760 kg for 100 a kW, and 4 kW of hydro for 900."""
    whole = {"unit": unit} if unit else {}
    components = {"l": load("d"), "grid": market(0, carbon="1 kg/kWh")}
    for name, cost, most in (("wind", 100, 6), ("hydro", 900, 3 if life_cycle == "short" else 4)):
        components[name] = renewable("1 kW", 0, reference_capacity="1 kW", invest=invest(cost, most, **whole))
    if life_cycle in ("hydro", "half"):
        components["hydro"]["life_cycle_carbon"] = "2 kg/kWh" if life_cycle == "hydro" else "0.5 kg/kWh"
    return sound_history(tmp_path, components, {"d": ("kW", np.full(24 * days, 10))}, plans=plan_keys(days, **keys))


def front(history):
    return plan_outcome(history).tables["plan_results"].select("annual_cost", "emissions_kg").to_numpy()


def spacing(points):
    gaps = np.hypot(*np.diff(points / np.ptp(points, axis=0), axis=0).T)
    return gaps.max() / gaps.min()


@pytest.mark.parametrize(
    ("days", "count", "keys"),
    [(1, 3, {}), (1, 13, {}), (50, 5, {}), (9, 5, {"typical_days": 2}), (1, 5, {"stages": [{"years": 1}] * 2})],
)
def test_the_points_lie_evenly_on_the_front(tmp_path, days, count, keys):
    points = front(two_sources(tmp_path, days, pareto={"points": count}, **keys))
    assert len(points) == count
    assert points[[0, -1]] == approx(np.array([[0, 87600], [4200, 0]]), abs=0.5)
    assert points[:, 0] == approx(np.interp(points[:, 1], [0, 35040, 87600], [4200, 600, 0]), abs=0.5)
    assert spacing(points) < 1.3


@pytest.mark.parametrize("seed", range(2))
def test_a_random_site_has_an_even_front_that_serves_its_demand(tmp_path, seed):
    components, series = random_site(np.random.default_rng(seed), 48)
    for name, unit in {"pv": "kW", "pump": "kW", "battery": "kWh"}.items():
        components[name]["invest"] = invest(4000, 300, unit, years=15)
    components["grid"]["sell"]["limit"] = "20 kW"
    results = plan_outcome(sound_history(tmp_path, components, series, plans=plan_keys(2, pareto={"points": 7}))).tables
    points = results["plan_results"].select("annual_cost", "emissions_kg").to_numpy()
    assert (np.diff(points, axis=0) * [1, -1] > 0).all()
    assert len(points) == 7 and spacing(points) < 1.3
    assert results["plan_results"]["unserved_kwh"].max() == approx(results["plan_results"]["unserved_kwh"][0], abs=1e-3)
    assert results["plan_results"]["selected"].sum() == 1


@pytest.mark.parametrize("count", [4, 6, 9])
def test_whole_units_give_only_the_points_that_exist(tmp_path, count):
    outcome = plan_outcome(two_sources(tmp_path, unit="2 kW", pareto={"points": count}))
    costs = outcome.tables["plan_results"]["annual_cost"].round(3).to_list()
    assert len(set(costs)) == len(costs) == min(count, 6)
    assert {0, 4200} <= set(costs) <= {0, 200, 400, 600, 2400, 4200}
    assert any("Only 6 of the 9" in warning for warning in outcome.warnings) == (count == 9)


@pytest.mark.parametrize("count", [3, 5, 13])
def test_a_front_that_ends_in_a_cliff_is_even(count):
    """Half of the range of cost buys the last thousandth of the range of carbon."""

    def solve(kg):
        return Point(-np.log(kg + 1), kg, kg, None)

    points = even_front([solve(1e6), solve(0.0)], count, solve, lambda: True, 12)
    assert len(points) == count and spacing(np.array([(p.cost, p.carbon_kg) for p in points])) < 1.1


def test_life_cycle_carbon_counts_on_the_front(tmp_path):
    assert front(two_sources(tmp_path, life_cycle="hydro", pareto={"points": 2}))[-1] == approx([600, 35040], rel=1e-5)


def test_a_site_without_a_trade_off_has_one_solution(tmp_path):
    components = {"l": load("1 kW"), "grid": market(1, carbon="1 kg/kWh")}
    assert front(sound_history(tmp_path, components, plans=plan_keys(pareto={"points": 5}))) == approx(
        np.full((1, 2), 8760)
    )


@pytest.mark.parametrize(("preference", "selected"), [([1, 0], 1), ([0, 1], 5)])
def test_the_preference_decides(tmp_path, preference, selected):
    assert planned(two_sources(tmp_path, pareto={"points": 5, "preference": preference}))["solution"] == selected


def test_entropy_weights_by_hand():
    """Dominance (1, 1/2) and (1/3, 1) gives shares (2/3, 1/3) and (1/4, 3/4), so entropies of 0.9183 and 0.8113."""
    values = np.array([[1.0, 30], [2, 10]])
    weights = choice.entropy_weights(values, np.array([0.6, 0.4]))
    expected = np.array([0.6 * 0.081704, 0.4 * 0.188722])
    assert weights == approx(expected / expected.sum(), rel=1e-4)
    assert choice.scores(values, weights) == approx(weights)


@pytest.mark.parametrize(("days", "typical_days"), [(1, "all"), (50, "all"), (50, 2), (160, "all")])
@pytest.mark.parametrize(
    ("limits", "wind", "hydro"),
    [
        ({"carbon_cap": "26.28 t"}, 6, 1),
        ({"carbon_cap": "100 t"}, 0, 0),
        ({"renewable_share": 0.5}, 5, 0),
        ({"renewable_share": 0.5, "carbon_cap": "17.52 t"}, 6, 2),
    ],
)
def test_limits(tmp_path, days, typical_days, limits, wind, hydro):
    plan = planned(two_sources(tmp_path, days, typical_days=typical_days, limits=limits))
    assert (plan["wind"], plan["hydro"]) == approx((wind, hydro), abs=1e-3)
    assert plan["checked_annual_cost"] == approx(100 * wind + 900 * hydro, abs=0.5)


@pytest.mark.parametrize(("days", "keys"), [(1, {}), (1, {"pareto": {"points": 2, "preference": [1, 0]}})])
def test_a_life_cycle_cap_counts_both_kinds_of_carbon(tmp_path, days, keys):
    """The mean kW emits 10 - 6 - hydro, and hydro adds half of itself back. 26.28 t are 3 kg an hour."""
    history = two_sources(tmp_path, days, life_cycle="half", limits={"life_cycle_cap": "26.28 t"}, **keys)
    plan = planned(history)
    assert (plan["wind"], plan["hydro"]) == approx((6, 2), abs=1e-3)


def test_a_life_cycle_cap_out_of_reach_names_the_best(tmp_path):
    with pytest.raises(InputError, match=r"life_cycle_cap: No plan keeps this: at best .* are 17,520 kg"):
        planned(two_sources(tmp_path, life_cycle="half", limits={"life_cycle_cap": "1 t"}))


def test_a_plan_reports_what_it_curtails(tmp_path):
    components = {"l": load("10 kW"), "wind": renewable("13 kW")}
    plan = planned(sound_history(tmp_path, components, plans=plan_keys()))
    assert [plan[f"{view}curtailed_kwh"] for view in ("", "checked_", "baseline_")] == approx([3 * 8760] * 3)


def test_many_typical_days_under_a_cap_are_sized_in_one_model(tmp_path):
    """The mean demand is 10 kW, and never under the 5 kW of wind that halve the emissions."""
    components = {"l": load("d"), "grid": market(0, carbon="1 kg/kWh")}
    components["wind"] = renewable("1 kW", 0, reference_capacity="1 kW", invest=invest(100, 6))
    series = {"d": ("kW", np.repeat(np.linspace(8, 12, 50), 24))}
    plan = planned(
        sound_history(tmp_path, components, series, plans=plan_keys(50, 45, limits={"carbon_cap": "43.8 t"}))
    )
    assert (plan["method"], plan["wind"]) == ("one model", approx(5, abs=1e-3))


def test_a_cap_may_tighten_by_stage(tmp_path):
    stages = [{"years": 1}, {"years": 1, "limits": {"carbon_cap": "43.8 t"}}]
    sizes = plan_outcome(two_sources(tmp_path, stages=stages)).tables["plan_capacities"].filter(component="wind")
    assert sizes["capacity"].to_list() == approx([0, 5])


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"carbon_cap": "1 t"}, "carbon_cap: No plan keeps this: at best emissions are 8,760 kg"),
        ({"renewable_share": 0.5, "investment_budget": "300 EUR"}, "the share is 0.3"),
    ],
)
def test_a_limit_is_never_kept_by_leaving_demand_unserved(tmp_path, limits, message):
    with pytest.raises(InputError, match=message):
        planned(two_sources(tmp_path, life_cycle="short", limits=limits))


@pytest.mark.parametrize("days", [50, 130])
@pytest.mark.parametrize("typical_days", ["all", 2])
def test_a_cap_changes_how_the_plant_runs_in_the_check_too(tmp_path, typical_days, days):
    """With nothing to build, half of the energy must come from the clean unit at 0.1."""
    components = {"l": load("d"), "grid": market(0, carbon="1 kg/kWh"), "gas": market(0.1, node="gas")}
    components["unit"] = converter("gas", {"power": 1}, 10)
    plans = plan_keys(days, typical_days, limits={"carbon_cap": "43.8 t"})
    plan = planned(sound_history(tmp_path, components, {"d": ("kW", np.full(24 * days, 10))}, plans=plans))
    assert (plan["checked_emissions_kg"], plan["checked_annual_cost"]) == approx((43800, 4380), rel=1e-3)


def test_a_shortage_of_heat_is_no_licence_to_cut_power(tmp_path):
    components = {"l": load("100 kW"), "grid": market(0.1, carbon="0.5 kg/kWh"), "h": load("12 kW", "heat")}
    components["network"] = market(0.1, node="heat", limit="10 kW")
    components["pump"] = converter("power", {"heat": 3}, 0, invest=invest(10**5, 50))
    with pytest.raises(InputError, match="at best emissions are 438,000 kg"):
        planned(sound_history(tmp_path, components, plans=plan_keys(limits={"carbon_cap": "435 t"})))


def test_the_choice_does_not_turn_on_rounding_near_zero():
    weights = [choice.entropy_weights(np.array([[1.0, 100], [2, least]]), np.ones(2)) for least in (-0.01, 0, 0.01)]
    assert weights[0] == approx(weights[1], rel=1e-2) == weights[2]


def test_prices_on_a_limit_give_what_its_row_does(tmp_path, monkeypatch):
    components, series = random_site(np.random.default_rng(2), 45 * 24)
    series["price"] = ("EUR/kWh", np.abs(series["price"][1]))
    components["boiler"]["capacity"], components["grid"]["buy"]["limit"] = "200 kW", "400 kW"
    components["pv"]["invest"] = invest(9000, 300, years=15)
    free = planned(sound_history(tmp_path, components, series, plans=plan_keys(45)))
    cap_kg = round(0.9 * free["emissions_kg"])
    history = sound_history(tmp_path, components, series, plans=plan_keys(45, limits={"carbon_cap": f"{cap_kg} kg"}))
    by_row = planned(history)
    monkeypatch.setattr("ies_platform.planning.scenario._FEWEST_STEPS_TO_PRICE", 100)
    priced = planned(history)
    assert priced["annual_cost"] == approx(by_row["annual_cost"], rel=priced["gap"] + 2e-5)
    assert priced["gap"] < 1e-3 and cap_kg * 0.999 < priced["emissions_kg"] < cap_kg + 1
