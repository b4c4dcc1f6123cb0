"""Energy-Charts: day-ahead prices and carbon intensity."""

from dataclasses import replace

import numpy as np
import polars as pl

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
from ies_platform.site.clock import DAY_S, HOUR_S
from ies_platform.site.fields import Ints
from ies_platform.site.schema import Site
from ies_platform.site.service_schema import EnergyCharts

_SHORT_RANGE_S = 8 * DAY_S
_FINEST_S = 900


class EnergyChartsClient(Client):
    title = "Energy-Charts"
    credit = "Energy-Charts.info"
    longest_days = 366

    def __init__(self, site: Site, name: str, service: EnergyCharts) -> None:
        super().__init__(site, name, per_minute=2, burst=2 if service.zone else 4)
        self._place = {"bzn": service.zone} if service.zone else {"country": service.country}
        self._column = service.columns[0]
        self.address = f"{service.base_url or 'https://api.energy-charts.info'}/{self._column}"

    def history(self, span: Span) -> Answer:
        return self._ask(span, self._column)

    def forecast(self, now_s: int) -> Answer:
        hour_s = now_s // HOUR_S * HOUR_S
        return self._ask((hour_s, hour_s + FORECAST_HOURS * HOUR_S), "co2eq_forecast")

    def _ask(self, span: Span, field: str) -> Answer:
        # Long ranges of carbon often fail where their halves do not.
        divisible = self._column == "co2eq" and span[1] - span[0] > _SHORT_RANGE_S
        parameters = self._place | {"start": utc(span[0]), "end": utc(span[1])}
        reply = self.web.get(self.address, parameters, is_final=lambda reply: divisible and reply.status == 500)
        if reply.status == 500:
            return self._in_halves(span, field)
        if reply.status == 404 and "no content" in reply.text.lower():
            return Answer(self.address)
        if reply.status in (400, 422):
            raise self.refusal(reply, reply.text, f"Check `{'zone' if 'bzn' in self._place else 'country'}`.")
        content = self.json(reply)
        if reply.status != 200 or not content.keys() & {"unix_seconds", "deprecated", "license_info", field}:
            raise self.unusable(reply)
        if content.get("deprecated"):
            self.warnings.append(f"{self.web.who} will withdraw this endpoint. Look for a newer release.")
        try:
            starts_s = seconds_of(content.get("unix_seconds"))
            rows = rows_of(starts_s, starts_s + _lengths_s(starts_s), content.get(field) if len(starts_s) else None)
            unit = (content.get("unit") or "EUR/MWh") if self._column == "price" else "g/kWh"
            return Answer(self.address, {self._column: Column(rows, unit)}, str(content.get("license_info") or ""))
        except MALFORMED:
            pass
        raise self.unusable(reply)

    def _in_halves(self, span: Span, field: str) -> Answer:
        middle_s = span[0] + (span[1] - span[0]) // DAY_S // 2 * DAY_S
        answers = [self._ask(half, field) for half in ((span[0], middle_s), (middle_s, span[1]))]
        if not (found := [answer.columns[self._column] for answer in answers if answer.columns]):
            return answers[0]
        rows = pl.concat(column.rows for column in found).unique("time", keep="last").sort("time")
        return replace(answers[0], columns={self._column: replace(found[0], rows=rows)})


def _lengths_s(starts_s: Ints) -> Ints:
    """The reply names no step. A row lasts until the next, unless the rows around it show that to be a gap."""
    if len(starts_s) < 2:
        return np.full(len(starts_s), _FINEST_S)
    spacings = np.pad(np.diff(starts_s), (1, 2), constant_values=2 * HOUR_S)
    before, own, after = spacings[:-2], spacings[1:-1], spacings[2:]
    kept_up = (own <= HOUR_S) & ((own == before) | (own == after) | (len(starts_s) == 2))
    steps = pl.Series(np.where(kept_up, own, np.nan), nan_to_null=True).forward_fill().backward_fill()
    lengths_s = np.minimum(steps.fill_null(_FINEST_S).to_numpy().astype(np.int64), own)
    return np.asarray(np.minimum(lengths_s, HOUR_S - starts_s % HOUR_S))
