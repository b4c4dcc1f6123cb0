"""Charts of forecasts and their errors."""

from collections.abc import Iterable

import polars as pl

from ies_platform.forecast.forecaster import Score
from ies_platform.report.charts.comparisons import NEUTRAL, bars
from ies_platform.report.charts.series import Band, Series, lines
from ies_platform.report.charts.svg import INK, Chart
from ies_platform.report.dispatch_chart import Timeline

FORECAST, BAND = "#0f7ea8", "#cfe6f0"


def band_chart(name: str, unit: str, timeline: Timeline, forecast: pl.DataFrame, observed: pl.DataFrame) -> Chart:
    series = [
        Series("forecast", FORECAST, timeline.values(forecast, "value")),
        Series("what happened", INK, timeline.values(observed, "value"), width=1),
    ]
    band = Band("10% to 90%", BAND, timeline.values(forecast, "p10"), timeline.values(forecast, "p90"))
    return lines(name, unit, timeline.axis, series, band, at=0.5)


def error_charts(scores: Iterable[Score]) -> list[Chart]:
    rows = []
    for score in scores:
        naive = min((error for error in (score.mae_yesterday, score.mae_last_week) if error is not None), default=0)
        if score.mae is not None and naive > 0:
            rows.append((score.series, 100 * score.mae / naive, FORECAST if score.mae < naive else NEUTRAL))
    return [bars("Error on held-back days, against the better naive forecast's", "%", rows)] if rows else []
