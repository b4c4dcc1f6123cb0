"""What a plan must tell its user: limits that it cannot keep, demand that it leaves unserved, a search cut short."""

from collections.abc import Iterator

import numpy as np

from ies_platform.errors import InputError
from ies_platform.model.shortages import shortages
from ies_platform.planning.operation import Year
from ies_platform.planning.period import Period
from ies_platform.planning.sizing import Sizing
from ies_platform.planning.stages import Stage
from ies_platform.planning.tables import Candidate
from ies_platform.site.plan_schema import Plan
from ies_platform.site.schema import Site

_ROUNDING = 1e-3  # discrete choices are settled after the limits are met


def refuse_broken_limits(site: Site, name: str, stages: list[Stage], sizing: Sizing) -> None:
    remedy = "Ease the limits, or allow more under `invest`."
    broken = list(_broken_limits(stages, sizing.years))
    if broken and not sizing.timed_out:
        place = ("plans", name, "limits")
        raise InputError(
            *(site.problem((*place, key), f"No plan keeps this: at best {fault}. {remedy}") for key, fault in broken)
        )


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
        yield "The worst case found is not proven, so there is no `gap`. Use fewer uncertain series or days."
    if plan.pareto and len(candidates) < plan.pareto.points:
        yield f"Only {len(candidates)} of the {plan.pareto.points} solutions differ in both cost and carbon."
    for key, fault in _broken_limits(stages, chosen.checked):
        yield f"Over every step, these sizes miss `{key}`: {fault}. Use more typical days, or `all`."
    for n, year in enumerate(chosen.checked):
        yield from (
            f"{_in_stage(stages, n).capitalize()}{text}" for text in shortages(year.site, period.steps, year.results)
        )
    for n, (unchanged, year) in enumerate(zip(baseline or (), chosen.checked, strict=False)):
        if (more_kwh := (unchanged.total("unserved_kw") - year.total("unserved_kw")) * year.site.step) > 1e-3:
            yield (
                f"With nothing added, {_in_stage(stages, n)}{more_kwh:,.6g} kWh a year more are unserved. "
                "The savings count those at `unserved_price`."
            )


def _broken_limits(stages: list[Stage], years: list[Year]) -> Iterator[tuple[str, str]]:
    for n, (stage, year) in enumerate(zip(stages, years, strict=True)):
        cap_kg, share, emitted_kg = stage.limits.carbon_cap, stage.limits.renewable_share, year.total("emitted_kg")
        if cap_kg is not None and emitted_kg > cap_kg + _ROUNDING * (abs(cap_kg) + 1):
            yield "carbon_cap", f"{_in_stage(stages, n)}emissions are {emitted_kg:,.0f} kg a year"
        if share and year.renewable_share is not None and year.renewable_share < share * (1 - _ROUNDING):
            yield "renewable_share", f"{_in_stage(stages, n)}the share is {year.renewable_share:.4g}"


def _in_stage(stages: list[Stage], n: int) -> str:
    return f"in stage {n + 1}, " if len(stages) > 1 else ""
