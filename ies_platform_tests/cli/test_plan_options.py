"""The demo site's larger plans, through the command. The `ies` fixture fails on any SQL test."""

import numpy as np
import pytest

from ies_platform.bundled import DEMO_SITE

pytestmark = pytest.mark.slow


def test_three_stages_against_the_worst_case(ies, sql):
    assert "In stages or at once" in ies("plan", DEMO_SITE, "growth").out
    (plan,) = sql("from plan_results")
    assert plan["gap"] < 0.025 and plan["checked_annual_cost"] < plan["annual_cost"]
    staged, at_once = (row["annual_cost"] for row in sql("from plan_comparisons order by alternative desc"))
    assert staged < at_once
    steps_off = sql("""select series, max(n) as n from (
        select series, count(*) as n from plan_worst_days where factor <> 1 group by series, stage, typical_day
    ) group by 1 order by 1""")
    assert [row["n"] for row in steps_off] == [10, 8]


def test_a_front_of_13_points(ies, sql):
    assert "Uniformity index" in ies("plan", DEMO_SITE, "cost_or_carbon").out
    points = np.array(
        [list(row.values()) for row in sql("select annual_cost, emissions_kg from plan_results order by solution")]
    )
    steps = np.diff(points / np.ptp(points, axis=0), axis=0)
    assert len(points) == 13 and (steps * [1, -1] > 0).all()
    assert np.hypot(*steps.T).max() < 1.3 * np.hypot(*steps.T).min()
