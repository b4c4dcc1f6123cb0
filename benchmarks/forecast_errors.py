"""Forecast errors beside the naive forecasts, with monthly retraining and an issue at every step.

Usage: forecast_errors.py [SITE.yaml FIRST LAST]
"""

import resource
import sys
import time
from collections import defaultdict
from datetime import date
from itertools import groupby
from pathlib import Path

import numpy as np

from ies_platform.bundled import DEMO_SITE
from ies_platform.feeds.history import History
from ies_platform.feeds.observing import read_history
from ies_platform.forecast.naive import earlier
from ies_platform.forecast.prediction import PUBLISHED, Predictor
from ies_platform.forecast.training import train
from ies_platform.model.loading import load_site
from ies_platform.site.clock import days_from_to
from ies_platform.site.fields import Floats

DEMO = (str(DEMO_SITE), "2025-10-01", "2025-12-31")
COLUMNS = ("error", "first lead", "yesterday", "last week", "in band")


def sums_of_day(history: History, predictor: Predictor, day: date) -> dict[str, Floats]:
    """For each series, the sum and the count of each column over the day's issues, with leads of up to a day."""
    clock, sums = history.site.clock, {}
    issues, leads = clock.steps(day), clock.steps_per_day
    at_s = clock.start_of(issues)
    for name, forecast in predictor.predict(at_s, leads).items():
        track, (p10, value, p90) = history[name], forecast.quantiles
        actual = np.where(forecast.origin == PUBLISHED, np.nan, track.actual(issues[:, None] + np.arange(leads)))
        naive = [np.abs(earlier(track, issues, at_s, leads, days * leads, 1)[..., 0] - actual) for days in (1, 7)]
        inside = np.where(np.isnan(actual), np.nan, (p10 <= actual) & (actual <= p90))
        columns = [np.abs(value - actual), np.abs(value - actual)[:, 0], *naive, inside]
        sums[name] = np.array([(np.nansum(column), np.isfinite(column).sum()) for column in columns])
    return sums


def main() -> None:
    if len(sys.argv) not in (1, 4):
        sys.exit(__doc__)
    path, first, last = sys.argv[1:] or DEMO
    history, started = read_history(load_site(Path(path))), time.process_time()
    totals: dict[str, Floats] = defaultdict(lambda: np.zeros((len(COLUMNS), 2)))
    days = days_from_to(date.fromisoformat(first), date.fromisoformat(last))
    for month, days_of_month in groupby(days, lambda day: day.replace(day=1)):
        predictor = Predictor(history, train(history, month))
        for day in days_of_month:
            for name, sums in sums_of_day(history, predictor, day).items():
                totals[name] += sums
    print(f"{'mean absolute':28}" + "".join(f"{column:>12}" for column in COLUMNS))
    for name, sums in totals.items():
        *errors, inside = (total / count if count else np.nan for total, count in sums)
        label = f"{name}, {history.site.unit_of(name)}"
        print(f"{label:28}" + "".join(f"{error:12.4g}" for error in errors) + f"{inside:12.1%}")
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{time.process_time() - started:.0f} s of CPU to train and predict; {peak_mb:.0f} MB at the peak")


if __name__ == "__main__":
    main()
