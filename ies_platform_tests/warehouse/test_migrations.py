from pathlib import Path

from ies_platform.home import Home
from ies_platform.warehouse import store
from ies_platform.warehouse.publishing import publish
from ies_platform.warehouse.query import ask


def test_a_version_1_store_keeps_its_rows(tmp_path):
    home = Home(tmp_path)
    with store.connect(home.store) as old:
        old.execute((Path(store.__file__).parent / "migrations" / "0001_tables.sql").read_text())
        old.execute("""insert into internal.format values (1);
            insert into internal.plan_results (site, plan, solution, annual_cost) values ('s', 'p', 1, 5);
            insert into internal.typical_day_members values
                ('s', 'p', '2025-01-01', 1, false, false, 'x'), ('s', 'p', '2025-01-02', 1, false, true, 'x');
            insert into internal.sites (site, plant_digest) values ('s', 'x');
            insert into internal.days (site, strategy, day, cost, warnings, plant_digest)
                values ('s', 'mpc', '2025-01-01', 7, '[]', 'x');
            insert into internal.carbon_days (site, strategy, day) values ('s', 'mpc', '2025-01-01')""")
        views = [name for (name,) in old.execute("select view_name from duckdb_views() where not internal").fetchall()]
        before = {view: old.sql(f"from {view}").pl() for view in views}
    with store.transaction(home) as db:
        for view, rows in before.items():
            assert db.frame(f"from {view}")[:, : rows.width].equals(rows)
    publish(home)
    assert ask(home, "select weight_days, calendar_day::text from typical_day_weights").rows == [(2, "2025-01-02")]
