"""A server on 127.0.0.1 that answers as the services are documented to, with invented values."""

import json
import re
import threading
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

BERLIN = ZoneInfo("Europe/Berlin")
TOKEN = "s3cret-t0ken/+x"
UNITS = {"temperature_2m": "°C", "shortwave_radiation": "W/m²", "wind_speed_10m": "km/h"}


def seconds(text):
    moment = datetime.fromisoformat(text)
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def iso(at_s):
    return datetime.fromtimestamp(at_s, UTC).strftime("%Y-%m-%dT%H:%MZ")


QUARTER_HOURS_FROM_S = seconds("2025-10-01T00:00+02:00")


def hour_of_day(name, at_s):
    """The default for every value: the UTC hour of its stamp, plus one, with the minutes as a fraction."""
    return 1 + at_s % 86400 / 3600


def acknowledgement(text):
    return f"""<Acknowledgement_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-1:acknowledgementdocument:7:0">
        <Reason><code>999</code><text>{text}</text></Reason></Acknowledgement_MarketDocument>"""


@dataclass
class Request:
    path: str
    query: dict
    headers: dict


@dataclass
class Services:
    url: str = ""
    value: object = hour_of_day  # (variable, stamp in seconds) to a number or None
    script: list = field(default_factory=list)  # the next replies: (status, body[, headers]), "stall", "cut" or None
    files: dict = field(default_factory=dict)
    requests: list = field(default_factory=list)
    archive_ends: str = "2199-01-01"
    currency: str = "EUR"

    def reply(self, request):
        self.requests.append(request)
        if self.script and (scripted := self.script.pop(0)):
            return scripted
        if request.path in self.files:
            tag = f'"{hash(self.files[request.path])}"'
            unchanged = request.headers.get("If-None-Match") == tag
            return (304, "") if unchanged else (200, self.files[request.path], {"ETag": tag})
        routes = {"/v1/": self.open_meteo, "/price": self.price, "/co2eq": self.co2eq, "/api": self.entsoe}
        routes |= dict.fromkeys(("/intensity/", "/regional/"), self.gb_carbon)
        route = next((route for start, route in routes.items() if request.path.startswith(start)), None)
        return route(request.path, request.query) if route else (404, "Not found")

    def open_meteo(self, path, query):
        if path == "/v1/archive" and query["end_date"] > self.archive_ends:
            reason = f"Parameter 'end_date' is out of allowed range from 1940-01-01 to {self.archive_ends}"
            return 400, {"error": True, "reason": reason}
        stamps = range(seconds(query["start_date"]), seconds(query["end_date"]) + 86400, 3600)
        times = list(stamps) if query.get("timeformat") == "unixtime" else [iso(s)[:-1] for s in stamps]
        hourly, units = {"time": times}, {}
        for name in query["hourly"].split(","):
            if (unit := UNITS.get(name.partition("_previous_day")[0])) is None:
                return 400, {"error": True, "reason": f"Cannot initialize variable from invalid String value {name}"}
            units[name] = "m/s" if unit == "km/h" and query.get("wind_speed_unit") == "ms" else unit
            kind = "forecast " if path == "/v1/forecast" and "_previous" not in name else ""
            hourly[name] = [self.value(kind + name, s) for s in stamps]
        return 200, {
            "latitude": 50.1,
            "longitude": 8.76,
            "utc_offset_seconds": 0,
            "hourly_units": units,
            "hourly": hourly,
        }

    def price(self, path, query):
        if query["bzn"] != "DE-LU":
            return 422, {"detail": [{"loc": ["query", "bzn"], "msg": "not a valid bidding zone"}]}
        slots = range(seconds(query["start"]), seconds(query["end"]) + 1, 900)
        stamps = [
            s for s in slots if (s >= QUARTER_HOURS_FROM_S or s % 3600 == 0) and self.value("price", s) is not None
        ]
        if not stamps:
            return 404, "no content available"
        prices = [self.value("price", s) for s in stamps]
        about = {"license_info": "CC BY 4.0 from a mock", "unit": "EUR / MWh", "deprecated": False}
        return 200, {"unix_seconds": stamps, "price": prices, **about}

    def co2eq(self, path, query):
        stamps = list(range(seconds(query["start"]), seconds(query["end"]) + 1, 900))
        if len(stamps) > 40 * 96:
            return 500, "Internal Server Error"
        past = [self.value("co2eq", s) if s < time.time() else None for s in stamps]
        ahead = [self.value("co2eq_forecast", s) for s in stamps]
        return 200, {"unix_seconds": stamps, "co2eq": past, "co2eq_forecast": ahead, "deprecated": False}

    def entsoe(self, path, query):
        if query.get("securityToken") != TOKEN:
            return 401, f"<html>Unauthorized: {query.get('securityToken')}</html>"
        first, end = (datetime.strptime(query[k] + "Z", "%Y%m%d%H%M%z") for k in ("periodStart", "periodEnd"))
        day, parts = first.astimezone(BERLIN).replace(hour=0, minute=0), []
        while day < end:
            start_s, end_s = int(day.timestamp()), int((day := day + timedelta(1)).timestamp())
            step_s = 900 if start_s >= QUARTER_HOURS_FROM_S else 3600
            prices = [self.value("price", s) for s in range(start_s, end_s, step_s)]
            # The other auction comes first, and is sent although it was not asked for.
            for auction, each in ((2, [999] * len(prices)), (1, prices)) if None not in prices else ():
                points = "".join(
                    f"<Point><position>{n + 1}</position><price.amount>{price}</price.amount></Point>"
                    for n, price in enumerate(each)
                    if n == 0 or price != each[n - 1]
                )
                sequence = "classificationSequence_AttributeInstanceComponent.position"
                parts.append(f"""<TimeSeries><contract_MarketAgreement.type>A01</contract_MarketAgreement.type>
                    <currency_Unit.name>{self.currency}</currency_Unit.name>
                    <price_Measure_Unit.name>MWH</price_Measure_Unit.name>
                    <{sequence}>{auction}</{sequence}><curveType>A03</curveType>
                    <Period><timeInterval><start>{iso(start_s)}</start><end>{iso(end_s)}</end></timeInterval>
                    <resolution>PT{step_s // 60}M</resolution>{points}</Period></TimeSeries>""")
        if len(parts) > 200:
            return 400, acknowledgement("The amount of requested data exceeds allowed limit.")
        if not parts:
            return 200, acknowledgement("No matching data found for Data item Day-ahead Prices")
        namespace = "urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3"
        return 200, f'<Publication_MarketDocument xmlns="{namespace}">{"".join(parts)}</Publication_MarketDocument>'

    def gb_carbon(self, path, query):
        first, last = re.search(r"/intensity/([^/]+)/([^/]+)", path).groups()
        first_s = seconds(first) // 1800 * 1800
        end_s = first_s + 48 * 3600 if last == "fw48h" else seconds(last)
        if end_s - first_s > 14 * 86400:
            return 400, {"error": {"code": "400 Bad Request", "message": "The date range is greater than 14 days."}}
        periods = []
        for s in range(first_s - 1800, end_s, 1800):
            intensity = {"forecast": self.value("forecast", s), "index": "low"}
            if "regional" not in path:
                intensity["actual"] = self.value("actual", s) if s < time.time() else None
            periods.append({"from": iso(s), "to": iso(s + 1800), "intensity": intensity})
        return 200, {"data": {"regionid": 13, "data": periods} if "regional" in path else periods}


def serve(services):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            parts = urlsplit(self.path)
            reply = services.reply(Request(parts.path, dict(parse_qsl(parts.query)), dict(self.headers)))
            if reply == "stall":
                self.rfile.read(1)  # until the client gives up
                return
            status, body, headers = (200, "{", {"Content-Length": "99"}) if reply == "cut" else (*reply, {})[:3]
            body = body if isinstance(body, bytes) else (body if isinstance(body, str) else json.dumps(body)).encode()
            self.send_response(status)
            for name, text in ({"Content-Length": str(len(body))} | headers).items():
                self.send_header(name, text)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    services.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    return server
