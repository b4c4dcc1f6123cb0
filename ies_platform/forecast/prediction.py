"""Forecasts of a site's series, each from what was known when it was issued."""

import numpy as np
import polars as pl

from ies_platform.feeds.history import History
from ies_platform.forecast.drafting import NOTHING, PUBLISHED, Drafter, Forecast
from ies_platform.forecast.features import FeatureBuilder
from ies_platform.forecast.forecaster import Forecaster
from ies_platform.forecast.members import Members, forecast_members
from ies_platform.forecast.recipe import PROFILE_NAME, PROVIDER_NAME
from ies_platform.site.fields import Ints

__all__ = ["NOTHING", "PUBLISHED", "Forecast", "Predictor"]


class Predictor:
    def __init__(self, history: History, forecaster: Forecaster) -> None:
        self.history, self.forecaster, self._site = history, forecaster, history.site
        self._features = FeatureBuilder(history, forecaster.layout) if forecaster.layout else None

    def predict(self, at_s: Ints, lead_count: int) -> dict[str, Forecast]:
        """Forecasts issued at each time. The first lead is the step in which that time falls."""
        forecaster = self.forecaster
        members: dict[str, Members] = {}
        drafters = {name: Drafter(self.history, name, at_s, lead_count) for name in self._site.model_series}
        for model, weights in forecaster.models.items():
            names = [name for name in drafters if forecaster.recipe(name).model == model]
            if self._features and names:
                hours = np.unique(np.concatenate([drafters[name].hours for name in names]))
                members |= forecast_members(self._features, weights, names, hours)
        return {name: each.forecast(forecaster.recipe(name), members.get(name)) for name, each in drafters.items()}

    def as_frame(self, issues: Ints, forecasts: dict[str, Forecast]) -> pl.DataFrame | None:
        clock, frames = self._site.clock, []
        for name, forecast in forecasts.items():
            blend = self.forecaster.recipe(name).name(self.forecaster.month)
            names = pl.Series(
                ["published", PROVIDER_NAME, blend, PROFILE_NAME, "naive last value", "naive zero: no history"]
            )
            issue, lead = np.indices(forecast.origin.shape).reshape(2, -1)
            p10, value, p90 = forecast.quantiles.reshape(3, -1)
            times = {"issued_at": clock.times(issues[issue]), "time": clock.times(issues[issue] + lead)}
            model = names.gather(forecast.origin.ravel())
            frames.append(
                pl.DataFrame({"series": name, **times, "value": value, "p10": p10, "p90": p90, "model": model})
            )
        return pl.concat(frames) if frames else None
