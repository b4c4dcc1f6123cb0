"""Someone else's DuckDB client on the home's files."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

import duckdb
import polars as pl
import pytest

from ies_platform.errors import InputError, PlatformError
from ies_platform.home import Home
from ies_platform.warehouse.publishing import publish
from ies_platform.warehouse.query import ask
from ies_platform.warehouse.store import transaction
from ies_platform_tests.processes import started

CLIENT = """
import duckdb, sys
db = duckdb.connect(sys.argv[1])
for line in sys.stdin:
    print(db.execute(line).fetchall(), flush=True)
"""
MEDDLING = "create table mine as select 7; delete from internal.deliveries"


@contextmanager
def client(path):
    """It is killed at the end, so that what it wrote is still in its log."""
    with started([sys.executable, "-c", CLIENT, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

        def run(query):
            print(query, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        assert run("select 1") == "[(1,)]"
        yield run


def deliver(home):
    with transaction(home) as db:
        db.insert("deliveries", pl.DataFrame({"site": ["a"]}))
    publish(home)


def deliveries(home):
    return ask(home, "select count(*) from deliveries").rows[0][0]


def kept(home):
    (file,) = home.edited.glob("*/warehouse.duckdb")
    with duckdb.connect(file) as db:
        return db.execute("from mine").fetchall()


@pytest.fixture
def used(tmp_path):
    deliver(home := Home(tmp_path / "home"))
    return home


def test_a_client_that_holds_it_open_to_write_blocks_nothing_and_keeps_its_work(used):
    with client(used.warehouse) as run:
        assert deliveries(used) == 1
        deliver(used)
        deliver(used)
        run(MEDDLING)
        assert (run("from mine"), deliveries(used)) == ("[(7,)]", 3)
    deliver(used)
    assert (kept(used), len(list(used.snapshots.iterdir()))) == ([(7,)], 2)


def test_what_was_written_and_closed_is_set_aside_and_never_read_as_a_result(used, capfd):
    with duckdb.connect(used.warehouse) as db:
        db.execute("from deliveries").fetchall()
    deliver(used)
    assert not used.edited.exists()  # only looking is no edit
    with duckdb.connect(used.warehouse) as db:
        db.execute(MEDDLING).fetchall()
    assert (deliveries(used), kept(used)) == (2, [(7,)])
    assert str(used.edited) in capfd.readouterr().err


def test_a_copy_that_made_a_file_of_the_link_works_on(used, tmp_path):
    copy = Home(shutil.copytree(used.path, tmp_path / "copy"))
    with client(copy.warehouse) as run:
        run(MEDDLING)
    deliver(copy)
    assert (deliveries(copy), kept(copy), deliveries(used)) == (2, [(7,)], 1)
    copy.warehouse.unlink()  # as by a tool that leaves links out
    assert deliveries(copy) == 2


def test_a_store_that_is_held_damaged_or_gone_is_named_with_its_remedy(used):
    with client(used.store), pytest.raises(PlatformError, match=r"open warehouse\.duckdb there"):
        deliver(used)
    used.store.write_bytes(b"not a database")
    with pytest.raises(PlatformError, match="ies restore"):
        deliver(used)
    used.store.unlink()
    with pytest.raises(InputError, match=r"Copy warehouse\.duckdb"):
        deliver(used)
    shutil.copyfile(used.warehouse, used.store)
    deliver(used)
    assert deliveries(used) == 2


def test_the_store_is_closed_between_transactions_and_read_anew(tmp_path):
    with pytest.raises(InputError, match="Rename the folder"):
        deliver(Home(tmp_path / "a home?"))
    deliver(home := Home(tmp_path / "it's a [home] #1"))
    for count in (2, 3):
        with client(home.store) as run:
            run("insert into internal.deliveries (site) values ('b')")
        with transaction(home) as db:
            assert db.row("select count(*) from deliveries") == (count,)
            unfinished = db.connection.sql("from deliveries")  # what outlives a transaction must not hold the file
            assert len(unfinished.pl()) == count
