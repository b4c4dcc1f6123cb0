"""Open-Meteo: the archive, the newest forecast, and what earlier runs forecast."""

import os
import re
from dataclasses import replace
from typing import Any

import polars as pl

from ies_platform.errors import InputError
from ies_platform.feeds.arrivals import Span
from ies_platform.feeds.services.client import (
    FORECAST_HOURS,
    MALFORMED,
    Answer,
    Client,
    Column,
    rows_of,
    seconds_of,
    utc,
)
from ies_platform.feeds.services.web import Reply
from ies_platform.site.clock import DAY_S, HOUR_S
from ies_platform.site.schema import Site
from ies_platform.site.service_schema import OpenMeteo

KEY_VARIABLE = "IES_OPEN_METEO_KEY"
_LEAD_DAYS = (1, 2, 3)
_RUN_TAKES_H = 6  # from a global model's nominal time until its run is out, at most
# Means over the hour before their stamp. All others are values at the instant.
_OF_THE_HOUR_BEFORE = re.compile(r".*(radiation|irradiance)|wind_gusts_10m")


class OpenMeteoClient(Client):
    title = "Open-Meteo"
    credit = "Weather data by Open-Meteo.com (https://open-meteo.com), CC BY 4.0"
    longest_days = 366

    def __init__(self, site: Site, name: str, service: OpenMeteo) -> None:
        self._service, self._key = service, os.environ.get(KEY_VARIABLE, "").strip()
        super().__init__(site, name, per_minute=500, burst=100, key=self._key)

    def address(self, host: str, path: str, own: str | None = None) -> str:
        default = f"https://{'customer-' if self._key else ''}{host}.open-meteo.com"
        return f"{own or self._service.base_url or default}/v1/{path}"

    def history(self, span: Span) -> Answer:
        return self._ask(self.address("archive-api", "archive"), self.columns, span)

    def forecast(self, now_s: int) -> Answer:
        address = self.address("api", "forecast", self._service.forecast_url)
        return self._ask(address, self.columns, (now_s, now_s + FORECAST_HOURS * HOUR_S))

    def past_forecasts(self, span: Span) -> Answer:
        """A value that was predicted so many days ahead counts as issued once its run was surely out."""
        address = self.address("previous-runs-api", "forecast", self._service.past_runs_url)
        answer = self._ask(address, [f"{name}_previous_day{n}" for name in self.columns for n in _LEAD_DAYS], span)
        columns = {}
        for name in self.columns if answer.columns else ():
            stamp = pl.col("until" if _OF_THE_HOUR_BEFORE.fullmatch(name) else "time")
            leads = {n: answer.columns[f"{name}_previous_day{n}"] for n in _LEAD_DAYS}
            issues = [
                lead.rows.with_columns(issued_at=stamp - pl.duration(hours=24 * n - _RUN_TAKES_H))
                for n, lead in leads.items()
            ]
            columns[name] = Column(pl.concat(issues), leads[1].unit)
        return replace(answer, columns=columns)

    def _ask(self, address: str, variables: list[str], span: Span) -> Answer:
        first, last = (utc(seconds, "%Y-%m-%d") for seconds in span)
        reply = self._get(address, variables, first, last)
        content = self.json(reply)
        if allowed := re.search(r"range from ([\d-]{10}) to ([\d-]{10})", str(content.get("reason"))):
            first, last = max(first, allowed[1]), min(last, allowed[2])
            if first > last:
                return Answer(address, note=f"it has {allowed[1]} to {allowed[2]} only")
            content = self.json(reply := self._get(address, variables, first, last))
        if reply.status in (400, 401, 403):
            remedy = f"Check each series' `column`{f', and {KEY_VARIABLE}' if self._key else ''}."
            raise self.refusal(reply, content.get("reason"), remedy)
        if reply.status != 200 or content.get("error"):
            raise self.unusable(reply, content.get("reason"))
        try:
            columns = {name: _column(content, name) for name in variables}
            return Answer(address, columns, f"grid cell {content.get('latitude')}, {content.get('longitude')}")
        except MALFORMED:
            pass
        raise self.unusable(reply)

    def _get(self, address: str, variables: list[str], first: str, last: str) -> Reply:
        service = self._service
        place = self.site.location if service.latitude is None else service
        if place is None:
            message = "Add `latitude` and `longitude` here, or the site's `location`."
            raise InputError(self.site.problem(("feeds", self.name, "open_meteo"), message))
        parameters = {
            "latitude": place.latitude,
            "longitude": place.longitude,
            "hourly": ",".join(variables),
            "start_date": first,
            "end_date": last,
            "timezone": "GMT",  # a named zone would apply today's offset to the whole range
            "timeformat": "unixtime",
            "wind_speed_unit": "ms",
            "tilt": service.tilt,
            "azimuth": service.azimuth,
            "apikey": self._key or None,
        }
        days = int(seconds_of([last])[0] - seconds_of([first])[0]) / DAY_S + 1
        return self.web.get(
            address,
            {name: value for name, value in parameters.items() if value is not None},
            cost=max(1, len(variables) / 10 * max(1, days / 14)),
            is_final=lambda reply: reply.status == 429 and bool(re.search("(?i)hour|da(y|il)|month", reply.text)),
        )


def _column(content: dict[str, Any], variable: str) -> Column:
    starts_s = seconds_of(content["hourly"]["time"])
    if content.get("utc_offset_seconds"):
        raise ValueError("it was asked for GMT")
    if _OF_THE_HOUR_BEFORE.fullmatch(variable.partition("_previous_day")[0]):
        starts_s = starts_s - HOUR_S
    return Column(rows_of(starts_s, starts_s + HOUR_S, content["hourly"][variable]), content["hourly_units"][variable])
