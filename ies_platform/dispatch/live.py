"""The replay's controller, brought up to a moment with only what was known by then."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from ies_platform.dispatch.controllers import Briefing, Mpc
from ies_platform.dispatch.day import Course
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.readings import read_levels
from ies_platform.dispatch.state import Handover, State
from ies_platform.feeds.history import History
from ies_platform.forecast.forecaster import Forecaster
from ies_platform.forecast.prediction import Predictor
from ies_platform.site.clock import days_from_to
from ies_platform.site.fields import Floats

MOST_DAYS_BEHIND = 3  # the stored days may end this long ago


@dataclass(frozen=True)
class Present:
    """What a live decision starts from."""

    plant: Plant
    history: History
    forecaster: Callable[[date], Forecaster]  # by month
    last_stored: tuple[date, Handover] | None  # the latest day of mpc that is near enough
    issued: dict[date, dict[str, Floats]] = field(default_factory=dict)  # the schedules that were given out

    def briefing(self, known: History, day: date, start: Handover) -> Briefing:
        predictor, steps = Predictor(known, self.forecaster(day.replace(day=1))), known.site.clock.steps(day)
        return Briefing(
            self.plant, known, predictor, day, steps, start.within(self.plant.settling), self.issued.get(day)
        )


@dataclass(frozen=True)
class Moment:
    controller: Mpc
    n: int  # the step of the day that is now to be decided
    state: State


def catch_up(present: Present, known: History, now: int) -> Moment:
    """Steps since the last stored day are run as the replay would, and a store's reading replaces its level."""
    clock = known.site.clock
    today = clock.day_of(now)
    last, handover = present.last_stored or (today - timedelta(1), Handover({}, {}))
    for day in days_from_to(last + timedelta(1), today):
        steps = clock.steps(day)
        start = Handover(handover.actual | read_levels(known, steps[0] - 1), handover.expected)
        controller = Mpc(present.briefing(known, day, start))
        # What has not been reported yet is taken to have been as forecast.
        series = {
            name: np.where(np.isnan(values := known[name].actual(steps)), forecast.value[:, 0], values)
            for name, forecast in controller.issued.items()
        }
        course = Course(controller, series)
        for step in steps[steps < now].tolist():
            course.advance()
            course.states[-1] |= read_levels(known, step)
        if day < today:
            handover = Handover(course.states[-1], controller.expected_end(course.states))
    return Moment(controller, len(course.orders), course.states[-1])
