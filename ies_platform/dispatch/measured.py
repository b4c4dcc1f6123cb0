"""The `measured` strategy: what the plant really did, costed on the same terms as a simulation."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from ies_platform.dispatch.day import STRATEGIES, DayResult, placeholder_warnings, start_warnings
from ies_platform.dispatch.frames import day_frames
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.state import Handover, possible
from ies_platform.feeds.history import History
from ies_platform.model.components.branch import Branch
from ies_platform.model.components.load import Load
from ies_platform.model.components.market import Market
from ies_platform.model.components.pump import Pump
from ies_platform.model.components.renewable import Source
from ies_platform.model.device import devices
from ies_platform.model.diagnosis import explained
from ies_platform.model.exact import solve_exact
from ies_platform.model.node_balance import remainder_of
from ies_platform.model.program import Axis, Program
from ies_platform.model.solver import Solver
from ies_platform.model.step import Result
from ies_platform.site.document import Key
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Site

MEASURED = "measured"
DESCRIPTION = "What the plant really did, from its meters, with each node's unmetered remainder shown."
_WORTH_A_WARNING = 0.05  # of what passes through a node or a store in the day


def strategies_of(site: Site) -> list[str]:
    return [*STRATEGIES, *[MEASURED] * any(device.metered for device in devices(site).values())]


def series_needed(site: Site, strategy: str) -> tuple[str, ...]:
    if strategy != MEASURED:
        return site.model_series
    others = {name for key, each in site.profiles.items() if not _is_availability(site, key) for name, _ in each.series}
    return tuple(dict.fromkeys([*(name for name in site.model_series if name in others), *site.meter_series]))


def _is_availability(site: Site, key: Key) -> bool:
    """Whether a key says what a metered source could have given, which tells only how much was curtailed."""
    device = site.components[str(key[1])] if key[0] == "components" else None
    return isinstance(device, Source) and bool(device.metered) and key[2] not in Source.model_fields


def _availability(history: History, day: date, steps: Ints) -> tuple[dict[str, Floats], list[str]]:
    """The series that are not needed. A source that lacks one in a step is taken to have given all that it had."""
    site, needed = history.site, series_needed(history.site, MEASURED)
    values = {name: history[name].actual(steps) for name in site.model_series if name not in needed}
    by_source: dict[str, set[str]] = {}
    for key, profile in site.profiles.items():
        if _is_availability(site, key):
            by_source.setdefault(str(key[1]), set()).update(name for name, _ in profile.series if name in values)
    filled, warnings = dict(values), []
    for source, names in by_source.items():
        if (lacking := np.isnan(sum((values[name] for name in names), np.zeros(len(steps))))).any():
            filled |= {name: np.where(lacking, 0.0, filled[name]) for name in names}
            when = site.clock.spell_steps(steps[lacking])
            warnings.append(f"{day}: what '{source}' could have given is not known for {when}, nor its curtailment.")
    return filled, warnings


def measured_day(plant: Plant, history: History, day: date, received: Handover | None) -> DayResult:
    site, model = plant.site, plant.metering
    steps, start = site.clock.steps(day), (received or Handover({}, {})).within(model)
    available, gap_warnings = _availability(history, day, steps)
    inputs = history.actuals(steps, series_needed(site, MEASURED)) | available | model.calendar(steps)
    for name, device in devices(site).items():
        for reading in device.charge_readings():
            history.refuse_impossible_charge(reading, steps, name)
    program, solver, state, variables = Program(model, Axis.window(1)), Solver(), start.actual, []
    for n, step in enumerate(steps.tolist()):
        lp = program.fill({name: values[n] for name, values in inputs.items()}, state)
        with explained(site, program, lp, lambda _, step=step: site.clock.spell(site.clock.start_of(step))):  # type: ignore[misc]
            variables.append(solve_exact(lp, solver).values[program.columns[:, 0]])
        state = possible(model, {key: float(variables[-1][after]) for key, (_, after) in model.states.items()})
    results = model.results(inputs, np.column_stack(variables))
    warnings = [*start_warnings(day, MEASURED, received, start), *_misfits(site, day, results)]
    warnings += [*gap_warnings, *placeholder_warnings(history, day)]
    warnings += _unmetered(site) if received is None else []
    return DayResult(
        day, received, Handover(state, state), site.step, day_frames(site, steps, {}, results, {}), warnings
    )


def _misfits(site: Site, day: date, results: dict[Result, Floats]) -> Iterator[str]:
    flows = {key: np.abs(kw).sum() for key, kw in results.items() if key.kind == "flow_kw"}
    for key, remainder in flows.items():
        through = sum(kw for other, kw in flows.items() if other.detail == key.detail) / 2
        if key.component == remainder_of(key.detail) and remainder > _WORTH_A_WARNING * through + 1e-6:
            yield f"{day}: {remainder / through:.0%} of what passed node '{key.detail}' is unmetered. See its `flows`."
    for key, misfit_kwh in results.items():
        if key.kind == "misfit_kwh":
            moved_kwh = sum(kw for other, kw in flows.items() if other.component == key.component) * site.step
            if misfit_kwh.sum() > _WORTH_A_WARNING * moved_kwh + 1e-6:
                yield (
                    f"{day}: by its meter, '{key.component}' would pass empty or full by {misfit_kwh.sum():,.4g} kWh. "
                    "Its level is held there. Check its efficiency, or give `soc.measured`."
                )


def _unmetered(site: Site) -> Iterator[str]:
    """A load's demand and a source's output are meters already, and a branch's flow follows from the others."""
    for name, device in devices(site).items():
        if not (device.metered or isinstance(device, Load | Source | Pump | Branch)):
            taken = "to carry what its node's meters leave" if isinstance(device, Market) else "as idle"
            yield f"'{name}' has no `metered` series, so it is taken {taken}."
