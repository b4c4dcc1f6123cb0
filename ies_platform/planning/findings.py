"""What a plan must tell its user: limits that it cannot keep, demand that it leaves unserved, a search cut short."""

from collections.abc import Iterator

import numpy as np

from ies_platform.errors import InputError
from ies_platform.model.shortages import amount, shortages
from ies_platform.model.tallies import Tally
from ies_platform.planning.money import mean_over_years
from ies_platform.planning.period import Period
from ies_platform.planning.sizing import Sizing
from ies_platform.planning.stages import Stage
from ies_platform.planning.tables import Candidate
from ies_platform.planning.year import Year
from ies_platform.site.plan_schema import Plan
from ies_platform.site.schema import Site

_ROUNDING = 1e-3  # discrete choices are settled after the limits are met


def refuse_broken_limits(site: Site, name: str, stages: list[Stage], sizing: Sizing) -> None:
    problems, written = [], site.plans[name].stages
    for n, key, fault in _broken_limits(stages, sizing.years):
        within = ("stages", n) if written and getattr(written[n].limits, key) is not None else ()
        message = f"No plan keeps this: at best {fault}. Ease the limits, or allow more under `invest`."
        problems.append(site.problem(("plans", name, *within, "limits", key), message))
    if problems and not sizing.timed_out:
        raise InputError(*problems)


def at_once_fault(stages: list[Stage], sizing: Sizing) -> str | None:
    carbon_kg = mean_over_years(stages, (year.tally(Tally("carbon_kg")) for year in sizing.years))
    if carbon_kg > sizing.terms.mean_carbon_kg + _ROUNDING * abs(carbon_kg):
        return "it cannot be as clean as the selected solution"
    return next((f"it misses `{key}`, as {fault}" for _, key, fault in _broken_limits(stages, sizing.years)), None)


def findings(
    plan: Plan,
    stages: list[Stage],
    period: Period,
    candidates: list[Candidate],
    selected: int,
    baseline: list[Year] | None,
) -> Iterator[str]:
    chosen = candidates[selected]
    if any(candidate.sizing.timed_out for candidate in candidates):
        yield "The search reached its `time_limit`. The best plan found is kept, and `gap` shows how far it may be off."
    if any(np.isinf(candidate.sizing.upper_bound) for candidate in candidates):
        yield (
            "The worst case was searched for but is not proven, so there is no `gap`. A proof needs units that "
            "have no minimum load, and few uncertain series."
        )
    if plan.pareto and len(candidates) < plan.pareto.points:
        yield f"Only {len(candidates)} of the {plan.pareto.points} solutions differ in both cost and carbon."
    remedy = "Raise `time_limit`" if chosen.sizing.timed_out else "Use more typical days, or `all`"
    for _, key, fault in _broken_limits(stages, chosen.checked):
        yield f"Over every step, these sizes miss `{key}`: {fault}. {remedy}."
    for n, year in enumerate(chosen.sizing.years):
        if (unserved_kwh := year.total("unserved_kw") * year.site.step) > 1e-3 and year.factors:
            yield f"In the worst case, {_in_stage(stages, n)}{amount(unserved_kwh)} kWh a year are unserved."
    for n, year in enumerate(chosen.checked):
        yield from (
            f"{_in_stage(stages, n).capitalize()}{text}" for text in shortages(year.site, period.steps, year.results)
        )
    for n, (unchanged, year) in enumerate(zip(baseline or (), chosen.checked, strict=False)):
        if (more_kwh := (unchanged.total("unserved_kw") - year.total("unserved_kw")) * year.site.step) > 1e-3:
            yield (
                f"With nothing added, {_in_stage(stages, n)}{amount(more_kwh)} kWh a year more are unserved. "
                "The savings count those at `unserved_price`."
            )


def _broken_limits(stages: list[Stage], years: list[Year]) -> Iterator[tuple[int, str, str]]:
    for n, (stage, year) in enumerate(zip(stages, years, strict=True)):
        for key, what, kg in (
            ("carbon_cap", "emissions", year.total("emitted_kg")),
            ("life_cycle_cap", "emissions and life-cycle carbon", year.total("emitted_kg", "life_cycle_kg")),
        ):
            if (cap_kg := getattr(stage.limits, key)) is not None and kg > cap_kg + _ROUNDING * (abs(cap_kg) + 1):
                yield n, key, f"{_in_stage(stages, n)}{what} are {kg:,.0f} kg a year"
        share = stage.limits.renewable_share
        if share and year.renewable_share is not None and year.renewable_share < share * (1 - _ROUNDING):
            yield n, "renewable_share", f"{_in_stage(stages, n)}the share is {year.renewable_share:.4g}"


def _in_stage(stages: list[Stage], n: int) -> str:
    return f"in stage {n + 1}, " if len(stages) > 1 else ""
