"""Forecasts on the site's step, each from what was known when it was issued."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ies_platform.feeds.history import History
from ies_platform.forecast.features import FeatureBuilder
from ies_platform.forecast.feedback import Feedback
from ies_platform.forecast.forecaster import Forecaster
from ies_platform.forecast.naive import daily_profile
from ies_platform.site.fields import Floats, Ints

# Where a value comes from, from best to worst.
PUBLISHED, LSTM, PROFILE, LAST_VALUE, NOTHING = range(5)
PROFILE_NAME = "naive daily profile"


@dataclass(frozen=True)
class Forecast:
    quantiles: Floats  # p10, value and p90, by issue and lead
    origin: Ints  # by issue and lead

    @property
    def value(self) -> Floats:
        return np.asarray(self.quantiles[1])


@dataclass(frozen=True)
class Draft:
    """A forecast before error feedback, with the error that is to be fed back."""

    forecast: Forecast
    latest_error: Floats
    hours_since: Floats


class Predictor:
    def __init__(self, history: History, forecaster: Forecaster) -> None:
        self.history, self.forecaster, self._site = history, forecaster, history.site
        self._features = FeatureBuilder(history, forecaster.layout) if forecaster.layout else None

    def predict(self, at_s: Ints, lead_count: int) -> dict[str, Forecast]:
        """Forecasts issued at each time. The first lead is the step in which that time falls."""
        steps = self._site.clock.step_at(at_s)[:, None] + np.arange(lead_count)
        forecasts = {}
        for name, draft in self.drafts(at_s, lead_count).items():
            feedback = self.forecaster.feedback.get(name, Feedback())
            correction = feedback.correction(draft.latest_error, draft.hours_since)
            quantiles = draft.forecast.quantiles + correction * (draft.forecast.origin <= PROFILE)
            published = self.history[name].known(steps, at_s[:, None])
            forecasts[name] = Forecast(
                np.where(np.isnan(published), self._plausible(name, quantiles, at_s), published),
                np.where(np.isnan(published), draft.forecast.origin, PUBLISHED),
            )
        return forecasts

    def drafts(self, at_s: Ints, lead_count: int) -> dict[str, Draft]:
        clock, names = self._site.clock, self._site.model_series
        issues = clock.step_at(at_s)
        latest = {name: self.history[name].latest_known(issues - 1, at_s) for name in names}
        # A series that has never reported has no step to look back to; any will do, for its error is NaN.
        recalled = {n: np.where(steps > self.history[n].first_step, steps, issues) for n, steps in latest.items()}
        hours = np.unique(np.concatenate([issues, *recalled.values()]) // clock.steps_per_hour)
        hourly = self._hourly_lstm(hours)
        drafts = {}
        for name in names:
            last_value = self.history[name].actual(latest[name])
            now = self._base(name, issues, at_s, lead_count, hours, hourly.get(name))
            then = self._base(name, recalled[name], clock.start_of(recalled[name]), 1, hours, hourly.get(name))
            unknown = np.isnan(now.value)
            forecast = Forecast(
                np.where(unknown, np.nan_to_num(last_value)[:, None], now.quantiles),
                np.where(unknown, np.where(np.isnan(last_value), NOTHING, LAST_VALUE)[:, None], now.origin),
            )
            hours_since = ((issues - recalled[name])[:, None] + np.arange(lead_count)) * self._site.step
            drafts[name] = Draft(forecast, np.nan_to_num(last_value - then.value[:, 0]), hours_since)
        return drafts

    def _hourly_lstm(self, hours: Ints) -> dict[str, Floats]:
        """For each target, its quantiles by issue hour and lead."""
        layout = self.forecaster.layout
        if layout is None or self._features is None:
            return {}
        from ies_platform.forecast import lstm

        features = self._features(hours)
        corrections = lstm.apply(self.forecaster.weights, features.shared, features.own)
        quantiles = features.baseline + features.scale * corrections
        return {name: quantiles[:, :, n] for n, name in enumerate(layout.targets)}

    def _base(
        self, name: str, issues: Ints, at_s: Ints, lead_count: int, hours: Ints, hourly: Floats | None
    ) -> Forecast:
        """The LSTM as far as it reaches, then the daily profile; NaN where neither has anything."""
        clock = self._site.clock
        quantiles = daily_profile(self.history[name], issues, at_s, lead_count, clock.steps_per_day)
        if hourly is None:
            return Forecast(quantiles, np.full(quantiles.shape[1:], PROFILE))
        per_hour, reach = clock.steps_per_hour, hourly.shape[2]
        offsets = (issues % per_hour)[:, None] + np.arange(lead_count)
        # Hourly means stand at the middle of their hours, and steps lie on the line between them.
        position = np.clip((offsets + 0.5) / per_hour - 0.5, 0, reach - 1)
        row, left = np.searchsorted(hours, issues // per_hour)[:, None], position.astype(int)
        before, after = hourly[:, row, left], hourly[:, row, np.minimum(left + 1, reach - 1)]
        within = offsets < reach * per_hour
        return Forecast(
            np.where(within, before + (position - left) * (after - before), quantiles), np.where(within, LSTM, PROFILE)
        )

    def _plausible(self, name: str, quantiles: Floats, at_s: Ints) -> Floats:
        """Within the series' limits, and not negative unless the series has been."""
        track, series = self.history[name], self._site.series[name]
        first_negative_s = track.known_s[track.values < 0].min(initial=at_s.max() + 1)
        low = np.where(at_s >= first_negative_s, -np.inf, 0.0)[:, None]
        if series.min and not series.min.per_row:
            low = np.maximum(low, series.min.value)
        return np.asarray(
            np.clip(quantiles, low, series.max.value if series.max and not series.max.per_row else np.inf)
        )

    def as_frame(self, issues: Ints, forecasts: dict[str, Forecast]) -> pl.DataFrame | None:
        clock = self._site.clock
        names = pl.Series(
            ["published", self.forecaster.lstm_name, PROFILE_NAME, "naive last value", "naive zero: no history"]
        )
        frames = []
        for name, forecast in forecasts.items():
            issue, lead = np.indices(forecast.origin.shape).reshape(2, -1)
            p10, value, p90 = forecast.quantiles.reshape(3, -1)
            times = {"issued_at": clock.times(issues[issue]), "time": clock.times(issues[issue] + lead)}
            model = names.gather(forecast.origin.ravel())
            frames.append(
                pl.DataFrame({"series": name, **times, "value": value, "p10": p10, "p90": p90, "model": model})
            )
        return pl.concat(frames) if frames else None
