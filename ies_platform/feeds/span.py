"""The limit on the time that a series may span. Its steps are held as one array, gaps included."""

from datetime import UTC, datetime, timedelta

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.arrivals import Span
from ies_platform.site.clock import DAY_S

MOST_YEARS = 50
_EPOCH = datetime.fromtimestamp(0, UTC)


def refuse_long_span(origin: str, series: str, new: Span | None, stored: Span | None = None) -> None:
    for spans, remedy in (
        ([new], "Look for a mistyped year, or leave out the oldest rows."),
        (
            [new, stored],
            "That counts what is stored. Look for a mistyped year, or start anew with `ies ingest --afresh`.",
        ),
    ):
        ends_s = [seconds for span in spans if span for seconds in span]
        if ends_s and max(ends_s) - min(ends_s) > MOST_YEARS * 366 * DAY_S:
            first, last = ((_EPOCH + timedelta(seconds=end(ends_s))).date() for end in (min, max))
            message = f"It would run from {first} to {last}, and the limit is {MOST_YEARS} years. {remedy}"
            raise InputError(Problem(origin, f"series '{series}'", message))
