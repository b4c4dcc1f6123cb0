"""Tariffs, charges and the rules for carbon."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from ies_platform.dispatch.day import STRATEGIES
from ies_platform.errors import InputError
from ies_platform_tests.helpers import (
    at_hours,
    converter,
    invest,
    load,
    market,
    plan_keys,
    planned,
    renewable,
    replay,
    sound_history,
    store,
)

TARIFF = {
    "price": "0.1 EUR/kWh",
    "rates": [
        {"price": "0 EUR/kWh", "days": "holiday"},
        {
            "price": "0.5 EUR/kWh",
            "hours": "17:00-20:00",
            "days": ["mon", "tue", "wed", "thu", "fri"],
            "season": "11-01 to 03-31",
        },
        {"price": "0.05 EUR/kWh", "hours": "22:00-06:00"},
    ],
}
PLACE = {"latitude": 50, "longitude": 9, "holidays": "DE"}
LADDER = {"width": "100 kg", "growth": 0.5, "tiers": 3}


def costs(result):
    return [day.cost for day in result.days]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    ("day", "cost"),
    [
        (date(2025, 1, 1), 0),
        (date(2025, 1, 2), 8 * 0.05 + 3 * 0.5 + 13 * 0.1),
        (date(2025, 1, 4), 8 * 0.05 + 16 * 0.1),  # a Saturday
        (date(2025, 4, 1), 8 * 0.05 + 16 * 0.1),  # out of season
        (date(2025, 10, 26), 9 * 0.05 + 16 * 0.1),  # a night of nine hours
    ],
)
def test_a_time_of_use_tariff(tmp_path, strategy, day, cost):
    """1 kW pays the sum of the day's hourly prices; New Year's Day is free."""
    history = sound_history(
        tmp_path, {"l": load("1 kW"), "grid": market("tou")}, None, day, tariffs={"tou": TARIFF}, location=PLACE
    )
    assert replay(history, strategy, day).cost == approx(cost)


def test_typical_days_keep_a_tariffs_mean(tmp_path):
    components = {"l": load("1 kW"), "grid": market("tou")}
    plan = planned(sound_history(tmp_path, components, tariffs={"tou": TARIFF}, location=PLACE, plans=plan_keys(14, 2)))
    assert (plan["annual_cost"], plan["checked_annual_cost"]) == approx(((5 * 3.2 + 2 * 2) / 7 * 365,) * 2)


def test_a_rate_inside_a_step_and_unknown_holidays_are_refused(tmp_path):
    rates = [{"price": "1 EUR/kWh", "hours": "07:30-09:00"}, {"price": "1 EUR/kWh", "days": ["holiday"]}]
    with pytest.raises(InputError, match=r"(?s)inside a step.*no holidays"):
        sound_history(tmp_path, tariffs={"tou": {"price": "0 EUR/kWh", "rates": rates}})


@pytest.mark.parametrize(
    ("charge", "expected"), [("5 EUR/day", [5, 5]), ("868 EUR/month", [28, 31]), ("730 EUR/year", [2, 2])]
)
def test_a_standing_charge_is_spread_over_its_period(tmp_path, charge, expected):
    """868 a month are 28 a day in January and 31 in February."""
    history = sound_history(tmp_path, {"grid": market(1) | {"standing_charge": charge}})
    assert costs(replay(history, first=date(2025, 1, 31), days=2)) == approx(expected)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_peak_is_billed_once_and_resets_with_the_local_month(tmp_path, strategy):
    """At 10 a kW: 500, nothing for 400, 20 more in January's last hour, and 300 anew in February's first."""
    first, demand = (
        date(2025, 1, 29),
        np.concatenate([at_hours(100, {h: kw}) for h, kw in ((9, 500), (9, 400), (23, 520), (0, 300))]),
    )
    components = {"l": load("d"), "grid": market(0, demand_charge="10 EUR/kW/month")}
    history = sound_history(tmp_path, components, {"d": ("kW", demand)}, first)
    assert costs(replay(history, strategy, first, 4)) == approx([5000, 0, 200, 3000])


def test_no_shaving_under_the_months_peak(tmp_path):
    """A lossy battery of 50 kW cuts the 550 to 500 on the first day, and rests for the next day's 400."""
    demand = np.concatenate([at_hours(100, {9: 550}), at_hours(100, {9: 400})])
    components = {"l": load("d"), "grid": market(0.1, demand_charge="10 EUR/kW"), "b": store(100, 2, 0.9)}
    result = replay(sound_history(tmp_path, components, {"d": ("kW", demand)}), days=2)
    assert result.term("demand_charge") == approx(5000)
    assert result.flow("b")[24:] == approx(0)


@pytest.mark.parametrize("typical_days", ["all", 2])
def test_a_plan_pays_for_the_share_of_each_month(tmp_path, typical_days):
    """Two days of January peak at 31 kW and three of February at 56: 2 + 6 kW-months in five days."""
    first, demand = date(2025, 1, 30), np.repeat([31, 31, 56, 56, 56], 24)
    components = {"l": load("d"), "grid": market(0, demand_charge="10 EUR/kW")}
    plan = planned(
        sound_history(tmp_path, components, {"d": ("kW", demand)}, first, plans=plan_keys(5, typical_days, first))
    )
    assert (plan["annual_cost"], plan["checked_annual_cost"]) == approx((80 * 73, 80 * 73))


def emitting(tmp_path, kg_a_day, first=date(2025, 1, 6), plans=None, **carbon):
    components = {"l": load("d"), "grid": market(0, carbon="1 kg/kWh")}
    series = {"d": ("kW", np.repeat(kg_a_day, 24) / 24)}
    return sound_history(tmp_path, components, series, first, carbon={"price": "1 EUR/kg", **carbon}, plans=plans or {})


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_daily_ladder_over_a_quota(tmp_path, strategy):
    """Over a quota of 50: a surplus of 20 sells; 150 cost 100 + 75; 400 cost 100 + 150 + 2 * 200."""
    history = emitting(tmp_path, [30, 200, 450], quota={"fixed": "50 kg"}, ladder=LADDER)
    assert costs(replay(history, strategy, days=3)) == approx([-20, 175, 650])


@pytest.mark.parametrize(("period", "first"), [("month", date(2025, 1, 29)), ("year", date(2024, 12, 29))])
def test_emissions_so_far_are_carried_until_the_period_ends(tmp_path, period, first):
    """120 kg a day against 100: the bill stands at 20, 160 and 370, and then starts again."""
    history = emitting(tmp_path, [120] * 4, first, quota={"fixed": "100 kg"}, ladder=LADDER, period=period)
    assert costs(replay(history, first=first, days=4)) == approx([20, 140, 210, 20])


def test_the_ladder_moves_dispatch_to_a_cleaner_source(tmp_path):
    """Green power at 1.7 beats the third tier (2) but not the second (1.5): 200 kg, then 40 kWh of green."""
    components = {"l": load("10 kW"), "grid": market(0, carbon="1 kg/kWh"), "green": market(1.7)}
    history = sound_history(tmp_path, components, carbon={"price": "1 EUR/kg", "ladder": LADDER}, plans=plan_keys())
    result = replay(history)
    assert (result.emissions_kg, result.cost) == approx((200, 250 + 68))
    assert planned(history)["annual_cost"] == approx(318 * 365)


@pytest.mark.parametrize("strategy", ["perfect", "mpc", "day_ahead"])
def test_settlement_weighs_the_tier_in_which_the_day_will_end(tmp_path, strategy):
    """The afternoon's 120 kg cost 130 and reach the second tier (1.5), so the morning takes green power at 1.2.

    By the tier reached so far, the morning would first emit 100 kg, and the day would cost 314.
    """
    components = {"l": load("10 kW"), "grid": market(0, carbon="1 kg/kWh"), "green": market("green")}
    tariffs = {"green": {"price": "5 EUR/kWh", "rates": [{"price": "1.2 EUR/kWh", "hours": "00:00-12:00"}]}}
    history = sound_history(tmp_path, components, tariffs=tariffs, carbon={"price": "1 EUR/kg", "ladder": LADDER})
    assert costs(replay(history, strategy, days=2)) == approx([130 + 144] * 2)


@pytest.mark.parametrize("typical_days", ["all", 2])
@pytest.mark.parametrize(("period", "scale", "cost"), [("day", 1, 2 * 0 + 2 * 450), ("month", 31, 4 * 175)])
def test_a_plans_quota_and_ladder(tmp_path, typical_days, period, scale, cost):
    """Days of 50 and 350 kg. By the day they cost 0 and 450; over four 31sts of a month each is the mean day's 175."""
    keys = {"quota": {"fixed": f"{50 * scale} kg", "period": period}, "ladder": LADDER | {"width": f"{100 * scale} kg"}}
    plan = planned(emitting(tmp_path, [50, 350, 50, 350], plans=plan_keys(4, typical_days), **keys))
    assert (plan["annual_cost"], plan["checked_annual_cost"]) == approx((cost * 365 / 4,) * 2)


def park(tmp_path, quota, **pv):
    components = {
        "l": load("40 kW"),
        "pv": renewable("10 kW", 25, life_cycle_carbon="40 g/kWh", **pv),
        "gas": market(0, node="gas", carbon="0.25 kg/kWh", life_cycle_carbon="20 g/kWh"),
        "engine": converter("gas", {"power": 0.5}, 75),
    }
    return sound_history(tmp_path, components, carbon={"price": "1 EUR/kg", "quota": quota}, plans=plan_keys())


@pytest.mark.parametrize(
    ("quota", "earned_kg"),
    [
        ({"by_load": {"l": "0.2 kg/kWh"}}, 8),
        ({"by_load": {"l": "0.2 kg/kWh"}, "renewable_reward": ["engine"]}, 10),  # 25 of 100 kW are renewable
        ({"by_output": {"engine": "0.4 kg/kWh"}}, 12),
    ],
)
def test_earned_allowances_and_life_cycle_carbon_apart(tmp_path, quota, earned_kg):
    """The engine's 30 kW emit 15 kg an hour. Life-cycle carbon is 0.4 kg for the sun and 1.2 for the gas."""
    result = replay(park(tmp_path, quota))
    assert (result.cost, result.emissions_kg) == approx((24 * (15 - earned_kg), 24 * 15))
    assert result.table("life_cycle")["life_cycle_kg"].to_list() == approx([24 * 0.4, 24 * 1.2])


def test_a_plan_earns_the_reward_of_its_own_sizes(tmp_path):
    """With 75 kW of panels half the capacity is renewable: 12 kg are earned, and the engine's 10 kW emit 5."""
    quota = {"by_load": {"l": "0.2 kg/kWh"}, "renewable_reward": ["engine"]}
    plan = planned(park(tmp_path, quota, invest=invest(1, 50)))
    assert (plan["annual_cost"], plan["checked_life_cycle_kg"]) == approx((50 - 7 * 8760, 1.6 * 8760))


def test_a_price_above_the_default_unserved_price_is_refused(tmp_path):
    with pytest.raises(InputError, match="default `unserved_price`"):
        sound_history(tmp_path, {"grid": market("25 JPY/kWh")}, currency="JPY")
