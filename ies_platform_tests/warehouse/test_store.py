import signal

import duckdb
import polars as pl
import pytest

from ies_platform.errors import InputError
from ies_platform.home import Home, slug
from ies_platform.warehouse.publishing import publish
from ies_platform.warehouse.query import ask
from ies_platform.warehouse.store import FORMAT_VERSION, transaction


def add_site(home, name):
    with transaction(home) as db:
        db.insert("sites", pl.DataFrame({"site": [name]}))


def test_a_failed_transaction_leaves_nothing(tmp_path):
    home = Home(tmp_path)
    add_site(home, "kept")
    with pytest.raises(ZeroDivisionError), transaction(home) as db:
        db.delete("sites", site="kept")
        raise ZeroDivisionError
    publish(home)
    assert ask(home, "select site from sites").rows == [("kept",)]


def test_the_store_is_stamped_and_a_newer_one_is_refused(tmp_path):
    with transaction(Home(tmp_path)) as db:
        assert db.row("select max(version) from internal.format") == (FORMAT_VERSION,)
        db.execute("insert into internal.format values (99)")
    with pytest.raises(InputError, match="newer release"), transaction(Home(tmp_path)):
        pass


def test_publishing_survives_an_analyst_who_has_written_and_a_moved_home(tmp_path):
    home = Home(tmp_path / "a")
    add_site(home, "first")
    publish(home)
    with duckdb.connect(home.warehouse) as analyst:
        analyst.execute("create table mine as select 1").fetchall()
        for name in ("second", "third"):
            add_site(home, name)
            publish(home)
        assert ask(home, "select count(*) from sites").rows == [(3,)]
    assert len(list(home.snapshots.iterdir())) == 2
    assert ask(Home(home.path.rename(tmp_path / "b")), "select count(*) from sites").rows == [(3,)]


@pytest.mark.parametrize("query", ["delete from internal.sites", "copy (select 1) to '{}/out.csv'", "selec", ""])
def test_queries_only_read(tmp_path, query):
    add_site(Home(tmp_path), "a")
    publish(Home(tmp_path))
    with pytest.raises(InputError):
        ask(Home(tmp_path), query.format(tmp_path))
    assert not (tmp_path / "out.csv").exists()


def test_slugs_are_safe_and_distinct():
    slugs = [slug(name) for name in ("a b", "a_b", "A_b", "../a", "..", "热", "冷")]
    assert len(set(slugs)) == 7
    assert all(name.isascii() and name.isidentifier() for name in slugs)


def test_ctrl_c_in_a_query_stays_an_interrupt(tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    add_site(Home(tmp_path), "kept")
    before = signal.signal(signal.SIGVTALRM, interrupt)
    with pytest.raises(KeyboardInterrupt), transaction(Home(tmp_path)) as db:
        db.delete("sites", site="kept")
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.03)
        db.row("select sum(hash(range)) from range(100_000_000)")
    signal.signal(signal.SIGVTALRM, before)
    with transaction(Home(tmp_path)) as db:
        assert db.row("select site from sites") == ("kept",)
