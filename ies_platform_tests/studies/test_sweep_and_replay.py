"""Through the commands. A load of 10 kW, at 0.1 per kWh but for 1.0 in the last hour of each day."""

import numpy as np
import pytest
from pytest import approx

from ies_platform_tests.helpers import DAY, at_hours, invest, load, market, plan_keys, renewable, site_file, store

DAYS = {"from": str(DAY), "to": "2025-01-07"}


def write_site(folder, battery_kwh=0, **keys):
    components = {
        "l": load("demand"),
        "grid": market("price", carbon="1 kg/kWh"),
        "b.1": store(battery_kwh, invest=invest(100, 50, "kWh")),
        "pv": renewable("0 kW"),
    }
    series = {
        "demand": ("kW", np.full(72, 10)),
        "price": ("EUR/kWh", np.tile(at_hours(0.1, {23: 1}), 3), {"published": "13:00"}),
    }
    return site_file(folder, components, series, plans=plan_keys(2), carbon={"price": "0 EUR/t"}, **keys)


@pytest.mark.slow
def test_plans_side_by_side_whatever_the_number_of_workers(tmp_path, ies, sql):
    """10 kWh of battery cost 1,000 a year and save 3,285. A carbon price of 100 per t adds 8,760."""
    cases = {
        "as it is": {},
        "no battery": {"without": ["b.1"]},
        "capped": {"set": {"plans.p.limits": {"carbon_cap": "1 t"}}},
    }
    path = write_site(
        tmp_path, sweeps={"s": {"plan": "p", "cases": cases, "vary": {"carbon.price": ["0 EUR/t", "100 EUR/t"]}}}
    )
    outcome = ies("sweep", path, "s", "--workers", 2)
    rows = sql("select label, cost from mart_sweeps")
    assert [row["cost"] for row in rows] == approx([9760, 18520, 12045, 20805, None, None])
    assert rows[1]["label"] == "as it is, carbon.price = 100 EUR/t"
    assert "No plan keeps this" in outcome.err and "b.1 (kWh)" in outcome.out
    assert sql("from plan_results") == []
    ies("sweep", path, "s", "--workers", 1)
    assert sql("select label, cost from mart_sweeps") == rows


def test_dispatch_side_by_side(tmp_path, ies, sql):
    cases = {
        "as it is": {},
        "half": {"set": {"components.b.1.capacity": "5 kWh"}},
        "grown": {"scale": {"demand": 2}},
        "other unit": {"set": {"feeds.feed.series.demand.unit": "W"}},
    }
    path = write_site(tmp_path, 10, sweeps={"s": {"dispatch": DAYS | {"strategy": "perfect"}, "cases": cases}})
    ies("sweep", path, "s", "--workers", 1)
    assert [row["cost"] for row in sql("from mart_sweeps")] == approx([48, 57, 114, 0.048])
    assert sql("select given_kwh from sweep_energy where variant = 2 and component = 'b.1'") == [{"given_kwh": 10}]
    assert sql("from daily_results") == []


@pytest.mark.slow
def test_a_replay_sets_the_promise_beside_the_simulation(tmp_path, ies, sql):
    """The plan promises 9 a day. The rules never charge from the grid, so they save nothing."""
    path = write_site(tmp_path)
    for strategy in ("mpc", "rules"):
        ies("replay", path, "p", "--strategy", strategy, "--workers", 1)
    rows = sql("select promised_saving, replayed_saving, fixed_cost from replay_results order by strategy")
    assert [list(row.values()) for row in rows] == [approx([18, saved, 2000 / 365], abs=1e-6) for saved in (18, 0)]
    assert sql("select max(power_kw) as kw from replay_flows where component = 'b.1'") == [{"kw": approx(10)}]
    assert sql("from daily_results") == []

    path.write_text(path.read_text().replace("100 EUR/kWh", "200 EUR/kWh"))
    ies("replay", path, "p", "--from", DAY, "--to", DAY, "--strategy", "rules", "--workers", 1)
    assert [row["stale"] for row in sql("from mart_replays")] == [True, False]
    assert "no solution 2" in ies("replay", path, "p", "--solution", 2, status=2).err


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"plan": "q", "cases": {"a": {}}}, "There is no plan 'q'"),
        ({"plan": "p"}, "Nothing is varied"),
        ({"plan": "p", "vary": {"carbon.prize": ["1 EUR/t"]}}, "Did you mean 'price'"),
        ({"plan": "p", "vary": {"carbon.price": ["1 USD/t"]}}, "sweeps.s"),
        ({"plan": "p", "vary": {"dispatch.horizon": ["2 h"]}}, "no bearing"),
        ({"dispatch": DAYS, "vary": {"components.pv.capacity": ["1 kW"]}}, "reference_capacity"),
    ],
)
def test_a_bad_sweep_is_refused_by_check(tmp_path, ies, sweep, message):
    assert message in ies("check", write_site(tmp_path, sweeps={"s": sweep}), status=2).err


def test_a_case_reaches_into_every_stage(tmp_path, ies, sql):
    components = {"l": load("1 kW"), "grid": market("tariff"), "b": store(0, invest=invest(100, 50, "kWh"))}
    plans = plan_keys(stages=[{"years": 1, "set": {"components.b.invest.cost": "50 EUR/kWh"}}])
    sweeps = {"s": {"plan": "p", "cases": {"dear": {"scale": {"tariff": 2}, "without": ["b"]}}}}
    ies(
        "sweep",
        site_file(
            tmp_path, components, plans=plans, sweeps=sweeps, tariffs={"tariff": {"price": "1 EUR/kWh", "rates": []}}
        ),
        "s",
    )
    assert sql("select cost from mart_sweeps") == [{"cost": approx(2 * 8760)}]
