"""How a unit may start, stop and change its load."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Self

import numpy as np
import pyomo.core as pyo
from pydantic import Field, model_validator

from ies_platform.model.device import SizedDevice
from ies_platform.model.part import Part
from ies_platform.model.step import Carried, Expression, Inputs
from ies_platform.site import units
from ies_platform.site.fields import Floats, Hours, Ints, Kilowatts, PositiveFraction, quantity
from ies_platform.site.schema import Site
from ies_platform.site.section import fault_at, key
from ies_platform.site.time_windows import in_service

_LONGEST_H = 168


class Committed(SizedDevice):
    """Keys for starting and stopping a unit. Minimum times and ramps break only if nothing else is possible.

    switching:  start - stop = on - on_before
    lowest, rating:  min_load capacity on <= load <= capacity on
    stay_up, stay_down:  starts in the last min_up <= on;  stops in the last min_down <= 1 - on
    ramp_up, ramp_down:  |load - load_before| <= ramp dt, or up to the minimum load when starting or stopping
    """

    min_load: PositiveFraction | None = key("While on, as a fraction of capacity", None)
    part_load: Annotated[dict[PositiveFraction, Annotated[float, Field(gt=0)]], Field(min_length=2)] | None = key(
        "Loads up to 1, each with a factor on the first output's efficiency. The lowest is the minimum load", None
    )
    start_cost: Annotated[float, quantity(units.MONEY)] = key("", "0 money")
    min_up: Hours = key("", "0 h")
    min_down: Hours = key("", "0 h")
    must_run: bool = key("It is on except in outages", False)
    ramp: Annotated[float, quantity(units.RAMP, "positive")] | None = key("Up and down", None)
    initial_load: Kilowatts = key("Before a first day, held for longer than any minimum time", "0 kW")

    @property
    def lowest_load(self) -> float:
        return min(self.part_load) if self.part_load else self.min_load or 0.0

    @model_validator(mode="after")
    def _can_be_committed(self) -> Self:
        if self.part_load and self.min_load:
            raise fault_at("min_load", "The lowest point of `part_load` is the minimum load. Remove this key.")
        if self.part_load and max(self.part_load) != 1:
            raise fault_at("part_load", "The curve must reach full load. Add a point at 1.")
        for name in ("start_cost", "min_up", "min_down", "must_run"):
            if getattr(self, name) and not self.lowest_load:
                raise fault_at(name, "A unit that can idle at no load never has to stop. Add `min_load`.")
            if name.startswith("min") and getattr(self, name) > _LONGEST_H:
                raise fault_at(name, f"This is too long. Give at most {_LONGEST_H} h.")
        if self.initial_load and not (self.lowest_load or self.ramp):
            raise fault_at("initial_load", "This matters only with `min_load` or `ramp`. Remove it.")
        if self.initial_load and not self.lowest_load * self.capacity <= self.initial_load <= self.capacity:
            raise fault_at("initial_load", "Give 0, or a load from the minimum to `capacity`.")
        return self

    def commit(self, part: Part, load_kw: Expression) -> Expression:
        """Add the limits on the load. Returns the capacity that is running."""
        b, capacity_kw, available = part.block, self.size(part), self.in_service(part)
        largest_kw = part.largest_capacity(self.capacity, self.invest)
        running_kw, start, stop = capacity_kw * available, 0.0, 0.0
        if self.lowest_load:
            start, stop = self._switch(part, available, largest_kw)
            running_kw = capacity_kw * b.on if isinstance(capacity_kw, float) else _product(b, capacity_kw, largest_kw)
            b.lowest = pyo.Constraint(expr=load_kw >= self.lowest_load * running_kw)
        b.rating = pyo.Constraint(expr=load_kw <= running_kw)
        part.limit("at its `capacity`", capacity_kw - load_kw)
        if self.ramp:
            b.load_kw = pyo.Var(bounds=(0, None))
            b.load = pyo.Constraint(expr=b.load_kw == load_kw)
            rise_kw = b.load_kw - part.before("load_kw", b.load_kw, Carried(self.initial_load, 0, largest_kw))
            allowed_kw = self.ramp * part.hours + part.excuse("`ramp`", part.hours)
            jump_kw = max(self.lowest_load * largest_kw - self.ramp * part.hours, 0)
            b.ramp_up = pyo.Constraint(expr=rise_kw <= allowed_kw + jump_kw * start)
            part.limit("at its `ramp`", allowed_kw + jump_kw * start - rise_kw)
            b.ramp_down = pyo.Constraint(expr=-rise_kw <= allowed_kw + jump_kw * stop + largest_kw * (1 - available))
        return running_kw

    def _switch(self, part: Part, available: Expression, largest_kw: float) -> tuple[Expression, Expression]:
        b = part.block
        b.on = pyo.Var(within=pyo.Integers, bounds=(available if self.must_run else 0, available))
        b.start, b.stop = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 1))
        was_on = part.before("on", b.on, Carried(float(self.initial_load > 0), 0, 1))
        b.switching = pyo.Constraint(expr=b.start - b.stop == b.on - was_on)
        b.starts_only_if_on = pyo.Constraint(expr=b.start <= b.on)
        b.stops_only_if_off = pyo.Constraint(expr=b.stop <= 1 - b.on)
        step_kwh = max(largest_kw, 1) * part.hours
        if self.min_up > part.hours:
            starts = part.recent("start", b.start, self.min_up)
            if self.outages:  # a start from before an outage no longer binds
                part.step.calendars["steps_in_service", part.name] = partial(
                    self._steps_in_service, part.site, len(starts)
                )
                starts = [
                    part.step.input(partial(_unbroken, part.name, age)) * start for age, start in enumerate(starts)
                ]
            b.stay_up = pyo.Constraint(expr=sum(starts) <= b.on + part.excuse("`min_up`", step_kwh))
        if self.min_down > part.hours:
            excused = part.excuse("`min_down`", step_kwh)
            b.stay_down = pyo.Constraint(expr=sum(part.recent("stop", b.stop, self.min_down)) <= 1 - b.on + excused)
        part.limit("off, by its minimum load or times", b.on + 1 - available)
        if self.start_cost:
            part.report("cost", self.start_cost * b.start, "start")
        return b.start, b.stop

    def count_starts(self, part: Part, load_kw: Callable[[Inputs], Any]) -> None:
        """From meters. A start within a step shows less than the minimum load, and an idle unit some noise."""
        if self.start_cost:
            b, threshold_kw = part.block, 0.1 * self.lowest_load * self.capacity
            running = part.step.input(lambda inputs: 1.0 * (load_kw(inputs) > threshold_kw))
            b.on, b.start = pyo.Var(bounds=(running, running)), pyo.Var(bounds=(0, None))
            was_on = part.before("on", b.on, Carried(float(self.initial_load > 0), 0, 1))
            b.switching = pyo.Constraint(expr=b.start >= b.on - was_on)
            part.report("cost", self.start_cost * b.start, "start")

    def _steps_in_service(self, site: Site, most: int, steps: Ints) -> Floats:
        """How many steps it has been in service without a break, counting up to at least `most`."""
        earlier = np.arange(steps[0] - most, steps[-1] + 1)
        last_out = np.maximum.accumulate(np.where(in_service(self.outages, site.clock, earlier), earlier[0], earlier))
        return (earlier - last_out)[most:].astype(float)

    def along_curve(
        self, part: Part, running_kw: Expression, figures: dict[float, float]
    ) -> tuple[Expression, Expression]:
        """The load, and a figure that is given for each point of `part_load`, per kW of running capacity.

        The stretches between points fill in order, because a curve may make the upper ones cheaper.
        """
        b, loads = part.block, sorted(figures)
        largest_kw = part.largest_capacity(self.capacity, self.invest)
        b.stretch_kw = pyo.Var(range(1, len(loads)), bounds=(0, None))
        b.beyond = pyo.Var(range(1, len(loads) - 1), within=pyo.Binary)
        b.in_order = pyo.ConstraintList()
        load_kw, figure = loads[0] * running_kw, figures[loads[0]] * running_kw
        for n, stretch_kw in b.stretch_kw.items():
            width = loads[n] - loads[n - 1]
            b.in_order.add(stretch_kw <= width * running_kw)
            if n in b.beyond:
                b.in_order.add(stretch_kw >= width * (running_kw - largest_kw * (1 - b.beyond[n])))
            if n - 1 in b.beyond:
                b.in_order.add(stretch_kw <= width * largest_kw * b.beyond[n - 1])
            load_kw, figure = (
                load_kw + stretch_kw,
                figure + stretch_kw * (figures[loads[n]] - figures[loads[n - 1]]) / width,
            )
        return load_kw, figure


def _unbroken(unit: str, age: int, inputs: Inputs) -> Any:
    return inputs["steps_in_service", unit] > age


def _product(b: Expression, capacity_kw: Expression, largest_kw: float) -> Expression:
    """capacity times `on`, where the capacity is still to be chosen."""
    b.running_kw = pyo.Var(bounds=(0, largest_kw))
    b.running = pyo.ConstraintList()
    b.running.add(b.running_kw <= capacity_kw)
    b.running.add(b.running_kw <= largest_kw * b.on)
    b.running.add(b.running_kw >= capacity_kw - largest_kw * (1 - b.on))
    return b.running_kw
