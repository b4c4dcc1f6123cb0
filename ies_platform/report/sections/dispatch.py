"""Dispatch by carrier, with prices and storage levels: the whole period, and every step of a week or two."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import polars as pl

from ies_platform.model.components.market import Market
from ies_platform.report.blocks import Block, Charts, Heading
from ies_platform.report.carriers import LOSSES, spare_colour
from ies_platform.report.charts.series import Series, lines
from ies_platform.report.charts.svg import Chart
from ies_platform.report.dispatch_chart import Timeline, flow_charts, level_charts
from ies_platform.report.results import Results

_DAYS_FOR_A_SECOND_WEEK, _MOST_SINGLE_DAYS = 28, 120


def dispatch(results: Results) -> Iterator[Block]:
    if not results.strategy or not results.ports["given"].any():
        return
    days, clock = results.days["day"].to_list(), results.clock
    weeks = {"The last days": results.week_to(days[-1], days)}
    if weeks["The last days"][0] > days[0]:
        span, each = ("week", 7) if (days[-1] - days[0]).days > _MOST_SINGLE_DAYS else ("day", 1)
        yield Heading(f"Means of each {span}, with {results.strategy}")
        yield _charts(results, Timeline.of_days(days[0], days[-1], each), days[0], days[-1])
    dearest = results.days.sort("cost", "day")["day"][-1]
    if len(days) >= _DAYS_FOR_A_SECOND_WEEK and dearest < weeks["The last days"][0]:
        half = (weeks["The last days"][1] - weeks["The last days"][0]) // 2
        last = max(day for day in days if day <= dearest + min(half, timedelta(3)))
        weeks = {f"Around the dearest day, {dearest}": results.week_to(last, days), **weeks}
    for title, (first, last) in weeks.items():
        yield Heading(f"{title}: every step, with {results.strategy}")
        yield _charts(results, Timeline.of_steps(results.site, clock.times(clock.steps(first, last))), first, last)


def _charts(results: Results, timeline: Timeline, first: date, last: date) -> Charts:
    flows, levels = (
        results.of_strategy(f"{kind}_by_{timeline.slots.name}", first=first, last=last) for kind in ("flows", "levels")
    )
    if timeline.slots.name == "day":  # a slot's rows are added up, so each counts by its share of the slot's days
        shares = results.days.select("day", slot=timeline.slot()).with_columns(share=1 / pl.len().over("slot"))
        flows, levels = (
            rows.join(shares, "day").with_columns(pl.col(pl.Float64) * pl.col("share"), day="slot")
            for rows in (flows, levels)
        )
    return Charts(
        [
            *flow_charts(results.carriers, timeline, flows),
            *level_charts(results.carriers, timeline, levels),
            *_prices(results, timeline, first, last),
            *_intensities(results, timeline, flows),
        ]
    )


def _prices(results: Results, timeline: Timeline, first: date, last: date) -> Iterator[Chart]:
    """What each market of energy asked and offered."""
    site, steps = results.site, results.clock.steps(first, last)
    prices = {
        (name, way): side.price
        for name, market in site.components.items()
        if isinstance(market, Market) and not site.substance(market.node).is_co2
        for way, side in (("buying", market.buy), ("selling", market.sell))
        if side
    }
    times, local = results.clock.times(steps).alias("time"), results.clock.local_times(steps)
    names = [name for price in prices.values() for name, _ in price.series]
    observed = results.read("observed", series=names, start=times[0], end=times[-1])
    values = {name: np.full(len(steps), np.nan) for name in names} | Timeline(times, timeline.axis).by(
        observed, "series", "value"
    )
    values |= {name: tariff.prices(local, site.holidays) for name, tariff in site.tariffs.items()}
    series = []
    for (name, way), price in prices.items():
        rows = pl.DataFrame(
            {"time": times, "day": local.dt.date(), "price": 1000 * price.at(values) + np.zeros(len(steps))}
        )
        means = timeline.values(
            rows.with_columns(timeline.slot()).group_by(timeline.slots.name).agg(pl.mean("price")), "price"
        )
        if np.nan_to_num(means).any():
            series.append(Series(f"{name}, {way}", results.carriers.colour(name), means, dashed=way == "selling"))
    if series:
        yield lines("Prices", f"{site.currency}/MWh", timeline.axis, series)


def _intensities(results: Results, timeline: Timeline, flows: pl.DataFrame) -> Iterator[Chart]:
    fed = results.carriers.gathered(flows).filter(pl.col("power_kw") > 1e-6, pl.col("component") != LOSSES)
    kw, kg = (timeline.by(fed, "carrier", column) for column in ("power_kw", "carbon_kg_per_h"))
    series = [
        Series(carrier, spare_colour(n), 1000 * kg[carrier] / kw[carrier])
        for n, (carrier, unit) in enumerate(results.carriers.units.items())
        if carrier in kw and unit == "kW"
    ]
    if any(np.nansum(each.values) for each in series):
        yield lines("Carbon intensity of each carrier", "g/kWh", timeline.axis, series)
