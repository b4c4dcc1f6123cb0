"""One live step: the controller's setpoints, or the best that is left when it or a feed fails."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ies_platform.dispatch import readings
from ies_platform.dispatch.controllers import Briefing
from ies_platform.dispatch.frames import setpoint_frame
from ies_platform.dispatch.live import Present, catch_up
from ies_platform.dispatch.rules import Rules
from ies_platform.dispatch.state import Handover, State, possible, range_warnings
from ies_platform.errors import InputError, PlatformError
from ies_platform.feeds.history import History
from ies_platform.forecast.prediction import NOTHING, PUBLISHED
from ies_platform.model.components.storing import ENERGY, Storing

MPC, RULES = "mpc", "rules"


@dataclass(frozen=True)
class Decision:
    step: int
    source: str  # mpc, rules, or the name of a schedule
    setpoints_kw: dict[str, float]
    levels_kwh: dict[str, float]  # that it started from
    faults: list[str] = field(default_factory=list)  # why it is degraded
    warnings: list[str] = field(default_factory=list)
    measured: list[str] = field(default_factory=list)  # the stores whose level rests on a reading
    outlook: pl.DataFrame | None = None  # the rest of the window, to fall back on later


@dataclass(frozen=True)
class Fallbacks:
    schedules: dict[str, dict[str, float]] = field(default_factory=dict)  # this step's setpoints, the best first
    previous: Decision | None = None


def decide(present: Present, step: int, faults: list[str], fallbacks: Fallbacks) -> Decision:
    site = present.plant.site
    known = present.history.as_of(site.clock.start_of(step))
    faults = faults or readings.silence_warnings(site, readings.silent_since(known, site.clock.start_of(step)))
    if not faults:
        try:
            return _by_mpc(present, known, step)
        except PlatformError as error:
            faults = [str(error)]
    return _degraded(present, known, step, faults, fallbacks)


def _by_mpc(present: Present, known: History, step: int) -> Decision:
    site, fresh = known.site, readings.fresh_readings(known, step)
    moment = catch_up(present, known, step)
    orders, controller = moment.controller.orders(moment.n, moment.state), moment.controller
    warnings = [*range_warnings(site, site.clock.spell(site.clock.start_of(step)), moment.state)]
    warnings += [*readings.reading_warnings(site, fresh), *controller.guide_warnings()]
    if present.last_stored is None:
        warnings.append("No recent day of mpc is stored, so today starts from the site file's initial state.")
    for name, origin in ((name, forecast.origin[moment.n, 0]) for name, forecast in controller.issued.items()):
        if origin == NOTHING:
            warnings.append(f"Nothing is known yet of '{name}', so 0 is assumed.")
        elif origin != PUBLISHED and site.series[name].published is not None:
            warnings.append(f"'{name}' has not been published for this step, so a forecast of it is used.")
    outlook = setpoint_frame(site, step, controller.schedules[-1].setpoints_kw)
    return Decision(step, MPC, orders.setpoints_kw, _levels(moment.state), [], warnings, list(fresh), outlook)


def _degraded(present: Present, known: History, step: int, faults: list[str], fallbacks: Fallbacks) -> Decision:
    """It solves nothing."""
    plant, site, fresh = present.plant, known.site, dict[str, int]()
    state, as_of = _last_known_state(present, fallbacks.previous)
    with suppress(InputError):  # a reading that is refused is among the faults already
        fresh = readings.fresh_readings(known, step)
    for name, read_at in fresh.items():
        state[name, ENERGY] = readings.read_levels(known, read_at)[name, ENERGY]
    warnings = []
    if as_of != step and _levels(state).keys() - fresh.keys():
        since = "the site file" if as_of is None else site.clock.spell(site.clock.start_of(as_of))
        warnings.append(f"The levels of stores without a reading are those of {since}.")
    day, start = site.clock.day_of(step), Handover(state, state)
    rules = Rules(Briefing(plant, known, None, day, np.array([step]), start))
    source, setpoints_kw = RULES, rules.orders(0, state).setpoints_kw
    # A schedule for other components is from before the site file changed.
    if usable := [name for name, scheduled in fallbacks.schedules.items() if scheduled.keys() == setpoints_kw.keys()]:
        source, setpoints_kw = usable[0], rules.within_limits(0, state, fallbacks.schedules[usable[0]])
    return Decision(step, source, setpoints_kw, _levels(state), faults, warnings, list(fresh))


def _last_known_state(present: Present, previous: Decision | None) -> tuple[State, int | None]:
    """And the step before which it held: after the last stored day, or after the last live step if that is later."""
    site, state, as_of = present.plant.site, State(), None
    if present.last_stored:
        state, as_of = dict(present.last_stored[1].actual), int(site.clock.steps(present.last_stored[0])[-1]) + 1
    if previous and previous.step >= (as_of or 0):
        as_of = previous.step + 1
        for name, level_kwh in previous.levels_kwh.items():
            if isinstance(store := site.components.get(name), Storing):
                state[name, ENERGY] = store.level_after(level_kwh, previous.setpoints_kw[name], site.step)
    return possible(present.plant.settling, state), as_of


def _levels(state: State) -> dict[str, float]:
    return {name: level for (name, quantity), level in state.items() if quantity == ENERGY}
