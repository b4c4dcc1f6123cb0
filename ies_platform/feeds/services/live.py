"""A feed from a live service: what is missing is asked for, and each answer is a delivery."""

import time
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial

import polars as pl

from ies_platform.errors import Outage
from ies_platform.feeds.arrivals import (
    FORECAST,
    PAST_FORECASTS,
    READINGS,
    Arrival,
    Held,
    Receipt,
    Source,
    Span,
    digest,
)
from ies_platform.feeds.issues import basis_of
from ies_platform.feeds.readings import Delivery
from ies_platform.feeds.services.client import FORECAST_HOURS, Answer, Client
from ies_platform.feeds.services.wanted import missing, sound_rows, unasked, windows
from ies_platform.feeds.span import refuse_long_span
from ies_platform.site.clock import HOUR_S, utc_times
from ies_platform.site.schema import Site
from ies_platform.site.service_schema import ForecastingService

Request = Callable[[], Arrival]
_SAMPLE_DAYS = 7
_MOST_FAILURES = 3  # of single requests, before the service is left alone


class Live(Source):
    def __init__(self, site: Site, name: str, client: Client, sample: bool) -> None:
        super().__init__(site, name)
        assert self.feed.service
        self._service, self._client, self._sample, self.warnings = self.feed.service, client, sample, client.warnings
        self._settings = self.settings_digest(*(basis_of(site, series) for series in self.feed.series))

    def arrivals(self, held: Held) -> Iterator[Arrival]:
        failures: list[Outage] = []
        own, now_s = [each for each in held.receipts if each.settings_digest == self._settings], int(time.time())
        by_kind = [
            self._forecast_requests(own, now_s),
            self._readings_requests(held, own, now_s),
            self._past_forecast_requests(held, own, now_s),
        ]
        if any(by_kind):
            self.on_reading()
        for requests in by_kind:  # each kind has its own server, so the failure of one does not hold up the next
            failed = 0
            for request in requests:
                try:
                    yield request()
                except Outage as outage:
                    failures.append(outage)
                    if outage.everywhere or (failed := failed + 1) == _MOST_FAILURES:
                        break
        if failures:
            raise Outage("\n".join(dict.fromkeys(map(str, failures))))

    def _forecast_requests(self, own: list[Receipt], now_s: int) -> list[Request]:
        service, last_s = self._service, max((each.ingested_s for each in own if each.kind == FORECAST), default=0)
        if not isinstance(service, ForecastingService) or (service.end or date.max) < self.site.clock.today():
            return []
        # A minute's grace, so that a fetch on every full hour is never a second too early.
        return [self._forecast] * (service.forecasts and now_s - last_s >= service.forecasts_every * HOUR_S - 60)

    def _readings_requests(self, held: Held, own: list[Receipt], now_s: int) -> list[Request]:
        clock, asked = self.site.clock, [each for each in own if each.kind == READINGS]
        # Beyond now, a service of measurements fills in its model's values.
        end_s = clock.instant(clock.today() + timedelta(2)) if self._service.has_prices else now_s
        spans = self._due(held, READINGS, asked, self._service.start, end_s, now_s)
        # What was read with other settings, or from a file, may be of another place.
        foreign = len(own) < len(held.receipts)
        return [partial(self._readings, span, unasked(span, asked) if foreign else []) for span in spans]

    def _past_forecast_requests(self, held: Held, own: list[Receipt], now_s: int) -> list[Request]:
        if not (self.feed.open_meteo and (start := self.feed.open_meteo.past_forecasts_from)):
            return []
        # Only runs from before the first forecast was fetched: later ones would change what past decisions knew.
        before_s = min((each.ingested_s for each in own if each.kind == FORECAST), default=now_s)
        asked = [each for each in own if each.kind == PAST_FORECASTS]
        spans = self._due(held, PAST_FORECASTS, asked, start, before_s + (FORECAST_HOURS - 24) * HOUR_S, now_s)
        return [partial(self._past_forecasts, span, before_s) for span in spans]

    def _due(self, held: Held, kind: str, asked: list[Receipt], first: date, end_s: int, now_s: int) -> list[Span]:
        """The newest first: they matter most if the service gives out."""
        clock, service = self.site.clock, self._service
        end_s = end_s if service.has_prices else end_s // HOUR_S * HOUR_S
        end_s = min(end_s, clock.instant(service.end + timedelta(1))) if service.end else end_s
        first_s = min(clock.instant(first), end_s)
        refuse_long_span(str(self.site.path), next(iter(self.feed.series)), (first_s, end_s))
        if self._sample:
            first_s = max(first_s, clock.instant(clock.day_of(clock.step_at(end_s)) - timedelta(_SAMPLE_DAYS)))
        rows = (sound_rows(held.rows(kind, name), series) for name, series in self.feed.series.items())
        slots_s = missing((first_s, end_s), rows, asked, now_s, round(service.recheck * HOUR_S) * (kind == READINGS))
        return windows(slots_s, end_s, clock, self._client.longest_days)[::-1]

    def _readings(self, span: Span, cleared: list[Span]) -> Arrival:
        answer, (first, end) = self._client.history(span), utc_times(span)
        inside = (pl.col("until") > first) & (pl.col("time") < end) & pl.col("value").is_not_null()
        readings = {
            name: rows.filter(inside).with_columns(spread=False)
            for name, rows in self._client.by_series(answer).items()
        }
        receipt = self._receipt(answer, READINGS, span, readings)
        return Arrival(receipt, Delivery(readings, receipt.understood_as), dict.fromkeys(readings, cleared))

    def _forecast(self) -> Arrival:
        answer = self._client.forecast(int(time.time()))
        issued_s, issues = int(time.time()) + 1, {}
        for name, rows in self._client.by_series(answer).items():
            sound = self._sound(name, rows).with_columns(issued_at=utc_times([issued_s]).item())
            issues[name] = sound.filter(pl.col("issued_at") < pl.col("until"))
        receipt = self._receipt(answer, FORECAST, None, issues)
        return Arrival(receipt, Delivery({}, receipt.understood_as), forecasts=issues)

    def _past_forecasts(self, span: Span, before_s: int) -> Arrival:
        answer, issues = self._client.past_forecasts(span), {}
        for name, rows in self._client.by_series(answer).items():
            if rows.height:
                leads = rows.group_by(pl.col("time") - pl.col("issued_at"), maintain_order=True)
                sound = pl.concat(self._sound(name, lead) for _, lead in leads)
                issues[name] = sound.filter(pl.col("issued_at").dt.epoch("s") <= before_s)
        receipt = self._receipt(answer, PAST_FORECASTS, span, issues)
        return Arrival(receipt, Delivery({}, receipt.understood_as), forecasts=issues)

    def _sound(self, name: str, forecasts: pl.DataFrame) -> pl.DataFrame:
        sound = sound_rows(forecasts, self.feed.series[name])
        if sound.height < forecasts["value"].count():
            self.warnings.append(f"{self._client.web.who}: forecasts of '{name}' that are zero all day are not used.")
        return sound

    def _receipt(self, answer: Answer, kind: str, span: Span | None, rows: dict[str, pl.DataFrame]) -> Receipt:
        count = sum(each.height for each in rows.values())
        asked = f" for {' to '.join(map(self.site.clock.spell, span))}" if span else ""
        about = [f"{kind} from {self._client.title}{asked}, {count:,} values", answer.note, self._client.credit]
        content = digest(*(each["value"].to_numpy().tobytes() for each in rows.values()))
        understood_as = "; ".join(self._client.web.quoted(part) for part in about if part)
        return Receipt(answer.address, content, self._settings, understood_as, span, kind)
