"""The replay's controller, brought up to a moment with only what was known by then."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ies_platform.dispatch.controllers import Briefing, Mpc
from ies_platform.dispatch.day import Course
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.state import Handover, State, possible
from ies_platform.feeds.history import History
from ies_platform.forecast.forecaster import Forecaster
from ies_platform.forecast.prediction import Predictor
from ies_platform.model.components.storing import ENERGY, Storing
from ies_platform.site.clock import days_from_to

MOST_DAYS_BEHIND = 3  # the stored days may end this long ago


@dataclass(frozen=True)
class Present:
    """What a live decision starts from."""

    plant: Plant
    history: History
    forecaster: Callable[[date], Forecaster]  # by month
    last_stored: tuple[date, Handover] | None  # the latest day of mpc that is near enough


@dataclass(frozen=True)
class Moment:
    controller: Mpc
    n: int  # the step of the day that is now to be decided
    state: State
    measured: list[str]  # the stores whose level rests on a reading


def catch_up(present: Present, at_s: int) -> Moment:
    """Steps since the last stored day are run as the replay would, and a store's reading replaces its level."""
    plant, clock = present.plant, present.plant.site.clock
    known, now = present.history.as_of(at_s), clock.step_at(at_s)
    today, measured = clock.day_of(now), set[str]()
    last, handover = present.last_stored or (today - timedelta(1), Handover({}, {}))
    for day in days_from_to(last + timedelta(1), today):
        steps, start = clock.steps(day), handover.within(plant.settling)
        start = Handover(start.actual | (levels := read_levels(plant, known, steps[0] - 1)), start.expected)
        measured |= {name for name, _ in levels}
        controller = Mpc(
            Briefing(plant, known, Predictor(known, present.forecaster(day.replace(day=1))), day, steps, start)
        )
        # What has not been reported yet is taken to have been as forecast.
        series = {
            name: np.where(np.isnan(values := known[name].actual(steps)), forecast.value[:, 0], values)
            for name, forecast in controller.issued.items()
        }
        course = Course(controller, series)
        for step in steps[steps < now].tolist():
            course.advance()
            course.states[-1] |= (levels := read_levels(plant, known, step))
            measured |= {name for name, _ in levels}
        if day < today:
            expected = controller.expected_end(course.states)
            handover = Handover(possible(plant.settling, course.states[-1]), expected)
    return Moment(controller, len(course.orders), course.states[-1], sorted(measured))


def read_levels(plant: Plant, known: History, step: int) -> State:
    """At the end of a step, for the stores that have a reading then."""
    levels, steps = {}, np.array([step])
    for name, store in plant.site.components.items():
        if (
            isinstance(store, Storing)
            and store.soc.measured
            and not np.isnan(charge := known[store.soc.measured].actual(steps)[0])
        ):
            known.refuse_impossible_charge(store.soc.measured, steps, name)
            levels[name, ENERGY] = float(np.clip(charge, 0, 1)) * store.capacity_kwh
    return levels
