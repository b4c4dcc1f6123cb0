"""What is decided before any operation: by stage, the total added to each component, and the yearly allowances."""

from dataclasses import dataclass

import numpy as np

from ies_platform.model.assembly import Assembly
from ies_platform.model.linear_program import LinearProgram
from ies_platform.planning.stage_model import StageModel
from ies_platform.site.fields import Floats
from ies_platform.site.plan_schema import Plan


@dataclass(frozen=True)
class Terms:
    """What a search is held to, besides the plan's budgets."""

    least: Floats  # allowances, by stage and kind
    most: Floats
    mean_carbon_kg: float = np.inf  # over the years, of the last kind of allowance
    at_once: bool = False


def first_stage(plan: Plan, models: list[StageModel], terms: Terms) -> LinearProgram:
    """Its columns are each stage's handles."""
    stages, units, assembly = [model.stage for model in models], models[0].units, Assembly()

    def per_unit(figure: str) -> Floats:
        figures = [[getattr(stage.investments[name], figure) for name in units] for stage in stages]
        return np.array(figures, dtype=float)

    annuities = [[stage.investments[name].annuity(plan.discount_rate) for name in units] for stage in stages]
    prices = per_unit("cost") * list(units.values())
    # What a stage adds is paid for from then on. Its columns are totals, so each gives back the next one's rate.
    remaining = np.cumsum([stage.cost_share for stage in stages][::-1])[::-1, None]
    rates = remaining * (np.array(annuities) * list(units.values()) + per_unit("upkeep") * prices)
    rates -= np.vstack([rates[1:], np.zeros(len(units))])
    operation = models[0].operation
    own = operation.handles[: len(units)]
    whole = np.isin(own, operation.nominal.integers)
    sizes, allowances = [], []
    for rate, least, most in zip(rates, terms.least, terms.most, strict=True):
        sizes.append(assembly.columns(len(units), rate, 0, operation.nominal.upper[own], whole))
        allowances.append(assembly.columns(len(least), 0, least, most))
    spent = []
    for n, (stage, price) in enumerate(zip(stages, prices, strict=True)):
        spent.append([(sizes[n], price), *([(sizes[n - 1], -price)] if n else [])])
        if n:
            assembly.rows((sizes[n], 1), (sizes[n - 1], -1), lower=0, upper=0 if terms.at_once else np.inf)
        if stage.limits.investment_budget is not None:
            assembly.sum_row(*spent[-1], upper=stage.limits.investment_budget)
    if plan.limits.investment_budget is not None:
        assembly.sum_row(*(term for each in spent for term in each), upper=plan.limits.investment_budget)
    if plan.pareto and terms.least.size:
        shares = [stage.time_share for stage in stages]
        assembly.sum_row((np.array(allowances)[:, -1], shares), upper=terms.mean_carbon_kg)
    return assembly.program()
