"""Which results an edit outdates, resuming, refreshing and reproducing."""

import json
from datetime import timedelta

import numpy as np
import pytest

from ies_platform import __version__
from ies_platform.dispatch.basis import day_bases
from ies_platform.home import Home
from ies_platform.model.loading import load_site
from ies_platform.warehouse.sql_models import sql_models
from ies_platform.warehouse.store import transaction
from ies_platform_tests.helpers import DAY, converter, invest, load, market, plan_keys, random_site, site_file

DAYS = [DAY + timedelta(n) for n in range(5)]
BOILER = converter("power", {"heat": 1}, 50)
TARIFF = {"price": "0.1 EUR/kWh", "rates": [{"hours": "08:00-20:00", "price": "0.2 EUR/kWh"}]}
WINTER = TARIFF | {"rates": [{"season": "01-10 to 03-31", "price": "0.3 EUR/kWh"}, *TARIFF["rates"]]}
DISPATCH = {"start": str(DAY), "horizon": "24 h"}


def span(first, last, strategy):
    return "--from", DAYS[first], "--to", DAYS[last], "--strategy", strategy


@pytest.mark.parametrize(
    ("edit", "mpc", "rules"),
    [
        ({"boiler": BOILER | {"outages": [{"from": "2025-01-08 10:00", "to": "2025-01-08 12:00"}]}}, [1, 2], [2]),
        ({"tariffs": {"t": WINTER}}, [3, 4], [0, 1, 2, 3, 4]),
        ({"boiler": BOILER | {"invest": invest(1, 1)}, "plans": plan_keys(), "automation": {}}, [], []),
        ({"dispatch": DISPATCH | {"hedge": False, "start": "2025-01-01"}}, [0, 1, 2, 3, 4], []),
        ({"boiler": BOILER | {"capacity": "60 kW"}}, [0, 1, 2, 3, 4], [0, 1, 2, 3, 4]),
    ],
)
def test_an_edit_bears_on_the_days_that_can_see_it(tmp_path, edit, mpc, rules):
    def bases(strategy, boiler=BOILER, **keys):
        plant = {"l": load("5 kW", "heat"), "grid": market("t"), "boiler": boiler}
        site = load_site(site_file(tmp_path, plant, **{"tariffs": {"t": TARIFF}, "dispatch": DISPATCH} | keys))
        return np.array(day_bases(site, strategy, DAYS, None))

    assert [np.flatnonzero(bases(s) != bases(s, **edit)).tolist() for s in ("mpc", "rules")] == [mpc, rules]


@pytest.mark.slow
def test_a_correction_outdates_its_day_alone_and_one_command_renews_it(tmp_path, ies, sql, home):
    """Nothing is stored from day to day, so each costs its demand at 1 EUR/kWh."""

    def write(demand, price=1):
        return site_file(tmp_path, {"l": load("d"), "grid": market(price)}, {"d": ("kW", demand)}, plans=plan_keys(3))

    def troubles():
        return [(row["state"], row["subject"]) for row in json.loads(ies("status", "--format", "json").out)]

    demand = np.tile(np.linspace(4.25, 15.75, 24), 3)
    ies("run", path := write(demand), *span(0, 2, "rules"))
    ies("plan", path, "p")
    assert "Nothing needs attention" in ies("status", "--check").out
    demand[30:35] += 1
    write(demand)
    assert troubles() == [("stale", "feed feed")]
    ies("ingest", path)
    assert troubles() == [("stale", "plan 'p'"), ("stale", "dispatch rules 2025-01-07")]
    assert f"ies refresh {path}" in ies("status", "--check", status=1).out
    assert "240" in ies("reproduce", path, "--day", DAYS[1], "--strategy", "rules").out

    ies("refresh")
    assert [tuple(row.values()) for row in sql("select cost, stale from daily_results")] == [
        (240, False),
        (245, False),
        (240, False),
    ]
    assert sql("select annual_cost from plan_results")[0]["annual_cost"] == pytest.approx(725 * 365 / 3)
    made_from = sql("select data_version, package_version from provenance where result = 'dispatch' order by day")
    assert [tuple(row.values()) for row in made_from] == [(1, __version__), (2, __version__), (1, __version__)]
    with transaction(Home(home)) as db:  # the marts were built in four increments
        for mart in (model for model in sql_models() if model.incremental_by):
            assert db.frame(f"from {mart.name}").equals(db.frame(mart.query))

    text = path.read_text()
    path.write_text(text.replace("1 EUR/kWh", "2 EUR/kWh"))
    assert troubles() == [("stale", "plan 'p'"), ("stale", "dispatch rules 2025-01-06 to 2025-01-08")]
    path.write_text(text + "\n# a comment\n")
    assert troubles() == []


@pytest.mark.slow
def test_a_backfill_resumes_and_a_past_day_is_reproduced_after_all_has_changed(tmp_path, ies, sql, home):
    components, series = random_site(np.random.default_rng(1), 24 * 5)
    ies("run", path := site_file(tmp_path, components, series), *span(1, 2, "mpc"))
    before = sql("from provenance order by day")
    assert all(row["model_digest"] and row["site_digest"] for row in before)
    assert "not computed again: 2 of 3 days" in ies("run", path, *span(1, 3, "mpc")).err
    assert sql("from provenance order by day")[:2] == before
    with transaction(Home(home)) as db:
        (accuracy,) = (model for model in sql_models() if model.name == "mart_forecast_accuracy")
        stored, whole = db.frame("from mart_forecast_accuracy"), db.frame(accuracy.query)
        assert stored["mae"].to_list() == pytest.approx(whole["mae"].to_list())

    series["power_kw"][1][:] *= 2
    ies("ingest", site_file(tmp_path, components | {"gas": market(0.5, node="gas")}, series))
    assert "comes out the same" in ies("reproduce", path, "--day", DAYS[2]).out
    assert "No mpc result is stored" in ies("reproduce", path, "--day", DAYS[0], status=2).err
    with transaction(Home(home)) as db:
        db.execute("update internal.flows set power_kw = power_kw + 1 where component = 'grid'")
    assert "does not come out the same" in ies("reproduce", path, "--day", DAYS[2], status=1).err
