"""One component's share of a step: its block, and the ways in which it touches the rest."""

import math

import pyomo.core as pyo

from ies_platform.model.step import Carried, Expression, Result, Step
from ies_platform.site.component import Investment


class Part:
    def __init__(self, step: Step, name: str) -> None:
        self.step, self.site, self.name, self.block = step, step.site, name, step.block()
        self.hours, self.varying = step.hours, step.varying

    def report(self, kind: str, value: Expression, detail: str = "") -> None:
        self.step.results[Result(kind, self.name, detail)] += value

    def flow(self, node: str, into_node_kw: Expression) -> None:
        self.report("flow_kw", into_node_kw, node)

    def cost(self, term: str, per_hour: Expression) -> None:
        self.report("cost", per_hour * self.hours, term)

    def emit(self, node: str, kg_per_hour: Expression) -> None:
        """Carbon that enters the site with this component's flow into a node, or leaves it for good."""
        self.report("emitted_kg", kg_per_hour * self.hours, node)

    def limit(self, words: str, headroom: Expression) -> None:
        """Name a limit for messages: it binds where the headroom is zero."""
        self.report("headroom", headroom, words)

    def avoid(self, power_kw: Expression) -> None:
        """Where choices cost the same, prefer less of this. It is part of no reported cost or price."""
        if self.step.purpose != "pricing":
            self.step.steering += self.step.tie_break_price * self.hours * power_kw

    def excuse(self, rule: str, kwh_per_unit: float = 1.0) -> Expression:
        """Slack for a rule that holds unless nothing else is possible. Any use of it is reported."""
        self.step.block().slack_kwh = slack_kwh = pyo.Var(bounds=(0, None))  # in kWh, which keeps its cost in scale
        self.report("excused_kwh", slack_kwh, rule)
        self.step.steering += self.step.excuse_price * slack_kwh
        return slack_kwh / kwh_per_unit

    def before(self, quantity: str, variable: Expression, carried: Carried | None = None) -> Expression:
        """What a variable was one step earlier. That makes it part of the state, which crosses midnight."""
        self.step.block().before = earlier = pyo.Var()
        self.step.states[self.name, quantity] = earlier, variable, carried or Carried()
        return earlier

    def recent(self, quantity: str, variable: Expression, hours: float) -> list[Expression]:
        """A variable in the steps of the last so many hours, this one first."""
        values = [variable]
        for age in range(1, math.ceil(hours / self.hours - 1e-9)):
            values.append(self.before(f"{quantity}_{age}", values[-1]))
        return values

    def never_both(self, one: Expression, other: Expression) -> None:
        self.step.exclusive.append((one, other))

    def on_curve(self, flow: Expression, drop: Expression) -> None:
        """drop = flow |flow|, which is enforced as the program is solved (see `exact`)."""
        self.step.curves.append((flow, drop))
        self.step.passive += [flow, drop]
        self.report("curve", flow, "flow")
        self.report("curve", drop, "drop")

    def setpoint(self, power_kw: Expression, *, followed: bool = True) -> None:
        """What a controller orders. Unless it is `followed`, settlement may change it freely."""
        self.report("setpoint_kw", power_kw)
        self.step.orders += [(self.name, power_kw, 0)] * followed

    def two_way_setpoint(self, raised_by: Expression, lowered_by: Expression, *, followed: bool = True) -> None:
        """For flows that are never both above zero. Each follows its own side of the setpoint."""
        self.report("setpoint_kw", raised_by - lowered_by)
        self.step.orders += [(self.name, raised_by, 1), (self.name, lowered_by, -1)] * followed
        self.never_both(raised_by, lowered_by)

    def capacity(self, existing: float, invest: Investment | None) -> Expression:
        if self.step.purpose != "sizing" or invest is None:
            return existing + self.step.added.get(self.name, 0.0)
        if invest.unit:
            self.block.added = pyo.Var(within=pyo.Integers, bounds=(0, math.floor(invest.max / invest.unit + 1e-9)))
        else:
            self.block.added = pyo.Var(bounds=(0, invest.max))
        self.step.sizes[self.name] = self.block.added, invest.unit or 1.0
        return existing + (invest.unit or 1.0) * self.block.added

    def largest_capacity(self, existing: float, invest: Investment | None) -> float:
        sizing = self.step.purpose == "sizing" and invest
        return existing + (invest.max if sizing and invest else self.step.added.get(self.name, 0.0))
