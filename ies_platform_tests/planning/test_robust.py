"""Column-and-constraint generation against a separate program that holds every vertex of the uncertainty set."""

from itertools import combinations, product

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

from ies_platform.planning import deviations
from ies_platform_tests.helpers import (
    at_hours,
    converter,
    invest,
    load,
    market,
    plan_keys,
    plan_outcome,
    planned,
    renewable,
    sound_history,
    store,
)

GRID_KW, SELL, EFFICIENCY, ANNUITIES = 30, -0.01, 0.9, {"pv": 60, "b": 25, "pump": 40}
UNITS = {"demand": "kW", "sun": "kW", "price": "EUR/kWh", "heat": "kW", "cop": "1"}


def small_site(seed, days=1):
    """Each series matters in a few hours only, which keeps the vertices few."""
    rng = np.random.default_rng(seed)

    def wave(hours, low, high, usual=0):
        return np.concatenate(
            [at_hours(usual, {hour: round(rng.uniform(low, high), 3) for hour in hours}) for _ in range(days)]
        )

    return {
        "demand": wave([11, 12, 18][days - 1 :], 20, 60),
        "sun": wave([10, 12], 0.3, 1),
        "price": rng.uniform(0.1, 0.4, 24 * days).round(3),
        "heat": wave([12, 18], 10, 40),
        "cop": wave([12, 18], 2, 4, usual=3),
    }


def history(tmp_path, series, **keys):
    components = {
        "l": load("demand"),
        "h": load("heat", "heat"),
        "grid": market("price", SELL, limit=f"{GRID_KW} kW"),
        "network": market(0.2, node="heat"),
        "pv": renewable("sun", 0, reference_capacity="1 kW", invest=invest(ANNUITIES["pv"], 200)),
        "b": store(0, 2, EFFICIENCY, invest=invest(ANNUITIES["b"], 200, "kWh")),
        "pump": converter("power", {"heat": "cop"}, 0, invest=invest(ANNUITIES["pump"], 200)),
    }
    days = len(series["sun"]) // 24
    return sound_history(
        tmp_path, components, {n: (UNITS[n], v) for n, v in series.items()}, plans=plan_keys(days, **keys)
    )


def vertices(series, uncertainty):
    choices = []
    for (name, uncertain), day in product(uncertainty.items(), range(len(series["sun"]) // 24)):
        steps = [t for t in range(24 * day, 24 * day + 24) if series["heat" if name == "cop" else name][t]]
        subsets = [off for count in range(uncertain["budget"] + 1) for off in combinations(steps, count)]
        choices.append([(name, off, signs) for off in subsets for signs in product((1, -1), repeat=len(off))])
    for vertex in product(*choices):
        course = {name: values.copy() for name, values in series.items()}
        for name, off, signs in vertex:
            course[name][list(off)] *= 1 + uncertainty[name]["deviation"] * np.array(signs)
        yield course


def enumerated_cost(series, uncertainty):
    """Columns: the three sizes and the worst cost, then for each vertex nine blocks of steps."""
    count = len(series["sun"])
    one, zero, diagonal = sparse.eye_array(count), sparse.csr_array((count, count)), sparse.diags_array
    equal, equal_to, limited, by_sizes, bounds = [], [], [], [], [(0, 200)] * 3 + [(None, None)]
    for s in vertices(series, uncertainty):
        # bought, sold, solar, charge, discharge, level, pump input, network heat, unserved
        carried = one - sparse.csr_array(np.roll(np.eye(count), 1, axis=0))
        balances = [
            [one, -one, one, -one, one, zero, -one, zero, one],
            [zero] * 6 + [diagonal(s["cop"]), one, zero],
            [zero] * 3 + [-EFFICIENCY * one, one / EFFICIENCY, carried] + [zero] * 3,
        ]
        equal.append(sparse.block_array(balances))
        equal_to += [s["demand"], s["heat"], np.zeros(count)]
        prices = [s["price"], -SELL, 0, 0, 0, 0, 0, 0.2, 10]
        cost = np.concatenate([np.broadcast_to(price, count) for price in prices]) * 8760 / count
        ratings = diagonal(
            np.concatenate([np.ones(4 * count), s["cop"]]), offsets=2 * count, shape=(5 * count, 9 * count)
        )
        limited.append(sparse.vstack([ratings, sparse.csr_array(cost[None])]))
        sizes = np.zeros((5, count, 4))
        sizes[0, :, 0], sizes[1:3, :, 1], sizes[3, :, 1], sizes[4, :, 2] = s["sun"], 0.5, 1, 1
        by_sizes.append(-np.vstack([sizes.reshape(-1, 4), [0, 0, 0, 1]]))
        bounds += [(0, GRID_KW)] * count + [(0, None)] * 7 * count + [(0, most) for most in s["demand"]]
    a_eq, a_ub = sparse.block_diag(equal), sparse.hstack([np.vstack(by_sizes), sparse.block_diag(limited)])
    costs = np.concatenate([list(ANNUITIES.values()), [1], np.zeros(a_eq.shape[1])])
    a_eq = sparse.hstack([sparse.csr_array((a_eq.shape[0], 4)), a_eq])
    return linprog(costs, a_ub, np.zeros(a_ub.shape[0]), a_eq, np.concatenate(equal_to), bounds).fun


def off(deviation, budget):
    return {"deviation": deviation, "budget": budget}


@pytest.mark.parametrize("quick_search", [True, False])
@pytest.mark.parametrize(
    ("seed", "days", "uncertainty"),
    [
        (0, 1, {"demand": off(0.3, 2), "sun": off(0.5, 1)}),
        (1, 1, {"price": off(0.6, 1)}),
        (2, 1, {"cop": off(0.4, 1), "heat": off(0.3, 1)}),
        (3, 2, {"demand": off(0.4, 1)}),
    ],
)
def test_the_worst_case_is_that_of_all_vertices(tmp_path, monkeypatch, seed, days, uncertainty, quick_search):
    if not quick_search:  # the proof alone must find every scenario
        monkeypatch.setattr(deviations.Deviations, "_steepest", lambda self, *_: self.none)
    series = small_site(seed, days)
    tables = plan_outcome(history(tmp_path, series, uncertainty=uncertainty)).tables
    expected, (result,) = enumerated_cost(series, uncertainty), tables["plan_results"].to_dicts()
    assert result["annual_cost"] == approx(expected, rel=1e-5)
    assert result["gap"] < 1e-4
    assert expected > 1.001 * enumerated_cost(series, {})
    rounds = tables["plan_rounds"]
    assert rounds["lower_bound"].is_sorted()
    assert rounds["lower_bound"].max() <= expected * (1 + 1e-5) <= rounds["upper_bound"].min() * (1 + 2e-5)
    steps_off = tables["plan_worst_days"].group_by("series", "day").agg("factor").iter_rows()
    assert all(sum(f != 1 for f in factors) <= uncertainty[name]["budget"] for name, _, factors in steps_off)


@pytest.mark.parametrize("typical_days", ["all", 1])
def test_a_budget_of_0_is_the_plain_plan_and_cost_rises_with_the_budget(tmp_path, typical_days):
    series = small_site(4, days=2)
    plain, *robust = (
        planned(history(tmp_path, series, typical_days=typical_days, **keys))
        for keys in ({}, *({"uncertainty": {"demand": off(0.2, budget)}} for budget in range(3)))
    )
    assert robust[0] == plain
    assert plain["annual_cost"] < robust[1]["annual_cost"] < robust[2]["annual_cost"]
    assert robust[2]["checked_annual_cost"] < robust[2]["annual_cost"]


def test_stages_with_uncertainty_and_whole_units(tmp_path):
    """Peaks of 12 and 24 kW take units of 5 kW at 500 a year. A day has 240 + 3 x 2 kWh, and then twice that."""
    components = {"l": load("d"), "gas": market(0.1, node="gas")}
    components["unit"] = converter("gas", {"power": 1}, 0, invest=invest(100, 100, unit="5 kW"))
    plans = plan_keys(uncertainty={"d": off(0.2, 3)}, stages=[{"years": 1}, {"years": 1, "scale": {"d": 2}}])
    tables = plan_outcome(sound_history(tmp_path, components, {"d": ("kW", np.full(24, 10))}, plans=plans)).tables
    assert tables["plan_capacities"]["capacity"].to_list() == [15, 25]
    assert tables["plan_results"]["annual_cost"].item() == approx(2000 + 1.5 * 246 * 36.5)


def test_a_surplus_that_must_go_somewhere_is_sized_for(tmp_path):
    """At noon up to 45 kW come in, and only a store can take them."""
    components = {"l": load("d"), "grid": market(0), "b": store(0, invest=invest(1, 99, "kWh"))}
    series, plans = {"d": ("kW", at_hours(10, {12: -30}))}, plan_keys(uncertainty={"d": off(0.5, 1)})
    assert planned(sound_history(tmp_path, components, series, plans=plans))["b"] == approx(45)


def test_a_cap_holds_in_the_worst_case(tmp_path):
    """Up to 245 kWh a day are wanted and 120 may be bought: solar gives the rest, in all 24 hours alike."""
    components = {"l": load("d"), "grid": market(0, carbon="1 kg/kWh")}
    components["pv"] = renewable("1 kW", 0, reference_capacity="1 kW", invest=invest(100, 99))
    plans = plan_keys(uncertainty={"d": off(0.1, 5)}, limits={"carbon_cap": f"{120 * 365} kg"})
    plan = planned(sound_history(tmp_path, components, {"d": ("kW", np.full(24, 10))}, plans=plans))
    assert plan["pv"] == approx(125 / 24, rel=1e-4)


def test_a_case_that_upsets_a_minimum_load_is_found_and_no_proof_is_claimed(tmp_path):
    """Two hours at 44 kW are under the boiler's minimum, so they are bought at 1 instead of 0.05."""
    components = {"l": load("d", "heat"), "gas": market(0.05, node="gas"), "network": market(1, node="heat")}
    components["boiler"] = converter("gas", {"heat": 1}, 100, min_load=0.5)
    plans = plan_keys(uncertainty={"d": off(0.2, 2)})
    plan = planned(sound_history(tmp_path, components, {"d": ("kW", np.full(24, 55))}, plans=plans))
    assert (plan["annual_cost"], plan["gap"]) == (approx((22 * 55 * 0.05 + 88) * 365), None)


def test_a_cap_that_never_binds_changes_nothing_and_shortage_is_told(tmp_path):
    series, components = {"d": ("kW", np.full(24, 100))}, {"l": load("d"), "g": market(0.1, limit="100 kW")}
    free, capped = (
        plan_outcome(
            sound_history(tmp_path, components, series, plans=plan_keys(uncertainty={"d": off(0.2, 8)}, **keys))
        )
        for keys in ({}, {"limits": {"carbon_cap": "1 t"}})
    )
    assert [each.tables["plan_results"]["annual_cost"].item() for each in (free, capped)] == approx([671600] * 2)
    assert free.warnings == ["In the worst case, 58,400 kWh a year are unserved."]
