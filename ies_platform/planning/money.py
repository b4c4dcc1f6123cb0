"""What a plan's additions cost in a year, and means over its stages."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from ies_platform.planning.stages import Stage
from ies_platform.planning.year import Year
from ies_platform.site.component import Investment
from ies_platform.site.plan_schema import Plan

Added = list[dict[str, float]]  # by stage, the total so far


def purchases(stages: list[Stage], added: Added) -> Iterator[tuple[int, str, float, Investment]]:
    """The stage, the component, the capacity bought then, and its terms."""
    for n, stage in enumerate(stages):
        for name, invest in stage.investments.items():
            yield n, name, max(added[n].get(name, 0.0) - (added[n - 1].get(name, 0.0) if n else 0), 0), invest


def fixed_costs(plan: Plan, stages: list[Stage], added: Added) -> list[dict[tuple[str, str], float]]:
    """By stage, then component and term: what is paid every year for all that was added until then."""
    costs: list[dict[tuple[str, str], float]] = [defaultdict(float) for _ in stages]
    for n, name, capacity, invest in purchases(stages, added):
        for later in costs[n:]:
            later[name, "annuity"] += capacity * invest.annuity(plan.discount_rate)
            if invest.upkeep:
                later[name, "upkeep"] += capacity * invest.cost * invest.upkeep
    return costs


def stage_costs(plan: Plan, stages: list[Stage], added: Added, years: list[Year]) -> list[float]:
    return [
        sum(fixed.values()) + y.operating_cost for fixed, y in zip(fixed_costs(plan, stages, added), years, strict=True)
    ]


def annual_cost(plan: Plan, stages: list[Stage], added: Added, years: list[Year]) -> float:
    costs = stage_costs(plan, stages, added, years)
    return sum(stage.cost_share * cost for stage, cost in zip(stages, costs, strict=True))


def mean_over_years(stages: list[Stage], amounts: Iterable[float]) -> float:
    """Not discounted: a later tonne weighs as much."""
    return float(sum(stage.time_share * amount for stage, amount in zip(stages, amounts, strict=True)))
