"""Whole coupled systems."""

import polars as pl
import pytest
from pytest import approx

from benchmarks import district_systems as systems
from ies_platform.dispatch.adp.crew import Crew
from ies_platform.dispatch.adp.outlook import outlook_for
from ies_platform.dispatch.adp.training import train as train_values
from ies_platform.dispatch.adp.trial import try_out
from ies_platform.dispatch.plant import Plant
from ies_platform.forecast.prediction import Predictor
from ies_platform.forecast.training import train
from ies_platform_tests.helpers import history_of, needs_shared, replay

slow = pytest.mark.slow


@needs_shared
@pytest.mark.parametrize(
    ("system", "gas_load", "strategy"),
    [
        (systems.small, 1, "day_ahead"),
        pytest.param(systems.small, 1, "perfect", marks=slow),
        pytest.param(systems.small, 2.6, "rules", marks=slow),  # a pressure limit binds
        pytest.param(systems.large, 1.5, "day_ahead", marks=slow),
    ],
)
def test_a_day_is_solved_and_its_carbon_conserved(tmp_path, system, gas_load, strategy):
    run = replay(history_of(system(tmp_path, gas_load)), strategy, systems.DAY)
    assert strategy == "rules" or run.days[0].gap <= 1e-3
    assert run.table("gas_pipe_errors")["error"].max() <= 1e-3
    assert run.table("node_prices").height == run.table("node_carbon").height
    entered_kg = run.table("flows")["emitted_kg"].clip(0).sum()
    ended_kg = run.table("carbon_origins")["carbon_kg"].sum() + sum(run.accounts[0].left.kg.values())
    assert ended_kg == approx(entered_kg, rel=1e-9)
    by_node = run.table("carbon_flows").group_by("time", "node").agg(pl.col("carbon_kg").sum().abs())
    assert by_node["carbon_kg"].max() <= 1e-9 * entered_kg / 24


@slow
@needs_shared
def test_adp_comes_within_0_8_percent_of_hindsight_and_beats_myopia(tmp_path):
    history = history_of(systems.small(tmp_path, adp=systems.ADP))
    crew, predictor = Crew(Plant(history.site)), Predictor(history, train(history, systems.DAY.replace(day=1)))
    outlook = outlook_for(crew.plant, predictor, systems.DAY)
    reports = try_out(crew, outlook, train_values(crew, outlook))["adp_reports"].rows_by_key(
        "figure", named=True, unique=True
    )
    # Hindsight is itself only solved to 0.1%.
    assert reports["adp_over_hindsight"]["high"] < 0.007 * reports["hindsight_cost"]["mean"]
    assert reports["myopic_over_adp"]["low"] > 0


@slow
def test_the_example_runs_and_capture_feeding_p2g_beats_both_apart(tmp_path, ies, sql):
    ies("init", tmp_path / "town", "--example", "district")
    path = tmp_path / "town" / "town.yaml"
    ies("sweep", path, "capture_and_p2g", "--workers", 1)
    query = "select sum(cost) as cost, sum(emissions_kg) as kg from sweep_days group by variant order by variant"
    none, apart, coupled = sql(query)
    assert coupled["cost"] < apart["cost"] < none["cost"]
    assert max(coupled["kg"], apart["kg"]) < none["kg"]
    said = ies("run", path, "--from", "2025-01-01", "--to", "2025-01-02", "--strategy", "rules").out
    assert "Largest error in a gas pipe's pressure drop" in said
    for table in ("node_states", "branch_flows", "carbon_origins", "port_carbon", "store_carbon", "daily_accuracy"):
        assert sql(f"select count(distinct day) as days from {table}") == [{"days": 2}]
