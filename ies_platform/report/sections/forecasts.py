"""The forecasts that `mpc` used, with their bands and their errors."""

from collections.abc import Iterator

import polars as pl

from ies_platform.report.blocks import Block, Charts, Table, Text
from ies_platform.report.dispatch_chart import Timeline
from ies_platform.report.forecast_charts import band_chart
from ies_platform.report.numbers import amount
from ies_platform.report.plan_charts import MOST_SERIES
from ies_platform.report.results import Results


def forecasts(results: Results) -> Iterator[Block]:
    site, days = results.site, results.all_days.filter(strategy="mpc")["day"].to_list()
    if not days:
        return
    first, last = results.week_to(days[-1], days)
    rows = results.read("forecasts_from_midnight", first=first, last=last)
    forecast = set(rows.filter(pl.col("model") != "published")["series"])
    if names := [name for name in site.series if name in forecast][:MOST_SERIES]:
        times = results.clock.times(results.clock.steps(first, last))
        timeline, observed = (
            Timeline.of_steps(site, times),
            results.read("observed", series=names, start=times[0], end=times[-1]),
        )
        yield Text("What `mpc` expected at each midnight for the day ahead. It forecasts anew in every step.")
        yield Charts(
            [band_chart(n, site.unit_of(n), timeline, rows.filter(series=n), observed.filter(series=n)) for n in names]
        )
    errors = [
        (
            series,
            *(None if error is None else amount(error, unit).removesuffix(" ratio") for error in own),
            None if inside is None else 100 * inside,
            model,
        )
        for series, unit, model, *own, inside in results.read("forecast_accuracy", **results.period.span).rows()
    ]
    if errors:
        heads = ["Series", "Error", "Same as yesterday", "Same as last week", "Within the band (%)", "Model"]
        yield Table(
            "Mean absolute errors over all days and leads, beside two naive forecasts. The band aims at 80%",
            heads,
            errors,
        )
