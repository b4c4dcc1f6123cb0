"""The findings in docs/studies.md that agree with their papers. Each expected direction is the paper's.

To stay quick, most plans run on a few winter weeks of their example, and sweeps on the variants that a finding needs.
"""

import math

import numpy as np
import pytest
from pytest import approx

from ies_platform.bundled import DATA_FOLDER
from ies_platform.planning.clustering import cluster_days
from ies_platform.planning.period import Period
from ies_platform.planning.search import Search
from ies_platform.planning.stages import stages_of
from ies_platform.studies.sweep import run_sweep
from ies_platform_tests.helpers import history_of, plan_outcome, replay

pytestmark = pytest.mark.slow
A_MONTH = {"to: 2025-12-31": "to: 2025-01-31"}
SIX_WEEKS = {"to: 2025-12-31": "to: 2025-02-14"}


def fewer_days(count):
    return {"typical_days: 4": f"accepted_gap: 0.025\n    typical_days: {count}"}


def example(folder, name, changes=None):
    text = (DATA_FOLDER / f"{name}.yaml").read_text()
    for old, new in (changes or {}).items():
        assert old in text
        text = text.replace(old, new)
    for table in DATA_FOLDER.glob(f"{name}_*.csv"):
        (folder / table.name).write_bytes(table.read_bytes())
    (folder / "site.yaml").write_text(text)
    return history_of(folder / "site.yaml")


def swept(history, name):
    """The sweep's tables, with days added up by variant."""
    tables = run_sweep(history, name, {}, None, 1)
    assert tables["sweep_variants"]["error"].is_null().all()
    if "sweep_days" in tables:
        tables["totals"] = tables["sweep_days"].drop("day", "strategy").group_by("variant").sum().sort("variant")
    return tables


def rises(values):
    return len(values) > 1 and bool((np.diff(values) > 0).all())


def test_a_rising_tax_moves_the_choice_from_gas_to_hydrogen_cells(tmp_path):
    history = example(tmp_path, "fuel-cell-building", {"200 CNY/t, 400 CNY/t, 1200 CNY/t": "200 CNY/t"})
    tables = swept(history, "carbon_tax")
    low, high = tables["sweep_plan_capacities"].pivot("component", index="variant", values="added").to_dicts()
    assert low["hydrogen_pem"] == 0 < high["hydrogen_pem"] and high["gas_pem"] < low["gas_pem"]
    assert low["sofc"] == high["sofc"] == 0
    assert high["battery"] == approx(low["battery"], rel=0.05) and low["battery"] > 0
    assert rises(tables["sweep_plan_results"]["annual_cost"])


def test_at_equal_carbon_capture_lowers_cost_and_curtailment(tmp_path):
    history = example(tmp_path, "life-cycle-park", A_MONTH | {"      P2G alone:": "#"})
    both, neither, ignoring = swept(history, "schemes")["sweep_plan_results"].to_dicts()
    assert [row["emissions_kg"] + row["life_cycle_kg"] for row in (both, neither)] == approx([700_000] * 2, rel=1e-3)
    assert ignoring["checked_annual_cost"] < both["checked_annual_cost"] < neither["checked_annual_cost"]
    assert both["checked_curtailed_kwh"] < neither["checked_curtailed_kwh"]


def test_the_life_cycle_front_is_evenly_spaced(tmp_path):
    """Without the check of each solution over every step, which takes ten times as long."""
    history = example(tmp_path, "life-cycle-park", fewer_days(2) | SIX_WEEKS)
    plan = history.site.plans["front"]
    period = Period(history, plan.period.days(), typical=cluster_days(history.site, plan, history))
    front = Search(plan, stages_of(history.site, "front"), period, math.inf).front(13)
    points = np.array([(point.cost, point.carbon_kg) for point in front])
    gaps = np.hypot(*np.diff(points / np.ptp(points, axis=0), axis=0).T)
    assert len(points) == 13 and rises(points[:, 0]) and rises(-points[:, 1]) and gaps.max() < 1.3 * gaps.min()


def test_staging_costs_less_than_building_at_once(tmp_path):
    certain = {"deviation: 0.2,": "deviation: 0,", "deviation: 0.15,": "deviation: 0,"}
    compared = plan_outcome(example(tmp_path, "staged-robust-park", SIX_WEEKS | certain), "staged")
    in_stages, at_once = compared.tables["plan_comparisons"].to_dicts()
    assert at_once["alternative"] == "at once"
    assert in_stages["annual_cost"] < at_once["annual_cost"] * (1 - at_once["gap"])


def test_cost_rises_with_the_budget_and_trading_beats_a_tax(tmp_path):
    history = example(tmp_path, "staged-robust-park", SIX_WEEKS | fewer_days(1))
    assert rises(swept(history, "budgets")["sweep_plan_results"]["annual_cost"])
    assert rises(swept(history, "quota")["sweep_plan_results"]["annual_cost"])


@pytest.fixture(scope="module")
def microgrid(tmp_path_factory):
    fewer = {"[0, 0.3, 0.6, 0.9, 1]": "[0, 0.6, 0.9]", "0.3 CNY/kg, 0.6 CNY/kg, 0.9 CNY/kg": "0.6 CNY/kg"}
    return example(tmp_path_factory.mktemp("microgrid"), "hydrogen-microgrid", fewer)


@pytest.mark.parametrize("season", ["winter", "summer"])
def test_bought_hydrogen_a_carbon_price_and_the_ladder_each_cut_carbon(microgrid, season):
    totals = swept(microgrid, season)["totals"]
    assert rises(-totals["emissions_kg"])
    assert totals["cost"][0] > totals["cost"][1] and rises(totals["cost"][1:])


@pytest.mark.parametrize("sweep", ["blend", "carbon_price"])
def test_more_hydrogen_and_dearer_carbon_cost_more_and_emit_less(microgrid, sweep):
    totals = swept(microgrid, sweep)["totals"]
    assert rises(totals["cost"]) and rises(-totals["emissions_kg"])


def test_mpc_beats_day_ahead(microgrid):
    start = microgrid.site.dispatch.start
    assert rises([replay(microgrid, strategy, start, 3).cost for strategy in ("perfect", "mpc", "day_ahead")])


@pytest.fixture(scope="module")
def district(tmp_path_factory):
    """On its windy day. `test_districts.py` holds that capture feeding P2G beats both apart."""
    changes = {"{from: 2025-01-01, to: 2025-01-03": "{from: 2025-01-02, to: 2025-01-02", " 200 EUR/t,": ""}
    return example(tmp_path_factory.mktemp("district"), "district", changes)


def test_dear_co2_stops_p2g_and_wind_is_curtailed(district):
    tables = swept(district, "co2_price")
    assert rises(tables["totals"]["cost"]) and rises(tables["totals"]["curtailed_kwh"])
    assert rises(-tables["sweep_energy"].filter(component="p2g", node="grid_14")["taken_kwh"])


def test_wind_at_its_peak_clears_its_node_of_carbon(district):
    run = replay(district, first=district.site.dispatch.start, days=3)
    intensity = run.column("node_carbon", "intensity_kg_per_kwh", node="grid_14")
    assert intensity[run.flow("wind_farm", "grid_14").argmax()] == approx(0, abs=1e-9) and intensity.max() > 0
