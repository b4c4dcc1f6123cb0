"""Whole runs, through Dagster into the warehouse."""

import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import dagster as dg
import duckdb
import numpy as np
import polars as pl
import pytest

from ies_platform.defs.build import home_definitions
from ies_platform.defs.instance import open_instance
from ies_platform.home import Home
from ies_platform_tests.helpers import DAY, load, market, random_site, site_file, store

IES = Path(sys.executable).parent / "ies"
DAILY_TABLES = ("daily_results", "setpoints", "flows", "storage_levels", "carbon_flows", "node_carbon", "forecasts")


def day(n):
    return str(DAY + timedelta(n))


def days(first, last, strategy="mpc"):
    return "--from", day(first), "--to", day(last), "--strategy", strategy


def simple_site(tmp_path, demand):
    return site_file(tmp_path, {"l": load("d"), "grid": market(1), "b": store(5, initial=1)}, {"d": ("kW", demand)})


@pytest.mark.slow
def test_order_and_repetition_do_not_change_the_rows(tmp_path, ies, sql, monkeypatch):
    path = site_file(tmp_path, *random_site(np.random.default_rng(0), 24 * 5))

    def everything():
        return [sql(f"from {table} order by all") for table in DAILY_TABLES]

    ies("run", path, *days(1, 3))
    at_once = everything()
    assert all(at_once)
    ies("run", path, *days(2, 2), "--again")
    assert everything() == at_once

    monkeypatch.setenv("IES_HOME", str(tmp_path / "other"))
    assert f"{day(3)} starts afresh" in ies("run", path, *days(3, 3)).err
    ies("run", path, *days(1, 1))
    assert f"Run {day(3)} to {day(3)} again" in ies("run", path, *days(2, 2)).err
    flags = [tuple(row.values()) for row in sql("select started_afresh, stale from daily_results")]
    assert flags == [(True, False), (False, False), (True, True)]
    ies("run", path, *days(3, 3))
    assert everything() == at_once


def test_a_changed_day_makes_all_that_follow_stale(tmp_path, ies, sql):
    demand = np.full(24 * 3, 0.01)
    ies("run", simple_site(tmp_path, demand), *days(0, 2, "perfect"))
    demand[:24] = 0.02
    ies("run", simple_site(tmp_path, demand), *days(0, 0, "perfect"))
    assert [row["stale"] for row in sql("from daily_results")] == [False, True, True]


def test_a_long_gap_fails_only_its_day(tmp_path, ies, sql, home):
    demand = np.arange(24.0 * 4)
    demand[26:40] = np.nan
    errors = ies("run", simple_site(tmp_path, demand), *days(0, 3, "perfect"), status=2).err
    assert f"feed.csv: series 'd': No values for {day(1)} 02:00 to {day(1)} 16:00" in errors
    assert [row["day"] for row in sql("from daily_results")] == [day(0), day(2), day(3)]
    with open_instance(Home(home)) as instance:
        for asset in ("dispatch_perfect", "carbon_perfect"):
            assert instance.get_materialized_partitions(dg.AssetKey(["site", asset])) == {day(0), day(2), day(3)}


@pytest.mark.slow
def test_a_backfill_completes_while_the_warehouse_is_held_open(tmp_path, ies, sql, home):
    path = simple_site(tmp_path, np.arange(24 * 30))
    ies("ingest", path)
    with duckdb.connect(home / "warehouse.duckdb"):
        subprocess.run([IES, "run", path, *days(0, 29, "rules")], check=True, capture_output=True, timeout=300)
    assert len(sql("from daily_results")) == 30


def test_the_daily_job_trains_dispatches_and_publishes(tmp_path, sql, home):
    Home(home).register(simple_site(tmp_path, np.arange(48)))
    with open_instance(Home(home)) as instance:
        job = home_definitions(Home(home)).resolve_job_def("site_daily")
        result = job.execute_in_process(instance=instance, partition_key=day(1))
        assert instance.get_materialized_partitions(dg.AssetKey(["site", "forecaster"])) == {"2025-01-01"}
    events = {event.asset_key.path[-1]: event.materialization for event in result.get_asset_materialization_events()}
    assert events["dispatch_mpc"].metadata["chart"].value.startswith("![chart](data:image/svg+xml;base64,")
    assert {"expect_d", "nodes_balance"} <= {check.check_name for check in result.get_asset_check_evaluations()}
    assert [row["strategy"] for row in sql("from daily_results")] == ["mpc", "rules"]


@pytest.mark.slow
def test_corrected_data_and_an_edited_plant_show_as_stale_and_are_not_compared(tmp_path, ies, sql):
    demand = np.full(24 * 2, 10.0)
    path = simple_site(tmp_path, demand)
    ies("run", path, *days(0, 1, "rules"))
    demand[30] = 20
    assert f"Run {day(1)} to {day(1)} again" in ies("run", simple_site(tmp_path, demand), *days(0, 1, "perfect")).err
    savings = sql("select saving is not null as known from mart_daily_performance where strategy = 'perfect'")
    assert [row["known"] for row in savings] == [True, False]
    path.write_text(path.read_text().replace("1 EUR/kWh", "2 EUR/kWh"))
    ies("ingest", path)
    assert sql("select bool_and(stale) as stale from daily_results") == [{"stale": True}]
    path.write_text(path.read_text().replace("Europe/Berlin", "UTC"))
    assert "stored days are in Europe/Berlin" in ies("ingest", path, status=2).err


def test_old_forecasts_move_to_the_archive(tmp_path, ies, sql, home):
    dispatch = {"start": day(0), "horizon": "2 h", "keep_forecasts": "2 days"}
    path = site_file(tmp_path, {"l": load("d"), "grid": market(1)}, {"d": ("kW", np.arange(72))}, dispatch=dispatch)
    ies("run", path, *days(0, 2))
    assert [row["day"] for row in sql("select distinct day from forecasts order by day")] == [day(1), day(2)]
    archived = pl.read_parquet(home / "archive" / "site" / "*.parquet")
    assert (archived.height, archived["day"].unique().to_list()) == (48, [DAY])
