"""The month or year that is asked for, and the strategy whose results stand for it."""

import calendar
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import polars as pl

from ies_platform.dispatch.measured import MEASURED
from ies_platform.errors import InputError, Problem, suggest
from ies_platform.site.clock import spans_of, spelt_span
from ies_platform.site.schema import Site

Read = Callable[..., pl.DataFrame]  # the rows of a query, by its name in `warehouse/report_queries.sql`
# What a site would run comes first, and the yardsticks last.
STRATEGY_ORDER = ("mpc", MEASURED, "adp", "day_ahead", "rules", "perfect")


@dataclass(frozen=True)
class Period:
    label: str
    first: date
    last: date

    @classmethod
    def of(cls, year: int, month: int | None = None) -> "Period":
        if month is None:
            return cls(str(year), date(year, 1, 1), date(year, 12, 31))
        first = date(year, month, 1)
        return cls(f"{first:%B %Y}", first, first.replace(day=calendar.monthrange(year, month)[1]))

    @classmethod
    def parse(cls, text: str) -> "Period":
        if not (match := re.fullmatch(r"((?:19|2[01])[0-9]{2})(?:-(0?[1-9]|1[0-2]))?", text)):
            raise InputError(Problem("--period", "", f"'{text}' is no month or year. Write it like 2023-03 or 2023."))
        return cls.of(int(match[1]), int(match[2]) if match[2] else None)

    @property
    def span(self) -> dict[str, date]:
        return {"first": self.first, "last": self.last}

    def within(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.filter(pl.col("month").is_between(self.first, self.last))


ALL_TIME = Period("any period", date(1900, 1, 1), date(2199, 12, 31))


def strategies_in(days: pl.DataFrame) -> list[str]:
    stored = set(days["strategy"])
    return [name for name in STRATEGY_ORDER if name in stored]


def require_days(site: Site, days: pl.DataFrame, period: Period, strategy: str | None) -> None:
    """Refuses a period that has no results, or none of the strategy that is asked for."""
    if strategy is not None and strategy not in STRATEGY_ORDER:
        raise InputError(
            Problem("--strategy", "", f"'{strategy}' is not a strategy. {suggest(strategy, STRATEGY_ORDER)}")
        )
    own = days.filter(strategy=strategy) if strategy else days
    if period.within(own).height:
        return
    spans = days.group_by("strategy", maintain_order=True).agg(first=pl.min("day"), last=pl.max("day")).rows()
    stored = "; ".join(f"{name} from {first} to {last}" for name, first, last in spans) or "none"
    first, last = ("DAY", "DAY") if period == ALL_TIME else (period.first, period.last)
    command = f"ies run {shlex.quote(str(site.path))} --from {first} --to {last}"
    command += f" --strategy {strategy}" * bool(strategy)
    message = f"There are no {strategy or 'dispatch'} results for {period.label} (stored: {stored}). Run `{command}`."
    raise InputError(Problem(site.path, "", message))


def spelt_days(days: list[date]) -> str:
    """Sorted days as a few spans."""
    spans = [spelt_span(*span) for span in spans_of(days)]
    return ", ".join(spans[:4]) + f" and {len(spans) - 4} more" * (len(spans) > 4)
