"""The data behind it all: how much was sound, what was repaired and why, and what the runs warned of."""

from collections.abc import Iterator

import polars as pl

from ies_platform.report.blocks import Block, Cell, Charts, Folded, Table, Text
from ies_platform.report.charts.comparisons import NEUTRAL, bars
from ies_platform.report.charts.series import Band, Series, lines
from ies_platform.report.dispatch_chart import Timeline
from ies_platform.report.forecast_charts import BAND
from ies_platform.report.numbers import counted, percent
from ies_platform.report.plan_charts import MOST_SERIES
from ies_platform.report.results import Results

_MOST_WARNINGS = 30


def quality(results: Results) -> Iterator[Block]:
    span, site = results.period.span, results.site
    counts, reasons, daily = (results.read(query, **span) for query in ("quality", "reasons", "observed_by_day"))
    by_series = {str(name): own for (name,), own in daily.partition_by("series", as_dict=True).items()}
    rows: list[list[Cell]] = []
    unsound = []
    for name, ok, *others in counts.rows():
        days = by_series.get(name, daily.clear())["day"]
        why = ", ".join(
            f"{steps:,} {reason.replace('_', ' ')}" for _, reason, steps in reasons.filter(series=name).rows()
        )
        rows.append([name, ok + sum(others), *others, f"{days[0]} to {days[-1]}" if len(days) else "", why])
        if share := percent(sum(others), ok + sum(others)):
            unsound.append((name, share, NEUTRAL))
    if rows:
        yield Table("", ["Series", "Steps", "Repaired", "Suspect", "Missing", "Days", "Why"], rows)
        yield Text(
            "A repaired value was missing or impossible, and has been filled in. A suspect one is odd, and was kept."
        )
    if unsound:
        worst = sorted(unsound, key=lambda row: -row[1])[:MOST_SERIES]
        yield Charts([bars("Steps that are repaired, suspect or missing", "%", worst)])
    charts = []
    names = [name for name in dict.fromkeys([*site.model_series, *site.series]) if name in by_series]
    for name in names[:MOST_SERIES]:
        own = by_series[name]
        timeline = Timeline.of_days(own["day"][0], own["day"][-1])
        mean, low, high = (timeline.values(own, column) for column in ("mean", "low", "high"))
        band = Band("lowest to highest", BAND, low, high)
        charts.append(
            lines(name, own["unit"][0], timeline.axis, [Series("mean of the day", NEUTRAL, mean, width=1)], band)
        )
    if charts:
        title = "The series, day by day" + f": the first {len(charts)} of {len(names)}" * (len(charts) < len(names))
        yield Folded(title, [Charts(charts)]) if results.strategy or results.plans else Charts(charts)
    warnings = (
        results.of_strategy("warnings")["warning"].unique(maintain_order=True) if results.strategy else pl.Series()
    )
    if len(warnings):
        texts = [
            *warnings[:_MOST_WARNINGS],
            *["The others are in the table `daily_warnings`."] * (len(warnings) > _MOST_WARNINGS),
        ]
        yield Folded(f"{counted(len(warnings), 'warning')} from {results.strategy}", [Text(text) for text in texts])
