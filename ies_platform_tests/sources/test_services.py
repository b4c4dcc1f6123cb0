"""Each service's replies, over HTTP. Unless a test says otherwise, a value is its stamp's UTC hour plus one."""

from datetime import date, timedelta

import pytest

from ies_platform.errors import InputError
from ies_platform.feeds.services.catalogue import client_of
from ies_platform.feeds.sources import open_source, read_source
from ies_platform.site.clock import epoch_seconds
from ies_platform_tests.sources.mock_services import acknowledgement, hour_of_day, seconds

PRICE = {"v": {"column": "price", "unit": "EUR/MWh"}}
SUN = {"v": {"column": "shortwave_radiation", "unit": "W/m2"}}
JANUARY_DAY = [24, *range(1, 24)]  # Berlin's midnight is 23:00 UTC


def days(services, start="2025-01-06", end=None, **keys):
    return {"base_url": services.url, "start": start, "end": end or start, **keys}


def in_memory(feed):
    return read_source(feed.site, open_source(feed.site, "f")).readings


def test_open_meteo_moves_radiation_back_an_hour_and_converts_from_the_reply_s_unit(feed, services):
    series = SUN | {"t": {"column": "temperature_2m", "unit": "K"}, "w": {"column": "wind_speed_10m", "unit": "km/h"}}
    readings = in_memory(feed.define(series, open_meteo=days(services)))
    assert readings["t"]["value"].to_list() == readings["w"]["value"].to_list() == JANUARY_DAY
    assert readings["v"]["value"].to_list() == list(range(1, 25))
    assert epoch_seconds(readings["v"]["time"])[0] == seconds("2025-01-06T00:00+01:00")
    assert [request.query["timezone"] for request in services.requests] == ["GMT"]


def test_open_meteo_keeps_to_the_range_that_the_archive_names(feed, services):
    services.archive_ends = "2025-01-06"
    assert in_memory(feed.define(SUN, open_meteo=days(services, end="2025-01-20")))["v"].height == 24


def test_measurements_end_now_although_the_archive_goes_on(feed, services):
    feed.define(SUN, open_meteo=days(services, str(date.today() - timedelta(1)), "2199-01-01")).read()  # noqa: DTZ011
    assert feed.rows("select max(until) between now() - interval 1 hour and now() from readings") == [(True,)]


@pytest.mark.parametrize("service", ["energy_charts", "entsoe"])
def test_prices_keep_their_own_length_when_hours_turn_into_quarters(feed, services, service):
    rows = in_memory(feed.define(PRICE, **{service: days(services, "2025-09-30", "2025-10-01", zone="DE-LU")}))["v"]
    assert (epoch_seconds(rows["until"]) - epoch_seconds(rows["time"])).tolist() == [3600] * 24 + [900] * 96
    assert (rows["value"] * 1000).gather([0, 23, 24, 25, 119]).to_list() == pytest.approx([23, 22, 23, 23.25, 22.75])
    assert str(feed.site.series["v"].published) == "13:00:00"


def test_entsoe_repeats_omitted_points_and_asks_month_by_month(feed, services):
    services.value = lambda _, at_s: 50
    rows = in_memory(feed.define(PRICE, entsoe=days(services, "2025-10-01", "2025-12-31", zone="DE-LU")))["v"]
    assert rows["value"].to_list() == pytest.approx([0.05] * (92 * 96 + 4))  # one day has 25 hours
    assert len(services.requests) == 3


def test_prices_in_another_currency_are_refused(feed, services):
    services.currency = "PLN"
    with pytest.raises(InputError, match="gives 'price' in PLN/MWh, not in EUR/kWh"):
        in_memory(feed.define(PRICE, entsoe=days(services, zone="FR")))


def test_long_ranges_of_carbon_that_fail_are_asked_in_halves(feed, services):
    feed.define(
        {"v": {"column": "co2eq", "unit": "g/kWh"}}, energy_charts=days(services, end="2025-03-06", country="DE")
    )
    assert in_memory(feed)["v"].height == 60 * 96
    assert [request.query["country"] for request in services.requests] == ["de"] * 3


@pytest.mark.parametrize(("place", "column"), [({}, "actual"), ({"postcode": "rg10"}, "forecast")])
def test_gb_carbon_is_asked_within_14_days_and_trimmed(feed, services, place, column):
    services.value = lambda name, at_s: hour_of_day(name, at_s) * (name == column)
    feed.define({"v": {"column": column, "unit": "g/kWh"}}, gb_carbon=days(services, end="2025-02-04", **place))
    grams = (in_memory(feed)["v"]["value"] * 1000).to_list()
    assert (len(grams), grams[:3], len(services.requests)) == (30 * 48, pytest.approx([24, 24.5, 1]), 3)


@pytest.mark.parametrize(
    ("service", "reply", "count"),
    [
        ("energy_charts", (404, "no content available"), 0),
        ("energy_charts", (200, {"unix_seconds": None, "price": None, "deprecated": False}), 0),
        ("energy_charts", (200, {"unix_seconds": [1736118000, 1736121600, 1736125200], "price": [None, 5]}), 1),
        ("entsoe", (200, acknowledgement("No matching data found")), 0),
        ("entsoe", (400, acknowledgement("No matching data found")), 0),
    ],
)
def test_empty_and_partial_replies_are_no_errors_and_are_asked_again(feed, services, service, reply, count):
    services.script = [reply]
    assert feed.define(PRICE, **{service: days(services, zone="DE-LU")}).read().outage is None
    assert len(feed.values()) == count
    feed.read()
    assert [round(value * 1000) for value in feed.values()] == JANUARY_DAY


@pytest.mark.parametrize(
    ("service", "reply", "said"),
    [
        ("open_meteo", (200, {"error": True, "reason": "Out of memory"}), "Out of memory"),
        ("open_meteo", (200, {"hourly": {"time": [0]}}), "no usable reply"),
        ("open_meteo", (429, {"error": True, "reason": "Daily API request limit exceeded"}), "Daily API"),
        ("energy_charts", (200, "<html>Maintenance</html>"), "Maintenance"),
        ("energy_charts", (200, {"unix_seconds": [0, 900], "price": [1, 2, 3]}), "no usable reply"),
        ("entsoe", (200, acknowledgement("Delivered time interval is not valid")), "interval is not valid"),
        ("entsoe", (404, "404 page not found"), "page not found"),
        ("entsoe", (200, "<html><body>Maintenance</body></html>"), "Maintenance"),
        ("gb_carbon", (200, {"error": {"code": "500", "message": "Database down"}}), "Database down"),
    ],
)
def test_errors_under_any_status_are_outages(feed, services, service, reply, said):
    services.script = [reply]
    series = {"open_meteo": SUN, "gb_carbon": {"v": {"column": "actual", "unit": "g/kWh"}}}.get(service, PRICE)
    feed.define(series, **{service: days(services, **({"zone": "DE-LU"} if series is PRICE else {}))})
    assert said in str(feed.read().outage)
    assert len(services.requests) == 1


def test_a_request_that_the_service_refuses_is_bad_input(feed, services):
    with pytest.raises(InputError, match=r"feeds.f.energy_charts: .*not a valid bidding zone.*Check `zone`"):
        in_memory(feed.define(PRICE, energy_charts=days(services, zone="XX")))
    with pytest.raises(InputError, match=r"invalid String value temp.*Check each series' `column`"):
        in_memory(feed.define({"v": {"column": "temp", "unit": "degC"}}, open_meteo=days(services)))


def test_the_default_addresses(feed, monkeypatch):
    """As text: nothing is sent."""

    def client(series, service, **keys):
        return client_of(feed.define(series, **{service: {"start": "2025-01-01", **keys}}).site, "f")

    carbon = {"v": {"column": "forecast", "unit": "g/kWh"}}
    assert client(PRICE, "entsoe", zone="NL").address == "https://web-api.tp.entsoe.eu/api"
    assert client(PRICE, "energy_charts", zone="NL").address == "https://api.energy-charts.info/price"
    assert client(carbon, "gb_carbon").address == "https://api.carbonintensity.org.uk/intensity"
    monkeypatch.setenv("IES_OPEN_METEO_KEY", "k")
    assert client(SUN, "open_meteo").address("api", "forecast") == "https://customer-api.open-meteo.com/v1/forecast"


@pytest.mark.parametrize(
    ("keys", "series", "said"),
    [
        ({"file": "a.csv", "entsoe": {"start": "2025-01-01", "zone": "FR"}}, PRICE, "no use for this key"),
        ({"entsoe": {"start": "2025-01-01", "zone": "FR"}, "decimal": ","}, PRICE, "no use for this key"),
        ({"entsoe": {"start": "2025-01-01", "zone": "DE"}}, PRICE, "EIC code"),
        ({"gb_carbon": {"start": "2025-01-01"}}, PRICE, "no column 'price'"),
        ({"open_meteo": {"start": "2025-01-01"}}, {"v": SUN["v"] | {"published": "06:00"}}, "not known ahead"),
        ({"open_meteo": {"start": "2025-01-01", "forecasts_every": "2 h"}}, SUN, "Add `forecasts: true`"),
        ({"url": "http://127.0.0.1/a.csv?key=${HOME}"}, SUN, "start with IES_"),
        ({"url": "a.csv"}, SUN, "not a web address"),
        ({"file": "http://127.0.0.1/a.csv"}, SUN, "Write `url`"),
    ],
)
def test_keys_that_do_not_fit_are_refused(feed, keys, series, said):
    with pytest.raises(InputError, match=said):
        feed.define(series, **keys)
