"""Against the reference results for a real site, which come from PyPSA and separate programs."""

import pytest
from pytest import approx

from ies_platform_tests.helpers import OFFENBACH, needs_shared

pytestmark = [needs_shared, pytest.mark.slow]


def test_observations_show_the_known_blemishes(ies, sql):
    ies("ingest", OFFENBACH)
    rows = sql("select series, reason, count(*) as n from observations group by all")
    counts = {(row["series"], row["reason"]): row["n"] for row in rows}
    assert (counts["power_demand", "below_min"], counts["cooling_demand", "above_max"]) == (6, 13)
    assert [counts[series, "stuck"] for series in ("cooling_demand", "pv_output", "irradiance")] == [210, 638, 103]
    lost = sql("select sum(missing_steps + repaired_steps) as n from mart_data_quality where series = 'temperature'")
    assert lost == [{"n": 353}]


def test_plans(ies, sql):
    for name in ("least_cost", "full_year"):
        ies("plan", OFFENBACH, name)
    full_year, least_cost = sql("from plan_results order by plan")
    assert least_cost["checked_annual_cost"] == approx(379_741, rel=0.01)
    assert full_year["annual_cost"] == approx(379_740.65, rel=0.0005)
    assert full_year["emissions_kg"] == approx(666_266, rel=0.002)
    assert full_year["baseline_annual_cost"] == approx(412_894.5, rel=0.0005)


def test_perfect_over_the_year(ies, sql):
    ies("run", OFFENBACH, "--from", "2023-01-01", "--to", "2023-12-31", "--strategy", "perfect")
    (year,) = sql("select count(*) as days, sum(cost) as cost from daily_results")
    assert year["days"] == 365
    assert 412_812 * 0.9995 < year["cost"] < 412_812 * 1.003


def test_mpc_across_a_change_of_clocks_and_of_month(ies, sql):
    for strategy in ("mpc", "rules"):
        ies("run", OFFENBACH, "--from", "2023-03-20", "--to", "2023-04-02", "--strategy", strategy)
    assert sql("select count(distinct time) as n from flows") == [{"n": 14 * 24 - 1}]
    assert sql("select sum(saving) > 0 as saves from mart_daily_performance") == [{"saves": True}]
    accuracy = sql(
        "from mart_forecast_accuracy where month = '2023-03-01' and series in ('power_demand', 'heat_demand')"
    )
    assert ["lstm" in row["model"] for row in accuracy] == [True] * 2
    assert all(row["mae"] < min(row["mae_yesterday"], row["mae_last_week"]) for row in accuracy)
