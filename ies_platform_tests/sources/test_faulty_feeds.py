"""Whole commands, on feeds that fail, hold placeholders or are corrected."""

import json
from datetime import timedelta

import dagster as dg
import numpy as np
import polars as pl
import pytest

from ies_platform.defs.build import home_definitions
from ies_platform.defs.ingesting import observe_feed, read_feed
from ies_platform.defs.instance import open_instance
from ies_platform.defs.scope import Scope
from ies_platform.dispatch.live import Present
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.schedule import make_schedule
from ies_platform.forecast.training import train
from ies_platform.home import Home
from ies_platform.model.loading import load_site
from ies_platform.warehouse.store import transaction
from ies_platform_tests.helpers import DAY, history_of, load, market, plan_keys, renewable, replay, site_file

PRICES = 100.0 + np.arange(24)


def day(n):
    return str(DAY + timedelta(n))


def with_feeds(path, **feeds):
    content = json.loads(path.read_text())
    path.write_text(json.dumps(content | {"feeds": content["feeds"] | feeds}))
    return path


@pytest.mark.parametrize("tomorrow", [np.nan, 0])
def test_prices_that_are_absent_or_all_zero_are_forecast_and_labelled_so(tmp_path, tomorrow):
    series = {"p": ("EUR/MWh", [*PRICES, *PRICES, *[tomorrow] * 24], {"published": "13:00"})}
    history = history_of(site_file(tmp_path, {"l": load("1 kW"), "grid": market("p")}, series))
    present = Present(Plant(history.site), history, lambda month: train(history, month), None)
    schedule = make_schedule(present, DAY + timedelta(2), None)
    assert (schedule.forecast_prices, schedule.expected.cost) == (["p"], pytest.approx(PRICES.sum() / 1000))
    seen = replay(history, "mpc", DAY + timedelta(1)).table("forecasts")
    assert (
        seen.filter(issued_at=seen["issued_at"].max())["model"].to_list()
        == ["published"] + ["naive daily profile"] * 23
    )
    if tomorrow == 0:
        assert "'p' is zero all day, which is suspect" in replay(history, "rules", DAY + timedelta(2)).warnings


def test_a_gap_in_what_a_metered_source_could_give_costs_only_its_curtailment(tmp_path):
    could = np.r_[np.full(4, 8.0), np.full(16, np.nan), np.full(4, 8.0)]
    components = {"l": load("10 kW"), "grid": market(1), "pv": renewable("could", metered="gave")}
    done = replay(
        history_of(site_file(tmp_path, components, {"could": ("kW", could), "gave": ("kW", [6] * 24)})), "measured"
    )
    assert done.cost == pytest.approx(24 * 4)
    assert done.table("shortfalls").filter(kind="curtailed")["power_kw"].sum() == pytest.approx(8 * 2)
    assert f"'pv' could have given is not known for {day(0)} 04:00 to {day(0)} 20:00" in done.warnings


@pytest.mark.slow
def test_feeds_that_fail_stop_only_the_work_that_needs_them(tmp_path, ies, sql, services):
    path = site_file(tmp_path, {"l": load("d")}, {"d": ("kW", np.full(48, 2.0))})
    content = json.loads(path.read_text())
    content["components"]["grid"] = market("p") | {"metered": "m"}
    path.write_text(json.dumps(content))
    prices = {"base_url": services.url, "zone": "DE-LU", "start": day(0), "end": day(2)}
    with_feeds(
        path,
        meters={"file": "gone.csv", "series": {"m": {"column": "m", "unit": "kW"}}},
        prices={"energy_charts": prices, "series": {"p": {"column": "price", "unit": "EUR/MWh"}}},
    )
    services.value = lambda _, at_s: 100 if at_s < 1736290800 else None  # until the third day begins
    outcome = ies("run", path, "--from", day(1), "--to", day(1), "--strategy", "rules", status=2)
    assert "gone.csv" in outcome.err and "Dispatch of site" in outcome.out
    assert sql("select cost from daily_results") == [{"cost": pytest.approx(24 * 2 * 0.1)}]

    services.script = [(503, "")] * 4
    outcome = ies("schedule", path, "--day", day(2), "--format", "json", status=1)
    assert "gone.csv" in outcome.err and "Energy-Charts fails (HTTP 503)" in outcome.err
    assert sql("select prices from schedule_days") == [{"prices": "forecast"}]
    assert (
        "Dispatching" not in ies("run", path, "--from", day(1), "--to", day(1), "--strategy", "measured", status=2).err
    )


def test_a_failed_run_in_the_ui_is_followed_by_publishing(tmp_path, home):
    path = site_file(tmp_path, None, {"d": ("kW", [1, 2])})
    Home(home).register(with_feeds(path, bad={"file": "gone.csv", "series": {"m": {"column": "m", "unit": "kW"}}}))
    definitions = home_definitions(Home(home))
    with open_instance(Home(home)) as instance:
        result = definitions.resolve_job_def("site_ingest").execute_in_process(instance=instance, raise_on_error=False)
        assert "observations_feed" in {event.asset_key.path[-1] for event in result.get_asset_materialization_events()}
        sensor = definitions.resolve_sensor_def("publish_results")
        assert sensor.job_name == "publish"
        assert isinstance(sensor(dg.build_sensor_context(instance=instance)), dg.RunRequest)


@pytest.mark.slow
def test_zero_sunshine_is_suspect_and_its_correction_makes_later_results_stale(tmp_path, ies, sql, services):
    components = {"l": load("d"), "grid": market(1)}
    path = site_file(tmp_path, components, {"d": ("kW", np.arange(24.0 * 7))})
    weather = {"base_url": services.url, "start": day(0), "end": day(6), "latitude": 50, "longitude": 9}
    with_feeds(
        path, weather={"open_meteo": weather, "series": {"sun": {"column": "shortwave_radiation", "unit": "W/m2"}}}
    )
    sound, zeros = services.value, range(1736290800 + 1, 1736290800 + 72 * 3600 + 1)  # days 2 to 4
    services.value = lambda name, at_s: 0 if at_s in zeros else sound(name, at_s)
    ies("run", path, "--from", day(1), "--to", day(2))
    assert sql("select count(*) as n from observations where reason = 'all_zero' and quality = 'suspect'") == [
        {"n": 72}
    ]
    services.value = sound
    assert f"Run {day(2)} to {day(2)} again" in ies("ingest", path).err
    assert [request.query["start_date"] for request in services.requests[1:]] == [day(1)] * (len(services.requests) - 1)
    assert sql("select count(*) as n, sum(value) as sum from readings where superseded_by is not null") == [
        {"n": 72, "sum": 0}
    ]
    assert sql("from observations where reason = 'all_zero'") == []


def test_a_correction_marks_just_the_results_that_rest_on_it(feed, tmp_path):
    """The value for 06:00 on day 3 is corrected. It is known at 07:00, before that day's gate."""

    def ingest(demand):
        plans = plan_keys(4) | {"later": plan_keys(2, first=DAY + timedelta(40))["p"]}
        path = site_file(tmp_path, {"l": load("d"), "grid": market(1)}, {"d": ("kW", demand)}, plans=plans)
        feed.site = load_site(path)
        read_feed(Scope(feed.home), feed.site, "feed", print)
        observe_feed(Scope(feed.home), feed.site, "feed", print)

    demand, days = np.arange(24.0 * 50), [DAY + timedelta(n) for n in range(1, 6)]
    ingest(demand[:-24])
    strategies = pl.DataFrame({"strategy": ["day_ahead", "mpc", "perfect", "rules"]})
    stored = {
        "days": strategies.join(pl.DataFrame({"day": days}), how="cross"),
        "schedule_days": {"day": days},
        "plan_results": {"plan": ["p", "later"]},
        "forecaster_scores": {"month": ["2025-01", "2025-02"]},
        "sweep_variants": {"sweep": ["before", "on"]},
        "sweep_days": {"sweep": ["before", "on"], "day": days[1:3], "strategy": "rules"},
        "replay_results": {"plan": ["before", "on"], "first_day": days[0], "last_day": days[1:3], "strategy": "rules"},
    }
    with transaction(feed.home) as db:
        for table, rows in stored.items():
            db.insert(table, pl.DataFrame(rows), site="site")
    stale = f"""select strategy, list(day - date '{DAY}' order by day)::text
        from internal.days where data_changed group by 1
        union all select 'schedule', (day - date '{DAY}')::text from schedule_days where stale
        union all select 'plan', plan from plan_results where stale
        union all select 'forecaster', month from forecaster_scores where stale
        union all select 'sweep', sweep from sweep_variants where stale
        union all select 'replay', plan from internal.replay_results where data_changed order by all"""
    ingest(demand)
    assert feed.rows(stale) == []
    demand[3 * 24 + 6] += 0.5
    ingest(demand)
    assert feed.rows(stale) == [
        ("day_ahead", "[3, 4, 5]"),
        ("forecaster", "2025-02"),
        ("mpc", "[3, 4, 5]"),
        ("perfect", "[2, 3]"),
        ("plan", "p"),
        ("replay", "on"),
        ("rules", "[3]"),
        ("schedule", "4"),
        ("schedule", "5"),
        ("sweep", "on"),
    ]
