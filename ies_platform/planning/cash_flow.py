"""A plan's payments year by year, against adding nothing.

Year 0 is the start. A year's row holds its running costs, and what is bought at its end for the next.
"""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from ies_platform.planning.money import Added, purchases
from ies_platform.planning.stages import Stage
from ies_platform.site.fields import Floats
from ies_platform.site.plan_schema import Plan


def cash_flow(
    plan: Plan, stages: list[Stage], added: Added, operating: Sequence[float], baseline: Sequence[float | None]
) -> pl.DataFrame:
    """A plan without stages runs for the longest lifetime of what it adds."""
    bought = [purchase for purchase in purchases(stages, added) if purchase[2] > 0]
    longest = max((math.ceil(invest.lifetime - 1e-9) for *_, invest in bought), default=1)
    lengths = [stage.years for stage in stages] if plan.stages else [longest]
    end = sum(lengths)
    investment, renewal, upkeep, residual = np.zeros((4, end + 1))
    for n, _, capacity, invest in bought:
        price, start = capacity * invest.cost, stages[n].first_year
        investment[start] += price
        upkeep[start + 1 :] += price * invest.upkeep
        lives = (end - start) / invest.lifetime
        renewed = np.floor(start + invest.lifetime * np.arange(1, math.ceil(lives - 1e-9)) + 1e-9).astype(int)
        np.add.at(renewal, renewed, price)
        np.add.at(residual, renewed, price * invest.salvage)
        # Its worth falls in a straight line, from its price to its salvage.
        residual[end] += price * (invest.salvage + (1 - invest.salvage) * max(len(renewed) + 1 - lives, 0))
    running, unchanged = (np.append(0, np.repeat(np.array(costs, float), lengths)) for costs in (operating, baseline))
    net = unchanged - running - upkeep - investment - renewal + residual
    columns = {
        "year": np.arange(end + 1),
        "investment": investment,
        "renewal": renewal,
        "upkeep": upkeep,
        "operating_cost": running,
        "baseline_operating_cost": unchanged,
        "residual_value": residual,
        "net": net,
        "discount_factor": (1 + plan.discount_rate) ** -np.arange(end + 1.0),
    }
    return pl.DataFrame(columns).with_columns(discounted_net=pl.col("net") * pl.col("discount_factor")).fill_nan(None)


def appraisal(flow: pl.DataFrame) -> dict[str, float | None]:
    """Empty without a baseline."""
    if flow["net"].has_nulls():
        return {}
    earned = (flow["baseline_operating_cost"] - flow["operating_cost"] - flow["upkeep"]).to_numpy()
    spent = (flow["investment"] + flow["renewal"] - flow["residual_value"]).to_numpy()
    discount = flow["discount_factor"].to_numpy()
    return {
        "net_present_value": float(flow["discounted_net"].sum()),
        "payback_years": _payback_years(earned, spent),
        "discounted_payback_years": _payback_years(earned * discount, spent * discount),
    }


def _payback_years(earned: Floats, spent: Floats) -> float | None:
    """From when on the balance stays at or above zero, without the final residual value. Savings accrue evenly."""
    balance = np.cumsum(earned - spent)[:-1]
    if not (owing := np.flatnonzero(balance < -1e-6)).size or balance[-1] + earned[-1] < -1e-6:
        return 0.0 if balance[-1] + earned[-1] > 1e-6 else None
    return float(owing[-1] - balance[owing[-1]] / earned[owing[-1] + 1]) if earned[owing[-1] + 1] > 0 else None
