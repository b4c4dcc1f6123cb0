"""All that is known of a day at its start, and so all that its value functions rest on."""

import hashlib
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from ies_platform import __version__
from ies_platform.dispatch.adp.scenarios import Errors, errors_of
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.state import possible
from ies_platform.dispatch.terminal import Terminal
from ies_platform.forecast.prediction import Predictor
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Site


@dataclass(frozen=True)
class Outlook:
    day: date
    steps: Ints  # the day's, and those after midnight
    errors: Errors
    calendar: dict[Any, Floats]
    peaks: dict[Any, float]
    terminal: Terminal

    def inputs(self, draws: Floats) -> dict[Any, Floats]:
        peaks = {name: np.full(len(self.steps), peak_kw) for name, peak_kw in self.peaks.items()}
        return self.calendar | peaks | self.errors.series(draws)

    def random(self, site: Site, *purpose: int) -> np.random.Generator:
        """A stream of its own for each purpose, the same whichever process asks."""
        return np.random.default_rng([site.dispatching.adp.seed, self.day.toordinal(), *purpose])

    def digest(self, site: Site) -> str:
        hashed = hashlib.sha256(repr((__version__, site.plant_digest, self.peaks, self.terminal)).encode())
        for part in vars(self.errors).values():
            hashed.update(np.asarray(part).tobytes())
        return hashed.hexdigest()[:16]


def outlook_for(plant: Plant, predictor: Predictor, day: date) -> Outlook:
    site, own = plant.site, plant.site.clock.steps(day)
    steps = own[0] + np.arange(
        max(len(own) + round(site.dispatching.adp.after_midnight / site.step), site.horizon_steps)
    )
    forecasts = predictor.predict(site.clock.start_of(steps[:1]), len(steps))
    errors, calendar = errors_of(predictor, int(steps[0]), forecasts, len(steps)), plant.operating.calendar(steps)
    peaks = plant.expected_peaks(predictor.history, day)
    series = {name: forecast.value[0] for name, forecast in forecasts.items()} | calendar | peaks
    terminal = plant.terminal_values(series, len(steps), possible(plant.operating, {}), plant.planned_levels)
    return Outlook(day, steps, errors, calendar, peaks, terminal)
