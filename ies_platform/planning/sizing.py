"""A capacity plan: choose sizes, then check them over every step of the period."""

from dataclasses import dataclass

import polars as pl

from ies_platform.errors import InputError
from ies_platform.feeds.history import History
from ies_platform.model.carbon_cost import renewable_reward
from ies_platform.model.device import sized_devices
from ies_platform.model.shortages import shortages
from ies_platform.model.system import compile_site
from ies_platform.planning.solving import Year, solve_year
from ies_platform.planning.typical_days import TypicalDays
from ies_platform.progress import announce
from ies_platform.site.fields import Ints
from ies_platform.site.schema import Plan, Site

_MOST_REWARD_ROUNDS = 6


@dataclass(frozen=True)
class PlanOutcome:
    summary: pl.DataFrame  # one row
    capacities: pl.DataFrame
    costs: pl.DataFrame  # per year, by component and term, of the check over every step
    warnings: list[str]


def make_plan(site: Site, plan: Plan, history: History, typical: TypicalDays | None) -> PlanOutcome:
    steps = site.clock.steps(plan.period.first, plan.period.last)
    annuities = {name: d.invest.annuity(plan.discount_rate) for name, d in sized_devices(site).items() if d.invest}
    announce(f"Sizing on {f'{len(typical.weights)} typical days' if typical else 'every step'}")
    chosen, warnings = _size(history, steps, typical, annuities)

    def operated(added: dict[str, float]) -> Year:
        return solve_year(compile_site(site, added=added), history, steps, None, {})

    announce(f"Checking the sizes over all {len(steps):,} steps")
    checked = operated(chosen.added) if typical or annuities else chosen
    baseline: Year | None = None
    try:
        baseline = operated({}) if any(chosen.added.values()) else checked
    except InputError as error:
        warnings += [f"There is no baseline: with nothing added, {problem.message}" for problem in error.problems]

    paid = {name: annuities[name] * added for name, added in chosen.added.items()}
    annuity, claimed = sum(paid.values()), chosen if typical else checked
    annual_cost = annuity + claimed.operating_cost
    # Objectives leave out constants, which differ between the two models; costs can be compared.
    lowest_cost = annuity + chosen.operating_cost - (chosen.objective - chosen.bound)
    summary = {
        "annual_cost": annual_cost,
        "emissions_kg": claimed.total("emitted_kg"),
        "gap": round(max(annual_cost - lowest_cost, 0) / max(abs(annual_cost), 1), 12),
        "checked_annual_cost": annuity + checked.operating_cost,
        "baseline_annual_cost": baseline and baseline.operating_cost,
        "checked_emissions_kg": checked.total("emitted_kg"),
        "baseline_emissions_kg": baseline and baseline.total("emitted_kg"),
        "checked_life_cycle_kg": checked.total("life_cycle_kg"),
        "checked_unserved_kwh": checked.total("unserved_kw") * site.step,
    }
    return PlanOutcome(
        pl.DataFrame([summary], dict.fromkeys(summary, pl.Float64)),
        _capacities(site, chosen.added),
        _costs(checked, paid),
        [*warnings, *shortages(site, steps, checked.results)],
    )


def _size(
    history: History, steps: Ints, typical: TypicalDays | None, annuities: dict[str, float]
) -> tuple[Year, list[str]]:
    """The renewable reward is a ratio of sizes, so sizing is repeated until it gives the reward that it assumed."""
    site, added = history.site, dict[str, float]()
    for _ in range(_MOST_REWARD_ROUNDS):
        assumed = renewable_reward(site, added)
        year = solve_year(compile_site(site, "sizing", added), history, steps, typical, annuities)
        added = year.added
        if abs((earned := renewable_reward(site, added)) - assumed) < 1e-6:
            return year, []
    return year, [
        f"Sizing assumed a renewable reward of {assumed:.2%}; its sizes earn {earned:.2%}, as the check uses."
    ]


def _capacities(site: Site, added: dict[str, float]) -> pl.DataFrame:
    rows = []
    for name, device in sized_devices(site).items():
        more, holds_co2 = added.get(name, 0.0), all(site.substance(node).is_co2 for node in device.nodes())
        unit, cost = "kg" if holds_co2 else device.capacity_unit, device.invest.cost if device.invest else 0.0
        rows.append((name, device.capacity + more, more, unit, more * cost))
    schema = {
        "component": pl.String,
        "capacity": pl.Float64,
        "added": pl.Float64,
        "unit": pl.String,
        "investment": pl.Float64,
    }
    return pl.DataFrame(rows, schema, orient="row")


def _costs(year: Year, annuities: dict[str, float]) -> pl.DataFrame:
    rows = [(name, "annuity", annuity) for name, annuity in annuities.items()]
    rows += [
        (key.component, key.detail, float(cost @ year.weights))
        for key, cost in year.results.items()
        if key.kind == "cost"
    ]
    return pl.DataFrame(rows, {"component": pl.String, "term": pl.String, "annual_cost": pl.Float64}, orient="row")
