"""Charts of forecasts and their errors."""

import polars as pl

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


def error_charts(scores: pl.DataFrame) -> list[Chart]:
    """From rows of series, mae, mae_yesterday and mae_last_week."""
    rows = []
    for name, mae, *naive in scores["series", "mae", "mae_yesterday", "mae_last_week"].rows() if scores.height else ():
        if mae is not None and (better := min((error for error in naive if error is not None), default=0)) > 0:
            rows.append((name, 100 * mae / better, FORECAST if mae < better else NEUTRAL))
    return [bars("Error, against the better naive forecast's", "%", rows)] if rows else []
