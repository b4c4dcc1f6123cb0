import numpy as np
import pytest
from pytest import approx

from ies_platform.errors import InputError
from ies_platform_tests.helpers import (
    converter,
    invest,
    load,
    market,
    plan_keys,
    plan_outcome,
    planned,
    random_site,
    sound_history,
)


def heated(tmp_path, stages, days=1, rate=0.0, terms=None, **keys):
    """10 kW of heat, from a boiler that has to be built, or from a network at 0.1 per kWh (876 per kW and year)."""
    components = {
        "h": load("d", "heat"),
        "network": market(0.1, node="heat"),
        "gas": market(0, node="gas"),
        "boiler": converter("gas", {"heat": 1}, 0, invest=terms or invest(2000, 100, years=20)),
    }
    plans = plan_keys(days, discount_rate=rate, **({"stages": stages} if stages else {}), **keys)
    return plan_outcome(sound_history(tmp_path, components, {"d": ("kW", np.full(24 * days, 10))}, plans=plans)).tables


def figure(tables, name):
    return tables["plan_results"][name].item()


@pytest.mark.parametrize("days", [1, 50])
def test_a_20_year_asset_built_5_years_before_the_end_pays_5_years_of_annuity(tmp_path, days):
    tables = heated(tmp_path, [{"years": 10, "scale": {"d": 0}}, {"years": "5 years"}], days, rate=0.05)
    annuity, worth = 20000 * 0.05 / (1 - 1.05**-20), 1.05 ** -np.arange(15.0)
    assert tables["plan_capacities"]["capacity"].to_list() == approx([0, 10], abs=1e-3)
    assert figure(tables, "annual_cost") == approx(annuity * worth[10:].sum() / worth.sum(), rel=1e-4)
    assert tables["plan_cash_flows"]["residual_value"][-1] == approx(15000, rel=1e-4)
    at_once = tables["plan_comparisons"].filter(alternative="at once")
    assert at_once["annual_cost"].item() == approx(annuity, rel=1e-4)


@pytest.mark.parametrize(("days", "typical_days"), [(2, "all"), (20, "all"), (20, 3)])
def test_three_identical_stages_build_what_one_does_and_all_in_the_first(tmp_path, days, typical_days):
    components, series = random_site(np.random.default_rng(1), 24 * days)
    series["price"] = ("EUR/kWh", np.abs(series["price"][1]))
    for name, unit in {"pv": "kW", "chp": "kW", "battery": "kWh"}.items():
        components[name]["invest"] = invest(500 if unit == "kWh" else 2500, 300, unit, years=15)
    one, three = (
        plan_outcome(
            sound_history(tmp_path, components, series, plans=plan_keys(days, typical_days, discount_rate=0.05, **keys))
        ).tables
        for keys in ({}, {"stages": [{"years": 5}] * 3})
    )
    first = three["plan_capacities"].filter(stage=1)
    assert first["added"].sum() > 0
    assert three["plan_capacities"]["added"].sum() == approx(first["added"].sum())
    assert first["capacity"].to_list() == approx(one["plan_capacities"]["capacity"].to_list(), rel=0.02)
    assert figure(three, "annual_cost") == approx(figure(one, "annual_cost"), rel=2e-5)


def test_max_is_the_total_and_scale_refers_to_the_feed(tmp_path):
    stages = [{"years": 1, "scale": {"d": 2}}, {"years": 1, "scale": {"d": 3}}, {"years": 1, "scale": {"d": 4}}]
    tables = heated(tmp_path, stages, terms=invest(2000, 35, years=20))
    assert tables["plan_capacities"]["capacity"].to_list() == approx([20, 30, 35])
    assert figure(tables, "annual_cost") == approx((2000 + 3000 + 3500 + 5 * 876) / 3)


def test_what_is_bought_keeps_the_price_of_its_stage(tmp_path):
    """Waiting a year costs 776 per kW, and saves 9 x 90 of annuity."""
    tables = heated(tmp_path, [{"years": 1}, {"years": 9, "set": {"components.boiler.invest.cost": "200 EUR/kW"}}])
    assert tables["plan_capacities"]["investment"].to_list() == approx([0, 2000])
    assert figure(tables, "annual_cost") == approx((8760 + 9 * 100) / 10)


def test_prices_by_stage(tmp_path):
    dear = {"years": 2, "set": {"components.gas.buy.price": "0.01 EUR/kWh"}}
    assert heated(tmp_path, [{"years": 2}, dear])["plan_stages"]["annual_cost"].to_list() == approx([1000, 1876])


def test_cash_flow_with_renewal_upkeep_and_salvage(tmp_path):
    """20,000 buy 4 years. Each year saves 8,760 less 400 of upkeep. Half a life is left at the end, 6 years on."""
    tables = heated(tmp_path, [{"years": 6}], rate=0.1, terms=invest(2000, 100, years=4, upkeep=0.02, salvage=0.1))
    net = [-20000, 8360, 8360, 8360, 8360 - 20000 + 2000, 8360, 8360 + 11000]
    assert tables["plan_cash_flows"]["net"].to_list() == approx(net)
    assert figure(tables, "net_present_value") == approx(sum(amount / 1.1**year for year, amount in enumerate(net)))
    assert figure(tables, "payback_years") == approx(4 + 4560 / 8360)  # the renewal puts it in the red again
    assert figure(tables, "annual_cost") == approx(20000 * 0.1 / (1 - 1.1**-4) + 400)


def test_a_plan_without_stages_is_appraised_over_its_longest_life(tmp_path):
    tables = heated(tmp_path, None)
    assert (figure(tables, "net_present_value"), figure(tables, "payback_years")) == approx((155200, 20000 / 8760))


def test_budgets_for_the_plan_and_for_a_stage(tmp_path):
    stages = [{"years": 1, "limits": {"investment_budget": "6000 EUR"}}, {"years": 1}]
    tables = heated(tmp_path, stages, limits={"investment_budget": "16000 EUR"})
    assert tables["plan_capacities"]["capacity"].to_list() == approx([3, 8])


def test_whole_units_in_stages(tmp_path):
    stages = [{"years": 1}, {"years": 1, "scale": {"d": 2}}]
    tables = heated(tmp_path, stages, 30, terms=invest(2000, 100, years=20, unit="7 kW"))
    assert tables["plan_capacities"]["capacity"].to_list() == [14, 21]


def test_the_renewable_reward_is_that_of_each_stage(tmp_path):
    components = {"l": load("d"), "gas": market(0.1, node="gas"), "unit": converter("gas", {"power": 1}, 30)}
    components["pv"] = {"type": "renewable", "node": "power", "output": "1 kW", "reference_capacity": "1 kW"}
    components["pv"]["invest"] = invest(1, 100)
    carbon = {"price": "1 EUR/t", "quota": {"by_load": {"l": "1 kg/kWh"}, "renewable_reward": ["unit"]}}
    plans = plan_keys(stages=[{"years": 1}, {"years": 1, "scale": {"d": 3}}])
    history = sound_history(tmp_path, components, {"d": ("kW", np.full(24, 10))}, plans=plans, carbon=carbon)
    assert plan_outcome(history).tables["plan_stages"]["renewable_reward"].to_list() == approx([0.25, 0.5])
    assert planned(history)["annual_cost"] == approx((10 - 87.6 * 1.25 + 30 - 262.8 * 1.5) / 2)


@pytest.mark.parametrize(
    ("stage", "message"),
    [
        ({"years": 2.5}, "whole years"),
        ({"years": 1, "scale": {"dd": 2}}, "Did you mean 'd'"),
        ({"years": 1, "set": {"components.boilr.capacity": "1 kW"}}, "Did you mean 'boiler'"),
        ({"years": 1, "set": {"components.boiler.capacity": "1 kWh"}}, r"stages.0.set: .* a power"),
        ({"years": 1, "set": {"components.boiler.invest.max": "1 kW"}}, "hold for all stages"),
        ({"years": 1, "set": {"components.boiler": None}}, "same components"),
        ({"years": 1, "set": {"step": "15 min"}}, "cannot change 'step'"),
    ],
)
def test_a_bad_stage_is_refused(tmp_path, stage, message):
    with pytest.raises(InputError, match=message):
        heated(tmp_path, [stage])


def test_building_at_once_keeps_the_first_budget_and_the_limits(tmp_path):
    stages = [{"years": 1, "limits": {"investment_budget": "6000 EUR"}}, {"years": 1}]
    assert heated(tmp_path, stages)["plan_comparison_capacities"]["capacity"].to_list() == approx([3, 10, 3, 3])
    stages[1] |= {"set": {"components.network.buy.carbon": "1 kg/kWh"}, "limits": {"carbon_cap": "0 t"}}
    tables = heated(tmp_path, stages)
    assert "plan_comparisons" not in tables
    assert "misses `carbon_cap`" in tables["plan_warnings"]["warning"].item()
