"""`ies study`. A load of 10 kW at 0.1 per kWh, and a boiler that must be built for 5 kW of heat."""

import numpy as np
import pytest
from pytest import approx

from ies_platform.bundled import DATA_FOLDER
from ies_platform.model.loading import load_site
from ies_platform_tests.helpers import converter, invest, load, market, plan_keys, site_file

STUDIES = ("fuel-cell-building", "life-cycle-park", "staged-robust-park", "hydrogen-microgrid", "district")


def write_site(folder, **keys):
    components = {"l": load("demand"), "grid": market(0.1, carbon="1 kg/kWh"), "h": load("5 kW", "heat")}
    components["boiler"] = converter("power", {"heat": 1}, 0, invest=invest(100, 50))
    return site_file(folder, components, {"demand": ("kW", np.full(72, 10))}, **keys)


@pytest.mark.slow
def test_all_that_the_file_defines_is_run_and_a_failed_part_holds_up_no_other(tmp_path, ies, sql):
    """The plan buys 15 kW for 13,140 and pays 500 for the boiler. With demand a fifth higher, 1,752 more."""
    plans = {"out of reach": plan_keys(limits={"carbon_cap": "1 t"})["p"]} | plan_keys()
    uncertain = {"set": {"plans.p.uncertainty": {"demand": {"deviation": 0.2, "budget": 24}}}}
    path = write_site(tmp_path, plans=plans, sweeps={"s": {"plan": "p", "cases": {"sure": {}, "unsure": uncertain}}})
    outcome = ies("study", path, "--days", 1, "--workers", 1, status=2)
    assert "No plan keeps this" in outcome.err
    assert sql("select plan, annual_cost from plan_results") == [{"plan": "p", "annual_cost": approx(13640)}]
    assert "worst case (EUR)" in outcome.out and "15,392" in outcome.out and "curtailed" not in outcome.out
    assert "would rest on `unserved_price`" in outcome.out and "pays back" not in outcome.out
    assert sql("select saving_rests_on_unserved as rests from mart_plans") == [{"rests": True}]
    days = sql("select strategy, cost - 10 * unserved_kwh as cost from daily_results order by 1")
    assert days == [{"strategy": s, "cost": approx(24)} for s in ("adp", "day_ahead", "mpc", "perfect", "rules")]


@pytest.mark.parametrize(
    ("keys", "arguments", "says"),
    [
        ({"dispatch": None}, (), "Add `plans`, `sweeps` or `dispatch`"),
        ({}, ("--days", 0), "Give `--days` of 1 or more"),
        ({"dispatch": None, "plans": plan_keys()}, ("--days", 2), "dispatch"),
    ],
)
def test_what_cannot_be_studied_is_refused_before_anything_is_written(tmp_path, ies, home, keys, arguments, says):
    assert says in ies("study", write_site(tmp_path, **keys), *arguments, status=2).err
    assert not home.exists()


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_is_written_whole(tmp_path, ies, name):
    assert "ies study" in ies("init", tmp_path / "mine", "--example", name).out
    site = load_site(tmp_path / "mine" / "mine.yaml")
    assert site.sweeps and site.components.keys() == load_site(DATA_FOLDER / f"{name}.yaml").components.keys()
