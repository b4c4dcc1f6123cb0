import csv
import io
import json

import pytest

from ies_platform_tests.helpers import DAY, load, market, plan_keys, site_file, store


def test_init_gives_a_site_that_checks_and_check_writes_nothing(tmp_path, ies, home):
    ies("init", tmp_path / "mine")
    before = sorted(tmp_path.rglob("*"))
    assert "is valid" in ies("check", tmp_path / "mine" / "mine.yaml").out
    assert sorted(tmp_path.rglob("*")) == before
    assert "exists already" in ies("init", tmp_path / "mine", status=2).err
    assert "Did you mean 'demo'" in ies("init", tmp_path / "other", "--example", "dem", status=2).err


def test_errors_in_the_site_file_and_in_its_feeds_come_together(tmp_path, ies):
    path = site_file(tmp_path, {"l": load("5 kWh")}, {"a": ("kW", [1, 2]), "b": ("kW", [1, 2])})
    (tmp_path / "feed.csv").write_text("time,a\n2025-01-01 00:00,1\n2025-01-01 01:00,x\n")
    errors = ies("check", path, status=2).err.splitlines()
    assert len(errors) == 3
    assert all(any(part in error for error in errors) for part in ("components.l.demand", "column 'b'", "line 3"))


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("run", "--from", "soon", "--to", DAY), "--from: 'soon' is not a day"),
        (("run", "--from", "2025-01-09", "--to", DAY), "Swap"),
        (("run", "--from", "2020-01-01", "--to", DAY), "dispatch.start"),
        (("run", "--from", DAY, "--to", DAY, "--strategy", "rule"), "Did you mean 'rules'"),
        (("plan", "pp"), "Did you mean 'p'"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, ies, home, arguments, says):
    path = site_file(tmp_path, {"l": load("1 kW"), "grid": market(1)}, plans=plan_keys())
    assert says in ies(arguments[0], path, *arguments[1:], status=2).err
    assert not home.exists()


def test_sql_without_a_warehouse_says_what_to_do(ies):
    assert "ies demo" in ies("sql", "select 1", status=2).err


def test_any_text_serves_as_a_name(tmp_path, ies, sql):
    name = "=1+1 '; drop table x; -- <b>/../ü [red]"
    components = {name: load(name, name), "grid": market(1, node=name), "b": store(1, node=name)}
    plans = {name: plan_keys()["p"]}
    path = site_file(tmp_path, components, {name: ("kW", [1] * 24)}, name="O'Brien's class (2).v1", plans=plans)
    elsewhere = ("--home", tmp_path / "else where")
    ies(*elsewhere, "run", path, "--from", DAY, "--to", DAY)
    ies("plan", path, name, *elsewhere)
    query = "select distinct site, component, node, plan from flows join plan_results using (site) where power_kw < 0"
    rows = json.loads(ies("sql", query, "--format", "json", *elsewhere).out)
    assert rows == [{"site": "O'Brien's class (2).v1", "component": name, "node": name, "plan": name}]
    assert list(csv.reader(io.StringIO(ies("sql", query, "--format", "csv", *elsewhere).out)))[1][1] == "'" + name
    assert name in ies("sql", query, *elsewhere).out
