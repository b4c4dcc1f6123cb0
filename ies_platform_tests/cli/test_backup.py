import json
import shutil
from zipfile import ZipFile

import dagster as dg
import duckdb
import pytest

from ies_platform.defs.instance import open_instance
from ies_platform.home import Home
from ies_platform.warehouse.publishing import publish
from ies_platform.warehouse.store import FORMAT_VERSION, transaction
from ies_platform_tests.processes import least_costs, span, whole_days, works


@pytest.fixture
def backup(ies, home, tmp_path):
    with transaction(Home(home)) as db:
        db.execute("insert into internal.deliveries (site) values ('kept')")
    ies("backup", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


@pytest.mark.slow
def test_a_restored_and_then_moved_home_goes_on_where_the_backup_stopped(ies, sql, home, tmp_path, monkeypatch):
    (project := tmp_path / "project").mkdir()
    path = works(project, 3)
    ies("run", path, *span(0, 1, "mpc"))
    queries = [f"from {table} order by all" for table in ("flows", "readings", "forecasts", "mart_daily_costs")]
    before = list(map(sql, queries))
    assert f"{project} lie outside the home" in ies("backup", tmp_path / "backup.zip").err
    shutil.rmtree(home)

    monkeypatch.setenv("IES_HOME", str(project / ".ies"))
    ies("restore", tmp_path / "backup.zip")
    assert list(map(sql, queries)) == before
    ies("ingest", path)

    moved = project.rename(tmp_path / "moved")
    monkeypatch.setenv("IES_HOME", str(moved / ".ies"))
    assert Home.locate().sites() == {"site": moved / "site.yaml"}
    errors = ies("run", moved / "site.yaml", *span(2, 2, "mpc")).err
    assert not any(word in errors for word in ("afresh", "Training", "until now", "stale"))
    assert whole_days(moved / ".ies") == pytest.approx(least_costs(3))
    with open_instance(Home.locate()) as instance:
        assert len(instance.get_materialized_partitions(dg.AssetKey(["site", "dispatch_mpc"]))) == 3


def test_nothing_is_overwritten_and_a_bad_file_is_refused(ies, home, backup, tmp_path):
    assert "overwrites nothing" in ies("backup", backup, status=2).err
    assert "lies in the home" in ies("backup", home / "inside.zip", status=2).err
    assert "not empty" in ies("restore", backup, status=2).err
    new = ("--home", tmp_path / "new")
    assert "Nothing is stored" in ies("backup", tmp_path / "other.zip", *new, status=2).err
    assert "no such file" in ies("restore", tmp_path / "other.zip", *new, status=2).err
    whole = backup.read_bytes()
    for damaged in (b"", whole[:-100], whole[:500] + bytes([whole[500] ^ 1]) + whole[501:]):
        backup.write_bytes(damaged)
        assert "damaged, or no backup" in ies("restore", backup, *new, status=2).err
    assert not (tmp_path / "new").exists()


def test_a_restore_that_was_cut_short_is_not_used_and_can_be_run_again(ies, sql, home, backup):
    (home / "restoring").touch()
    (home / "store.duckdb").write_bytes(b"half")
    assert "Run `ies restore` again" in ies("sql", "from deliveries", status=2).err
    ies("restore", backup)
    assert sql("select site from deliveries") == [{"site": "kept"}]


def test_all_commands_refuse_newer_formats_and_change_nothing(ies, home, backup, tmp_path):
    publish(Home(home))
    for file in ("store.duckdb", "warehouse.duckdb"):
        with duckdb.connect(home / file) as db:
            db.execute("insert into internal.format values (?)", [FORMAT_VERSION + 1]).fetchall()
    path, before = works(tmp_path, 1), (home / "store.duckdb").read_bytes()
    for command in (("run", path, *span(0, 0)), ("sql", "from sites"), ("backup", tmp_path / "new.zip")):
        assert "Upgrade the platform" in ies(*command, status=2).err
    assert (home / "store.duckdb").read_bytes() == before

    for formats in ({"backup_format": 2}, {"backup_format": 1, "store_format": FORMAT_VERSION + 1}):
        with ZipFile(backup, "w") as packed:
            packed.writestr("backup.json", json.dumps(formats))
        assert "Upgrade the platform" in ies("restore", backup, "--home", tmp_path / "new", status=2).err
