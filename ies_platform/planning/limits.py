"""Yearly limits on a stage's operation. They give way at a high price, so that every trial size has a cost."""

import numpy as np

from ies_platform.model.assembly import Assembly
from ies_platform.model.program import Program
from ies_platform.model.step import EXCUSE_PER_UNSERVED
from ies_platform.model.tallies import Kind, Tally
from ies_platform.planning.stages import Stage
from ies_platform.site.fields import Ints

_CARBON_TIE_BREAK_PER_KG = 1e-4  # of two plans that cost the same, a front takes the cleaner


def tallies_of(stage: Stage, kinds: tuple[Kind, ...]) -> list[Tally]:
    return [Tally(kind, stage.limits.renewable_share or 0.0) for kind in kinds]


def stated_kinds(stages: list[Stage]) -> tuple[Kind, ...]:
    stated: dict[Kind, bool] = {
        "emissions_kg": any(stage.limits.carbon_cap is not None for stage in stages),
        "renewables_short_kwh": any(stage.limits.renewable_share for stage in stages),
    }
    return tuple(kind for kind in stated if stated[kind])


def allowance(stage: Stage, kind: Kind, unlimited: float) -> float:
    """`unlimited` is the amount in the plan that has no limits."""
    if kind == "emissions_kg" and stage.limits.carbon_cap is not None:
        return stage.limits.carbon_cap
    if kind == "renewables_short_kwh":
        return 0.0
    return unlimited * (1 + 1e-9) if kind == "unserved_kwh" else unlimited + 10 * abs(unlimited) + 1000


def add_limit(assembly: Assembly, program: Program, kind: Kind, days: Ints, unserved_price: float) -> int:
    """Returns the column of the allowance; the next is the excess. Subtotals let days be solved apart."""
    # A limit is never kept by leaving demand unserved, so more of that is the dearest of all.
    price = EXCUSE_PER_UNSERVED * unserved_price * (EXCUSE_PER_UNSERVED if kind == "unserved_kwh" else 1)
    subtotals = assembly.columns(days[-1] + 1, _CARBON_TIE_BREAK_PER_KG * (kind == "carbon_kg"), lower=-np.inf)
    rows = assembly.rows((subtotals, -1), upper=0)
    assembly.enter(rows[days], program.columns[program.template.named[kind]], program.axis.weights)
    allowance, excess = assembly.columns(2, [0, price], lower=[-np.inf, 0])
    assembly.sum_row((subtotals, 1), ([allowance, excess], -1), upper=0)
    return int(allowance)
