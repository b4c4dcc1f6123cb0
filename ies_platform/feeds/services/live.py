"""A feed from a live service: what is missing is asked for, and each answer is a delivery."""

import time
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial

import polars as pl

from ies_platform.errors import InputError, Outage
from ies_platform.feeds.arrivals import (
    FORECAST,
    NO_READINGS,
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
from ies_platform.feeds.services.client import Answer, Client
from ies_platform.feeds.services.wanted import missing, sound_rows, windows
from ies_platform.feeds.span import refuse_long_span
from ies_platform.site import units
from ies_platform.site.clock import HOUR_S, utc_times
from ies_platform.site.schema import Site
from ies_platform.site.service_schema import ForecastingService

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
        # Forecasts come from other servers, so the failure of one kind does not hold up the next.
        by_kind = list(self._requests(held, int(time.time())))
        if any(by_kind):
            self.on_reading()
        for requests in by_kind:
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

    def _requests(self, held: Held, now_s: int) -> Iterator[list[Callable[[], Arrival]]]:
        service, own = self._service, [each for each in held.receipts if each.settings_digest == self._settings]
        today = self.site.clock.today()
        if (
            isinstance(service, ForecastingService)
            and service.forecasts
            and (service.end is None or service.end >= today)
        ):
            last_s = max((each.ingested_s for each in own if each.kind == FORECAST), default=0)
            # A minute's grace, so that a fetch on every full hour is never a second too early.
            if now_s - last_s >= service.forecasts_every * HOUR_S - 60:
                yield [partial(self._forecasts, FORECAST, None)]
        # What was read with other settings, or from a file, may be of another place.
        foreign = any(each.settings_digest != self._settings for each in held.receipts)
        for kind, start in ((READINGS, service.start), (PAST_FORECASTS, getattr(service, "past_forecasts_from", None))):
            if start is None:
                continue
            wanted, asked = self._wanted(start, today, now_s), [each for each in own if each.kind == kind]
            rows = (sound_rows(held.rows(kind, name), series) for name, series in self.feed.series.items())
            slots_s = missing(wanted, rows, asked, now_s, round(service.recheck * HOUR_S) * (kind == READINGS))
            # The newest first: they matter most if the service gives out.
            spans = windows(slots_s, wanted, self.site.clock, self._client.longest_days)[::-1]
            if kind == PAST_FORECASTS:
                yield [partial(self._forecasts, kind, span) for span in spans]
            else:
                yield [partial(self._readings, span, _unasked(span, asked) if foreign else []) for span in spans]

    def _wanted(self, first: date, today: date, now_s: int) -> Span:
        clock, ahead = self.site.clock, self._service.has_prices
        last = min(self._service.end or date.max, today + timedelta(ahead))
        # Beyond now, a service of measurements fills in its model's values.
        end_s = clock.instant(last + timedelta(1))
        end_s = end_s if ahead else min(end_s, now_s // HOUR_S * HOUR_S)
        refuse_long_span(str(self.site.path), next(iter(self.feed.series)), (min(clock.instant(first), end_s), end_s))
        return clock.instant(max(first, last - timedelta(_SAMPLE_DAYS - 1)) if self._sample else first), end_s

    def _readings(self, span: Span, cleared: list[Span]) -> Arrival:
        answer, (first, end) = self._client.history(span), utc_times(span)
        inside = (pl.col("until") > first) & (pl.col("time") < end) & pl.col("value").is_not_null()
        readings = {name: rows.filter(inside).with_columns(spread=False) for name, rows in self._series(answer).items()}
        receipt = self._receipt(answer, READINGS, span, readings)
        return Arrival(receipt, Delivery(readings, receipt.understood_as), dict.fromkeys(readings, cleared))

    def _forecasts(self, kind: str, span: Span | None) -> Arrival:
        answer = self._client.past_forecasts(span) if span else self._client.forecast(int(time.time()))
        now, issues = utc_times([int(time.time()) + 1]).item(), {}
        for name, rows in self._series(answer).items():
            if span and answer.columns:
                leads = rows.with_columns(lead=pl.col("time") - pl.col("issued_at")).partition_by(
                    "lead", include_key=False
                )
            else:
                leads = [rows.with_columns(issued_at=pl.lit(now))]
            sound = pl.concat([sound_rows(lead, self.feed.series[name]) for lead in leads] or [rows])
            if (zeros := rows["value"].count() - sound.height) > 0:
                self.warnings.append(
                    f"{self._client.web.who}: {zeros} forecasts of '{name}' are days of zeros, and unused."
                )
            issues[name] = sound.filter(pl.col("issued_at") <= now, pl.col("issued_at") < pl.col("until"))
        receipt = self._receipt(answer, kind, span, issues)
        return Arrival(receipt, Delivery({}, receipt.understood_as), forecasts=issues)

    def _series(self, answer: Answer) -> dict[str, pl.DataFrame]:
        """In the platform's units. The reply's unit counts, and a series' `unit` says what kind it must be."""
        found = {}
        for name, series in self.feed.series.items():
            column = answer.columns.get(series.column)
            if column is None or not column.rows["value"].count():
                found[name] = column.rows if column else NO_READINGS.drop("spread")
                continue
            try:
                unit = units.series_unit(str(column.unit), self.site.currency)
            except ValueError:
                unit = None
            if unit is None or unit.dimension != series.unit.dimension or unit.per_row:
                given = self._client.web.quoted(str(column.unit))
                message = f"{self._client.title} gives '{series.column}' in {given}, not in {self.site.unit_of(name)}."
                remedy = "Check the series' `column` and `unit`, and the site's `currency`."
                raise InputError(self.site.problem(("feeds", self.name, "series", name, "unit"), f"{message} {remedy}"))
            found[name] = column.rows.with_columns(pl.col("value") * unit.factor + unit.offset)
        return found

    def _receipt(self, answer: Answer, kind: str, span: Span | None, rows: dict[str, pl.DataFrame]) -> Receipt:
        count = sum(each.height for each in rows.values())
        asked = f" for {' to '.join(map(self.site.clock.spell, span))}" if span else ""
        about = [f"{kind} from {self._client.title}{asked}, {count:,} values", answer.note, self._client.credit]
        content = digest(*(each["value"].to_numpy().tobytes() for each in rows.values()))
        understood_as = "; ".join(self._client.web.quoted(part) for part in about if part)
        return Receipt(answer.address, content, self._settings, understood_as, span, kind)


def _unasked(span: Span, asked: list[Receipt]) -> list[Span]:
    parts = [span]
    for first_s, end_s in (each.span for each in asked if each.span):
        parts = [p for a, b in parts for p in ((a, min(b, first_s)), (max(a, end_s), b)) if p[0] < p[1]]
    return parts
