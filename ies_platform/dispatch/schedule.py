"""A day's schedule, from what was known at the gate on the day before."""

from dataclasses import dataclass
from datetime import date

from ies_platform.dispatch import readings
from ies_platform.dispatch.controllers import DayAhead
from ies_platform.dispatch.day import Course, DayResult
from ies_platform.dispatch.frames import day_frames
from ies_platform.dispatch.live import Present, catch_up
from ies_platform.dispatch.state import Handover, State
from ies_platform.errors import InputError, Problem
from ies_platform.feeds.expectations import is_price
from ies_platform.forecast.prediction import PUBLISHED
from ies_platform.model.shortages import shortages
from ies_platform.site.clock import DAY_S
from ies_platform.site.schema import Site

_LONGEST_SILENCE_S = 7 * DAY_S


@dataclass(frozen=True)
class DaySchedule:
    issued_s: int
    expected: DayResult  # if the forecasts come true
    forecast_prices: list[str]  # the series of prices that were not known yet


def make_schedule(present: Present, day: date, foreseen: State | None) -> DaySchedule:
    """`foreseen` is the state at midnight as a stored run of the day before expected it at the gate."""
    site = present.plant.site
    gate_s, steps = site.gate_s(day), site.clock.steps(day)
    known, gate = present.history.as_of(gate_s), site.clock.step_at(gate_s)
    silent, fresh = readings.silent_since(known, gate_s), readings.fresh_readings(known, gate)
    _refuse_long_silence(
        site, day, {name: until for name, until in silent.items() if until < gate_s - _LONGEST_SILENCE_S}
    )
    warnings = [*readings.silence_warnings(site, silent), *readings.reading_warnings(site, fresh)]
    if fresh or (present.last_stored and foreseen is None):
        moment = catch_up(present, known, gate)
        moment.controller.orders(moment.n, moment.state)
        foreseen = moment.controller.foreseen_end(moment.state)
    elif foreseen is None and present.plant.settling.states:
        warnings.append(f"{day} starts from the site file's initial state: the days before have no result.")
    controller = DayAhead(present.briefing(known, day, Handover(foreseen or {}, foreseen or {})))
    start = controller.briefing.start
    course = Course(controller, {name: forecast.value[: len(steps)] for name, forecast in controller.outlook.items()})
    for _ in steps:
        course.advance()
    results = course.results()
    guessed = {
        name: site.series[name] for name, f in controller.outlook.items() if (f.origin[: len(steps)] != PUBLISHED).any()
    }
    late = [name for name, series in guessed.items() if series.published is not None]
    warnings += [f"{day}: '{name}' was not published by the gate, so a forecast of it is used." for name in late]
    warnings += controller.guide_warnings()
    if controller.blind_to:
        warnings.append(f"{day}: nothing was known yet of {', '.join(controller.blind_to)}, so 0 is assumed.")
    warnings += [f"Expected: {text}" for text in shortages(site, steps, results)]
    tables, left = day_frames(site, steps, course.setpoints_kw(), results, {}), course.states[-1]
    forecast_prices = [name for name, series in guessed.items() if is_price(series)]
    return DaySchedule(
        gate_s, DayResult(day, start, Handover(left, left), site.step, tables, warnings), forecast_prices
    )


def _refuse_long_silence(site: Site, day: date, silent: dict[str, int]) -> None:
    """Forecasts draw on the last weeks, so a day long after the data has ended would rest on nothing."""
    problems = []
    for name, until_s in silent.items():
        message = f"Its values end at {site.clock.spell(until_s)}, too long before {day}. Supply newer ones."
        problems.append(Problem(site.file_of(site.feed_of(name)), f"series '{name}'", message))
    if problems:
        raise InputError(*problems)
