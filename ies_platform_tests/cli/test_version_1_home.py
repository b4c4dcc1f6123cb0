"""The archive is a home as commit 0b4eb07 wrote it, the last with store format 1. Never write it again.

Its invented site is that of `processes.works`, with a plan. The commands were `ies run` for the first two days with
`perfect` and with `mpc`, and `ies plan`.
"""

import tarfile
from pathlib import Path

import dagster as dg
import pytest

from ies_platform.defs.instance import open_instance
from ies_platform.home import Home
from ies_platform.warehouse.store import FORMAT_VERSION
from ies_platform_tests.processes import least_costs, span

KEPT = {
    "observations": "series, time, value, unit",  # their quality is judged again, by today's rules
    "flows": "strategy, time, component, node, power_kw",
    "storage_levels": "strategy, time, component, energy_kwh, carbon_kg",
    "forecasts": "series, issued_at, time, value, model",
}


def test_a_version_1_home_is_read_then_migrated_and_run_on(ies, sql, home):
    with tarfile.open(Path(__file__).with_name("version_1_home.tar.xz")) as packed:
        packed.extractall(home.parent, filter="data")

    def old_rows():
        return [
            sql(f"select {kept} from {t} where time < '2025-01-07 23:00Z' order by all") for t, kept in KEPT.items()
        ]

    before = old_rows()
    assert all(before)
    assert sql("select max(version) as v from internal.format") == [{"v": 1}]
    assert "An older release" in ies("sql", "from schedules", status=2).err

    assert "afresh" not in ies("run", home / "sites" / "works.yaml", *span(2, 2, "mpc")).err
    assert sql("select max(version) as v from internal.format") == [{"v": FORMAT_VERSION}]
    assert old_rows() == before
    costs = [row["cost"] for row in sql("select cost from daily_results where strategy = 'mpc' order by day")]
    assert costs == pytest.approx(least_costs(3))
    # A kWh of battery costs 50 EUR a year and saves 73, so the plan adds all 30 that it may.
    assert sql("select capacity from plan_capacities where component = 'battery'") == [{"capacity": pytest.approx(50)}]
    with open_instance(Home(home)) as instance:
        assert len(instance.get_materialized_partitions(dg.AssetKey(["works", "dispatch_mpc"]))) == 3
