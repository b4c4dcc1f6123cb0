import csv
import json

import numpy as np
import pytest
from pytest import approx

from ies_platform_tests.helpers import DAY, at_hours, load, market, plan_keys, site_file, store


def write_site(folder, **keys):
    """10 kW, at 0.1 per kWh but for 1.0 at 10:00. The grid's meter shows 11 kW."""
    components = {
        "l": load("d"),
        "grid": market("price", carbon="1 kg/kWh") | {"metered": "meter"},
        "=b": store(10, efficiency=0.99),
    }
    series = {
        "d": ("kW", np.full(96, 10)),
        "meter": ("kW", np.full(96, 11)),
        "price": ("EUR/kWh", np.tile(at_hours(0.1, {10: 1}), 4), {"published": "13:00"}),
    }
    return site_file(folder, components, series, **keys)


@pytest.mark.slow
def test_schedule_then_control_then_a_feed_that_fails(tmp_path, ies, sql):
    path = write_site(tmp_path)
    rows = json.loads(ies("schedule", path, "--day", "2025-01-08", "--format", "json").out)
    assert (len(rows), rows[10]["time"], rows[10]["value"]) == (24, "2025-01-08T09:00:00Z", approx(9.9))
    assert rows[0]["day_expected_cost"] == approx(23 + 0.1 + 0.1 * 10 / 0.99)
    assert next(csv.DictReader(ies("schedule", path, "--day", "2025-01-08").out.splitlines()))["component"] == "'=b"

    good = json.loads(ies("control", path, "--at", "2025-01-08T09:20").out)
    assert (good["time"], good["source"], good["degraded"]) == ("2025-01-08T08:00:00Z", "mpc", False)
    (tmp_path / "feed.csv").unlink()
    outcome = ies("control", path, "--at", "2025-01-08T09:00:00Z")
    degraded = json.loads(outcome.out)
    assert (degraded["source"], degraded["setpoints"]) == ("last good window", {"=b": approx(9.9)})
    assert degraded["degraded"] and "Cannot read" in degraded["faults"][0] and "Degraded" in outcome.err
    assert json.loads(ies("control", path, "--at", "2025-01-08T01:00").out)["source"] == "day-ahead schedule"
    assert sql("select count(*) filter (degraded) as n from control_steps") == [{"n": 2}]
    assert sql("from daily_results") == []


@pytest.mark.slow
def test_savings_rest_on_the_meters_and_simulations_say_that_they_are(tmp_path, ies, sql):
    dispatch = {"start": str(DAY), "horizon": "24 h", "terminal": "free", "guide": {"plan": "p", "stores": ["=b"]}}
    path = write_site(tmp_path, dispatch=dispatch, plans=plan_keys(4))
    for strategy in ("measured", "perfect"):
        outcome = ies("run", path, "--from", DAY, "--to", DAY, "--strategy", strategy)
    rows = sql("select simulated, cost, saving_on_measured from mart_daily_performance")
    assert [row["simulated"] for row in rows] == [False, True]
    assert (rows[0]["cost"], rows[1]["saving_on_measured"]) == approx((36.3, 36.3 - rows[1]["cost"]))
    assert "meters" in outcome.out and "simulated" in outcome.out
    assert sql("select unmetered_use_kwh from mart_unmetered") == [{"unmetered_use_kwh": approx(24)}]
    assert sql("select plan from plan_results") == [{"plan": "p"}]


def test_bad_times_and_missing_meters_are_refused(tmp_path, ies):
    path = site_file(tmp_path, {"l": load("1 kW"), "grid": market(1)})
    assert "is not a time" in ies("control", path, "--at", "noon", status=2).err
    assert "Add its offset" in ies("control", path, "--at", "2025-10-26T02:30", status=2).err
    assert "The first day is" in ies("schedule", path, "--day", "2024-01-01", status=2).err
    assert "`metered`" in ies("run", path, "--from", DAY, "--to", DAY, "--strategy", "measured", status=2).err
