"""What is asked for, how often, and what is kept secret."""

import logging

import pytest

from ies_platform.errors import InputError
from ies_platform_tests.sources.mock_services import TOKEN, Services, acknowledgement, hour_of_day, seconds, serve
from ies_platform_tests.sources.test_services import PRICE, SUN, days

CSV = "time,v\n2025-01-06T00:00Z,1\n2025-01-06T01:00Z,2\n"
POWER = {"v": {"column": "v", "unit": "kW"}}


def asked(services):
    spans = [(request.query["start"], request.query["end"]) for request in services.requests]
    services.requests.clear()
    return spans


def test_only_what_is_missing_is_fetched_and_an_old_hole_is_soon_left_alone(feed, services):
    hole = range(seconds("2025-01-09T23:00Z"), seconds("2025-01-10T23:00Z"))
    services.value = lambda name, at_s: None if at_s in hole else hour_of_day(name, at_s)
    feed.define(PRICE, energy_charts=days(services, end="2025-01-31", zone="DE-LU")).read()
    assert (asked(services), len(feed.values())) == ([("2025-01-05T23:00Z", "2025-01-31T23:00Z")], 25 * 24)
    feed.define(PRICE, energy_charts=days(services, end="2025-02-01", zone="DE-LU")).read()
    the_hole = ("2025-01-09T23:00Z", "2025-01-10T23:00Z")
    assert asked(services) == [("2025-01-31T23:00Z", "2025-02-01T23:00Z"), the_hole]
    feed.read()
    assert asked(services) == [the_hole]
    feed.read()
    assert asked(services) == []


def test_recent_values_are_rechecked_on_request_and_corrections_become_versions(feed, services):
    feed.define(PRICE, energy_charts=days(services, zone="DE-LU", recheck="40 years")).read()
    services.value = lambda name, at_s: 500 if at_s == seconds("2025-01-06T10:00Z") else hour_of_day(name, at_s)
    assert (feed.read().added, feed.rows("select value from readings where superseded_by = 2")) == (1, [(0.011,)])


def test_another_place_replaces_the_values_of_the_first(feed, services):
    feed.define(SUN, open_meteo=days(services)).read()
    services.value = lambda _, at_s: 7 if at_s == seconds("2025-01-06T12:00Z") else None
    feed.define(SUN, open_meteo=days(services, latitude=10, longitude=10)).read()
    assert feed.values() == [7]


def test_failures_are_tried_again_after_growing_waits(feed, services, waits):
    services.script = [(429, "", {"Retry-After": "31"}), (429, ""), (503, ""), "cut", "stall"]
    feed.define(SUN, open_meteo=days(services, timeout="0.5 s"))
    assert (feed.read().outage, waits, len(feed.values())) == (None, [31, 4, 1, 2, 4], 24)


def test_a_ban_is_not_waited_out_and_what_came_before_it_is_kept(feed, services, waits):
    services.script = [None, (429, "", {"Retry-After": "600"})]
    feed.define(PRICE, entsoe=days(services, "2025-01-01", "2025-03-04", zone="FR"))
    assert "asks to wait 10 min" in str(feed.read().outage)
    assert (waits, len(feed.values()), len(services.requests)) == ([], 24, 2)
    assert (feed.read().outage, len(feed.values()), len(services.requests)) == (None, 63 * 24, 4)


def test_energy_charts_gets_two_requests_at_once_and_then_one_in_30_s(feed, services, waits):
    feed.define(PRICE, energy_charts=days(services, "2021-01-01", "2023-12-31", zone="DE-LU")).read()
    assert len(services.requests) == 3
    assert len(waits) == 1 and 0 < waits[0] <= 30


def test_a_file_behind_a_url_is_read_once_and_its_key_stays_with_its_server(feed, services, monkeypatch):
    monkeypatch.setenv("IES_KEY", "a b&c")
    services.files["/m.csv"] = CSV
    feed.define(POWER, url=services.url + "/m.csv?key=${IES_KEY}", headers={"X-Key": "${IES_KEY}"})
    assert (feed.read().added, feed.read().added, feed.values()) == (2, 0, [1, 2])
    assert (services.requests[1].query, services.requests[1].headers["X-Key"]) == ({"key": "a b&c"}, "a b&c")
    assert "If-None-Match" in services.requests[1].headers
    assert feed.rows("select file from deliveries") == [(services.url.removeprefix("http://") + "/m.csv",)]

    other = serve(elsewhere := Services(files={"/n.csv": CSV.replace(",2\n", ",5\n")}))
    services.script = [(302, "", {"Location": elsewhere.url + "/n.csv"})]
    feed.read()
    other.shutdown()
    other.server_close()
    assert (feed.values(), "X-Key" in elsewhere.requests[0].headers) == ([1, 5], False)


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        ((403, "a b&c"), "HTTP 403"),
        ((200, "<!DOCTYPE html>"), "web page"),
        ((200, CSV + "2025-01-06T02:00Z,a b&c\n"), r"\*\*\*"),
    ],
)
def test_a_download_that_is_no_feed_is_refused(feed, services, monkeypatch, reply, said):
    monkeypatch.setenv("IES_KEY", "a b&c")
    services.script = [reply]
    with pytest.raises(InputError, match=said) as refused:
        feed.define(POWER, url=services.url + "/m.csv?key=${IES_KEY}").read()
    assert "b&c" not in str(refused.value)


def test_the_token_is_in_no_message_log_or_file(feed, services, ies, home, caplog, monkeypatch):
    caplog.set_level(logging.DEBUG)
    services.script = [None, (400, acknowledgement(f"Bad request for token {TOKEN}"))]
    feed.define(PRICE, entsoe=days(services, "2025-01-01", "2025-02-01", zone="FR"))
    said = ies("ingest", feed.path, status=1).err
    assert "Bad request for token ***" in said
    monkeypatch.setenv("IES_ENTSOE_TOKEN", "s3cret-but-wrong")
    said += ies("ingest", feed.path, status=2).err
    assert "Check IES_ENTSOE_TOKEN" in said and "s3cret" not in said + caplog.text
    assert not [path for path in home.rglob("*") if path.is_file() and b"s3cret" in path.read_bytes()]
    monkeypatch.delenv("IES_ENTSOE_TOKEN")
    with pytest.raises(InputError, match="Set the variable IES_ENTSOE_TOKEN"):
        feed.read()
