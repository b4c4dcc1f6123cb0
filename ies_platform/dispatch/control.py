"""One live step: the controller's setpoints, or the best that is left when it or a feed fails."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import polars as pl

from ies_platform.dispatch.controllers import Briefing
from ies_platform.dispatch.frames import setpoint_frame
from ies_platform.dispatch.live import Present, catch_up, read_levels
from ies_platform.dispatch.rules import Rules
from ies_platform.dispatch.state import Handover, State, range_warnings
from ies_platform.errors import InputError, PlatformError
from ies_platform.model.components.storing import ENERGY
from ies_platform.site.clock import HOUR_S

MPC, RULES = "mpc", "rules"


@dataclass(frozen=True)
class Decision:
    step: int
    source: str  # mpc, rules, or the name of a fallback
    setpoints_kw: dict[str, float]
    faults: list[str]  # why it is degraded
    warnings: list[str]
    levels_kwh: dict[str, float]  # that it started from
    measured: list[str]
    outlook: pl.DataFrame | None = None  # the rest of the window, to fall back on later


def decide(present: Present, step: int, faults: list[str], fallbacks: dict[str, dict[str, float]]) -> Decision:
    """`fallbacks` are this step's setpoints from earlier schedules, the best first."""
    faults = faults or list(_silent_series(present, step))
    if not faults:
        try:
            return _by_mpc(present, step)
        except PlatformError as error:
            faults = [str(error)]
    by_rules = _by_rules(present, step, faults)
    for source, setpoints_kw in fallbacks.items():
        if setpoints_kw.keys() == by_rules.setpoints_kw.keys():  # else the site file has changed since
            return Decision(step, source, setpoints_kw, faults, [], {}, [])
    return by_rules


def _by_mpc(present: Present, step: int) -> Decision:
    site = present.plant.site
    at_s = site.clock.start_of(step)
    moment = catch_up(present, at_s)
    orders, controller = moment.controller.orders(moment.n, moment.state), moment.controller
    warnings = list(range_warnings(site, site.clock.spell(at_s), moment.state))
    if present.last_stored is None:
        warnings.append("No recent day of mpc is stored, so today starts from the site file's initial state.")
    if blind := [name for name in site.model_series if present.history[name].known_s.min() > at_s]:
        warnings.append(f"Nothing is known yet of {', '.join(blind)}, so 0 is assumed.")
    for name, store in site.components.items():
        if name not in moment.measured and store.charge_readings():
            warnings.append(f"'{name}' has no recent reading, so its carried level is used.")
    outlook = setpoint_frame(site, step, controller.schedules[-1].setpoints_kw)
    return Decision(step, MPC, orders.setpoints_kw, [], warnings, _levels(moment.state), moment.measured, outlook)


def _by_rules(present: Present, step: int, faults: list[str]) -> Decision:
    plant, clock = present.plant, present.plant.site.clock
    known, day = present.history.as_of(clock.start_of(step)), clock.day_of(step)
    start, read = (present.last_stored[1] if present.last_stored else Handover({}, {})).within(plant.settling), {}
    with suppress(InputError):  # a reading that is refused is among the faults already
        read = read_levels(plant, known, step - 1)
    orders = Rules(Briefing(plant, known, None, day, np.array([step]), start)).orders(0, start.actual | read)
    measured = [name for name, _ in read]
    return Decision(step, RULES, orders.setpoints_kw, faults, [], _levels(start.actual | read), measured)


def _levels(state: State) -> dict[str, float]:
    return {name: level for (name, quantity), level in state.items() if quantity == ENERGY}


def _silent_series(present: Present, step: int) -> Iterator[str]:
    """Those whose silence is longer than a gap that would be repaired."""
    site = present.plant.site
    at_s = site.clock.start_of(step)
    for name in site.model_series:
        track, series = present.history[name], site.series[name]
        (latest,) = track.latest_known(np.array([step]), np.array([at_s]))
        until_s = site.clock.start_of(latest + 1)
        if latest > track.first_step and at_s - until_s > (series.delay + series.max_gap + site.step) * HOUR_S:
            yield f"Series '{name}' has had no value since {site.clock.spell(until_s)}."
