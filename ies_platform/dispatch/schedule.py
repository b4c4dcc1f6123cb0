"""A day's schedule, from what was known at the gate on the day before."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from ies_platform.dispatch.controllers import Briefing, DayAhead
from ies_platform.dispatch.day import Course, DayResult
from ies_platform.dispatch.frames import day_frames
from ies_platform.dispatch.live import Present, catch_up
from ies_platform.dispatch.state import Handover, State
from ies_platform.errors import InputError, Problem
from ies_platform.forecast.prediction import PUBLISHED, Predictor
from ies_platform.model.shortages import shortages

_LONGEST_SILENCE_S = 7 * 86400


@dataclass(frozen=True)
class DaySchedule:
    issued_s: int
    expected: DayResult  # if the forecasts come true
    forecast_instead: list[str]  # series that are published ahead, but were not out yet

    @property
    def setpoints(self) -> pl.DataFrame:
        return self.expected.tables["setpoints"]


def make_schedule(present: Present, day: date, foreseen: State | None) -> DaySchedule:
    """`foreseen` is the state at midnight as a stored run of the day before expected it at the gate."""
    plant, site = present.plant, present.plant.site
    gate_s, steps, warnings = site.clock.instant(day - timedelta(1), site.gate), site.clock.steps(day), []
    known = present.history.as_of(gate_s)
    _refuse_silence(present, day, gate_s)
    if site.charge_readings or (present.last_stored and not foreseen):
        moment = catch_up(present, gate_s)
        moment.controller.orders(moment.n, moment.state)
        foreseen = moment.controller.expected_end([]) if moment.measured or not foreseen else foreseen
    elif foreseen is None and plant.settling.states:
        warnings.append(f"{day} starts from the site file's initial state: the days before have no result.")
    start = Handover(foreseen or {}, foreseen or {}).within(plant.settling)
    controller = DayAhead(
        Briefing(plant, known, Predictor(known, present.forecaster(day.replace(day=1))), day, steps, start)
    )
    course = Course(controller, {name: forecast.value[: len(steps)] for name, forecast in controller.outlook.items()})
    for _ in steps:
        course.advance()
    results = course.results()
    late = [
        name
        for name, forecast in controller.outlook.items()
        if site.series[name].published is not None and (forecast.origin[: len(steps)] != PUBLISHED).any()
    ]
    warnings += [f"{day}: '{name}' was not published by the gate, so a forecast of it is used." for name in late]
    if controller.blind_to:
        warnings.append(f"{day}: nothing was known yet of {', '.join(controller.blind_to)}, so 0 is assumed.")
    warnings += [f"Expected: {text}" for text in shortages(site, steps, results)]
    tables, left = day_frames(site, steps, course.setpoints_kw(), results, {}), course.states[-1]
    return DaySchedule(gate_s, DayResult(day, start, Handover(left, left), site.step, tables, warnings), late)


def _refuse_silence(present: Present, day: date, gate_s: int) -> None:
    """Forecasts draw on the last weeks, so a day long after the data has ended would rest on nothing."""
    site, problems = present.plant.site, []
    for name in site.model_series:
        track = present.history[name].as_of(gate_s)
        if len(track.values) > 1 and (until_s := site.clock.start_of(track.steps[-1])) < gate_s - _LONGEST_SILENCE_S:
            message = f"Its values end at {site.clock.spell(until_s)}, too long before {day}. Supply newer ones."
            problems.append(Problem(site.file_of(site.feed_of(name)), f"series '{name}'", message))
    if problems:
        raise InputError(*problems)
