"""What each strategy and option costs over `perfect`, and how much of mpc's gap each series' forecast causes.

Usage: control_gap.py [SITE.yaml FIRST_DAY LAST_DAY]. Without arguments it takes two months of the demo site.
"""

import sys
from dataclasses import replace
from datetime import date
from functools import cache, partial
from pathlib import Path

import numpy as np

from ies_platform.bundled import DEMO_SITE
from ies_platform.dispatch.day import dispatch_day
from ies_platform.dispatch.plant import Plant
from ies_platform.feeds.history import History
from ies_platform.feeds.observing import read_history
from ies_platform.forecast.prediction import Forecast, Predictor
from ies_platform.forecast.training import train
from ies_platform.model.components.storage import Storage
from ies_platform.model.loading import load_site
from ies_platform.site.clock import days_from_to
from ies_platform.site.fields import Ints
from ies_platform.site.schema import Site


class Told(Predictor):
    """The same forecasts for every run, but with the truth for one series."""

    truth: str | None = None

    def predict(self, at_s: Ints, lead_count: int) -> dict[str, Forecast]:
        forecasts = dict(self._remembered(tuple(at_s), lead_count))
        if self.truth:
            steps = self.history.site.clock.step_at(at_s)[:, None] + np.arange(lead_count)
            actual, own = self.history[self.truth].actual(steps), forecasts[self.truth]
            forecasts[self.truth] = replace(own, quantiles=np.where(np.isnan(actual), own.quantiles, actual))
        return forecasts

    @cache  # noqa: B019
    def _remembered(self, at_s: tuple[int, ...], lead_count: int) -> dict[str, Forecast]:
        return super().predict(np.array(at_s), lead_count)


def main() -> None:
    path, first, last = sys.argv[1:] or (str(DEMO_SITE), "2025-10-01", "2025-11-30")
    history, days = read_history(load_site(Path(path))), days_from_to(*map(date.fromisoformat, (first, last)))
    site, trained = history.site, partial(train, history)
    predictors = {month: Told(history, trained(month)) for month in {day.replace(day=1) for day in days}}

    def cost(strategy: str, site: Site = site, truth: str | None = None) -> float:
        plant, own, state, total = Plant(site), History(site, history.tracks), None, 0.0
        for day in days:
            predictor = predictors[day.replace(day=1)]
            predictor.truth = truth
            result = dispatch_day(plant, own, day, strategy, state, predictor)
            state, total = result.left, total + result.cost
        return total

    def show(name: str, total: float, more: str = "") -> None:
        print(f"{name:36} {total:12,.0f} {site.currency}  {total / perfect - 1:+7.2%}  {more}", flush=True)

    perfect, mpc = cost("perfect"), cost("mpc")
    stores = {n: c.model_copy(update={"balancing": True}) for n, c in site.components.items() if isinstance(c, Storage)}
    unhedged = site.with_sections(dispatch=site.dispatching.model_copy(update={"hedge": False}))
    show("perfect", perfect)
    show("mpc, all stores balancing", cost("mpc", site.with_sections(components=site.components | stores)))
    show("mpc", mpc)
    show("mpc without hedging", cost("mpc", unhedged))
    for strategy in ("day_ahead", "rules"):
        show(strategy, cost(strategy))
    for name in site.model_series:
        total = cost("mpc", truth=name)
        show(f"mpc knowing {name}", total, f"{(mpc - total) / (mpc - perfect):.0%} of the gap")


if __name__ == "__main__":
    main()
