"""A capacity plan: choose sizes, then check them over every step of the period."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from ies_platform.feeds.history import History
from ies_platform.model.device import sized_devices
from ies_platform.model.diagnosis import explained
from ies_platform.model.exclusivity import solve_exclusive, solve_exclusive_in_spans
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.program import Axis, Program
from ies_platform.model.shortages import shortages
from ies_platform.model.solver import Solver
from ies_platform.model.step import Result
from ies_platform.model.system import operating_model, sizing_model
from ies_platform.planning.cutting_planes import solve_by_cuts
from ies_platform.planning.typical_days import TypicalDays
from ies_platform.progress import announce
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Plan, Site

YEAR_H = 8760
_TIME_LIMIT_S = 1800
_MOST_STEPS_IN_ONE_MODEL = 1000


@dataclass(frozen=True)
class PlanOutcome:
    summary: pl.DataFrame  # one row
    capacities: pl.DataFrame
    costs: pl.DataFrame  # per year, by component and term, of the check over every step
    warnings: list[str]


@dataclass(frozen=True)
class _Steps:
    """What a plan is solved on. The weights scale it to a year."""

    axis: Axis
    series: Mapping[str, Floats]
    when: Callable[[int], str]


@dataclass(frozen=True)
class _Year:
    added: dict[str, float]
    results: dict[Result, Floats]
    weights: Floats
    objective: float  # with tie-breaks, to be compared with `bound` only
    bound: float

    def total(self, kind: str) -> float:
        return sum(float(values @ self.weights) for key, values in self.results.items() if key.kind == kind)


def make_plan(site: Site, plan: Plan, history: History, typical: TypicalDays | None) -> PlanOutcome:
    clock = site.clock
    steps = clock.steps(plan.period.first, plan.period.last)
    every_step = _Steps(
        Axis.cycles(len(steps), np.array([YEAR_H / (len(steps) * site.step)])),
        history.actuals(steps),
        lambda n: clock.spell(clock.start_of(steps[n])),
    )
    annuities = {name: d.invest.annuity(plan.discount_rate) for name, d in sized_devices(site).items() if d.invest}
    if typical:
        chosen = _size(site, _typical_steps(site, typical), annuities, decomposed=False)
    else:
        chosen = _size(site, every_step, annuities, decomposed=len(steps) > _MOST_STEPS_IN_ONE_MODEL)
    announce(f"Checking the sizes over all {len(steps):,} steps")
    checked = _operate(site, every_step, chosen.added)
    baseline = _operate(site, every_step, {}) if any(chosen.added.values()) else checked

    annuity = sum(annuities[name] * added for name, added in chosen.added.items())
    claimed, objective = (chosen, chosen.objective) if typical else (checked, checked.objective + annuity)
    annual_cost = annuity + claimed.total("cost")
    summary = {
        "annual_cost": annual_cost,
        "emissions_kg": claimed.total("emitted_kg"),
        "gap": max(objective - chosen.bound, 0) / max(abs(annual_cost), 1),
        "checked_annual_cost": annuity + checked.total("cost"),
        "baseline_annual_cost": baseline.total("cost"),
        "checked_emissions_kg": checked.total("emitted_kg"),
        "baseline_emissions_kg": baseline.total("emitted_kg"),
        "checked_unserved_kwh": checked.total("unserved_kw") * site.step,
    }
    return PlanOutcome(
        pl.DataFrame([{name: float(value) for name, value in summary.items()}]),
        _capacities(site, chosen.added),
        _costs(checked, {name: annuities[name] * added for name, added in chosen.added.items()}),
        list(shortages(site, steps, checked.results)),
    )


def _typical_steps(site: Site, typical: TypicalDays) -> _Steps:
    per_day, weights = site.clock.steps_per_day, typical.weights
    axis = Axis.cycles(per_day, weights * YEAR_H / (24 * weights.sum()))
    return _Steps(
        axis, typical.series(), lambda n: f"hour {n % per_day * site.step:g} of typical day {n // per_day + 1}"
    )


def _size(site: Site, steps: _Steps, annuities: dict[str, float], decomposed: bool) -> _Year:
    if decomposed and not annuities:
        return _operate(site, steps, {})
    announce(f"Sizing on {len(steps.axis.weights):,} steps")
    program = Program(sizing_model(site), steps.axis)
    lp, solver = program.fill(steps.series), Solver(_TIME_LIMIT_S)
    columns = np.array(list(program.size_columns.values()), dtype=np.int64)
    lp.cost[columns] += [annuities[name] for name in program.size_columns]
    with explained(site, program, lp, steps.when):
        solution = solve_by_cuts(tighten(lp), columns, solver) if decomposed else solve_exclusive(lp, solver)
    added = {name: max(round(float(solution.values[column]), 9), 0.0) for name, column in program.size_columns.items()}
    return _Year(added, program.results(steps.series, solution), steps.axis.weights, solution.objective, solution.bound)


def _operate(site: Site, steps: _Steps, added: dict[str, float]) -> _Year:
    program = Program(operating_model(site, added), steps.axis)
    lp, solver = program.fill(steps.series), Solver(_TIME_LIMIT_S)
    with explained(site, program, lp, steps.when):
        if program.step_count <= _MOST_STEPS_IN_ONE_MODEL:
            solution = solve_exclusive(lp, solver)
        else:
            solution = solve_exclusive_in_spans(lp, program, solver, 2 * site.clock.steps_per_day)
    return _Year(added, program.results(steps.series, solution), steps.axis.weights, solution.objective, solution.bound)


def _capacities(site: Site, added: dict[str, float]) -> pl.DataFrame:
    rows = []
    for name, device in sized_devices(site).items():
        more = added.get(name, 0.0)
        rows.append(
            (
                name,
                device.capacity + more,
                more,
                device.capacity_unit,
                more * device.invest.cost if device.invest else 0.0,
            )
        )
    schema = {
        "component": pl.String,
        "capacity": pl.Float64,
        "added": pl.Float64,
        "unit": pl.String,
        "investment": pl.Float64,
    }
    return pl.DataFrame(rows, schema, orient="row")


def _costs(year: _Year, annuities: dict[str, float]) -> pl.DataFrame:
    rows = [(name, "annuity", annuity) for name, annuity in annuities.items()]
    rows += [
        (key.component, key.detail, float(cost @ year.weights))
        for key, cost in year.results.items()
        if key.kind == "cost"
    ]
    return pl.DataFrame(rows, {"component": pl.String, "term": pl.String, "annual_cost": pl.Float64}, orient="row")
