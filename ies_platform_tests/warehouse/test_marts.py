from datetime import timedelta

import numpy as np
from pytest import approx

from ies_platform.home import Home
from ies_platform.warehouse.sql_models import build_model, offending_rows, sql_models, sql_tests
from ies_platform.warehouse.store import transaction
from ies_platform_tests.helpers import DAY, at_hours, load, market, plan_keys, renewable, site_file, store


def test_marts_by_hand_and_each_sql_test_catches_its_fault(tmp_path, ies, sql, home):
    """10 kW all day, and 30 kW of sun at noon, with no export. A 5 kWh battery keeps 5 of the 20 kWh left over.

    mpc buys 225 kWh. rules see the sun an hour late, charge from the grid instead, and buy 230.
    """
    sun = np.tile(at_hours(0, {12: 30}), 4)
    components = {"l": load("10 kW"), "grid": market(0.2, carbon="0.5 kg/kWh"), "pv": renewable("sun"), "b": store(5)}
    path = site_file(tmp_path, components, {"sun": ("kW", sun)}, carbon={"price": "0.1 EUR/kg"}, plans=plan_keys())
    day = DAY + timedelta(2)
    for strategy in ("mpc", "rules"):
        ies("run", path, "--from", day, "--to", day, "--strategy", strategy)
    ies("plan", path, "p")

    def mpc(columns, mart, where="true"):
        return [
            value
            for row in sql(f"select {columns} from {mart} where strategy = 'mpc' and {where}")
            for value in row.values()
        ]

    assert mpc("cost", "mart_monthly_costs", "term in ('carbon', 'purchase')") == approx([11.25, 45])
    assert mpc("cost, saving, emissions_saved_kg", "mart_monthly_performance") == approx([56.25, 1.25, 2.5])
    assert mpc("taken_kg", "mart_daily_emissions", "component = 'l'") == approx([112.5])
    assert mpc("self_sufficiency", "mart_self_sufficiency") == approx([15 / 240])
    assert mpc("used_kwh, curtailed_share", "mart_curtailment") == approx([15, 0.5])
    assert sql("select forecasts, mae, mae_yesterday from mart_forecast_accuracy") == [
        {"forecasts": 576, "mae": 0, "mae_yesterday": 0}
    ]
    assert sql("select ok_steps + suspect_steps as n, missing_steps from mart_data_quality") == [
        {"n": 96, "missing_steps": 0}
    ]
    (plan,) = sql("from mart_plans")
    assert plan["operating_cost"] == approx(56.25 * 365) and not plan["saving_rests_on_unserved"]

    with transaction(Home(home)) as db:
        assert not any(offending_rows(db, test) for test in sql_tests())
        db.execute("""insert into internal.flows from internal.flows where component = 'grid';
            update internal.costs set cost = cost + 1; update internal.plan_costs set annual_cost = 1;
            update internal.observations set quality = 'repaired'; delete from internal.built""")
        for model in sql_models():
            build_model(db, model)
        assert all(offending_rows(db, test) for test in sql_tests())
