"""The example with every kind of component, through the whole pipeline. The `ies` fixture fails on any SQL test."""

import pytest
from pytest import approx


@pytest.mark.slow
def test_four_strategies_and_a_plan(tmp_path, ies, sql):
    ies("init", tmp_path / "park", "--example", "park")
    path = tmp_path / "park" / "park.yaml"
    # With so short a history the forecasts are naive, which spares the training.
    text = path.read_text().replace("start: 2024-10-01", "start: 2024-12-25")
    path.write_text(text.replace("to: 2025-12-31", "to: 2025-01-14"))
    for strategy in ("mpc", "day_ahead", "rules", "perfect"):
        ies("run", path, "--from", "2025-01-30", "--to", "2025-02-01", "--strategy", strategy)
    ies("plan", path, "least_cost")

    totals = {
        row["strategy"]: row
        for row in sql(
            "select strategy, sum(cost) as cost, sum(unserved_kwh) as unserved from daily_results group by 1"
        )
    }
    assert totals["perfect"]["cost"] < totals["mpc"]["cost"] < totals["rules"]["cost"]
    assert [row["unserved"] for row in totals.values()] == approx([0] * 4, abs=1e-6)
    peaks = sql("""select strategy, 9 * sum(kw) as cost from (
        select strategy, month(day), max(power_kw) as kw from flows where component = 'grid' group by all
    ) group by 1 order by 1""")
    billed = sql(
        "select strategy, sum(cost) as cost from daily_costs where term = 'demand_charge' group by 1 order by 1"
    )
    assert billed == [row | {"cost": approx(row["cost"])} for row in peaks]
    assert sql("select time from co2_flows group by strategy, time having abs(sum(kg_per_h)) > 1e-6") == []
    assert sql("select count(price) as n from node_prices where node = 'heat'") == [{"n": 4 * 3 * 24}]
    assert sql("select capacity % 25 as rest from plan_capacities where component = 'fuel_cells'") == [{"rest": 0}]
