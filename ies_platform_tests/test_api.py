import json
import re
import subprocess
import sys
from importlib import import_module

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from ies_platform import api
from ies_platform.home import Home
from ies_platform.warehouse.query import reading
from ies_platform_tests.helpers import DAY, ROOT, invest, plan_keys, random_site, site_file
from ies_platform_tests.processes import least_costs, span, works

MANUAL = (ROOT / "docs" / "python.md").read_text()


def test_a_site_is_planned_simulated_and_traced(tmp_path, home):
    path = works(tmp_path, 2)
    keys = json.loads(path.read_text())
    keys["components"]["battery"]["invest"] = invest(50, 30, "kWh")
    path.write_text(json.dumps(keys | {"plans": plan_keys(days=2)}))
    site = api.load_site(str(path))
    assert site.observations.filter(series="demand")["value"].sum() == 24 * (10 + 11)

    # A kWh of battery costs 50 EUR a year and saves 73.
    assert api.plan(site, "p")["plan_capacities"].filter(component="battery")["added"].item() == pytest.approx(30)
    run = api.simulate(site, DAY, "2025-01-07", "perfect")
    assert run["daily_results"]["cost"].to_list() == pytest.approx(least_costs(2))
    assert run["carbon_flows"].filter(component="hall")["carbon_kg"].sum() == pytest.approx(-0.5 * 24 * (10 + 11))
    assert not home.exists()

    with pytest.raises(api.InputError, match=r"(?s)not a day.*Did you mean 'mpc'"):
        api.simulate(site, "6 Jan", DAY, "mcp")
    with pytest.raises(api.InputError, match="No values for 2025-01-08"):
        api.simulate(site, DAY, "2025-01-08")
    with pytest.raises(api.InputError, match="no plan 'q'"):
        api.plan(site, "q")
    with pytest.raises(KeyError, match="Did you mean 'flows'"):
        run["flow"]


@pytest.mark.slow
def test_a_simulation_gives_the_rows_that_a_run_stores(tmp_path, ies, home):
    path = site_file(tmp_path, *random_site(np.random.default_rng(0), 24 * 4))
    ies("run", path, *span(1, 2, "mpc"))
    results = api.simulate(api.load_site(path), "2025-01-07", "2025-01-08")
    assert set(results) == set(re.findall(r"`(\w+)`", re.search(r"\| `simulate` \|(.*) under", MANUAL)[1]))
    with reading(Home(home)) as db:
        for table, rows in results.items():
            stored = db.sql(f"from {table}").pl().select(rows.columns)
            keys = [name for name, kind in rows.schema.items() if kind != pl.Float64]
            assert_frame_equal(rows.sort(keys), stored.sort(keys), check_dtypes=False)


def test_the_manual_lists_the_public_names():
    listed = set(re.findall(r"`(ies_platform[\w.]*)\.(\w+)[`(]", MANUAL.partition("## The public names")[2]))
    for package in ("ies_platform.api", "ies_platform.carbon"):
        assert {name for module, name in listed if module == package} == set(import_module(package).__all__)


@pytest.mark.slow
def test_the_manuals_example_runs_without_dagster(tmp_path, ies):
    ies("init", tmp_path / "my_site")
    checks = """
import sys
assert not {"dagster", "duckdb"} & set(sys.modules)
assert saved > 0 and plan["plan_capacities"]["added"].sum() > 0
bought = week["daily_results"]["emissions_kg"].sum()
assert 0.95 * bought < carbon_by_load["kg"].sum() <= bought + 1e-6  # the rest left with sales
"""
    example = re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1]
    subprocess.run([sys.executable, "-c", example + checks], cwd=tmp_path, check=True, timeout=600)
