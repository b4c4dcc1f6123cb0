"""Yearly limits on a stage's operation. They give way at a high price, so that every trial size has a cost."""

from dataclasses import replace

import numpy as np

from ies_platform.model.assembly import Assembly
from ies_platform.model.program import Program
from ies_platform.model.step import EXCUSE_PER_UNSERVED
from ies_platform.model.tallies import Tally
from ies_platform.planning.stages import Stage
from ies_platform.planning.year import Year
from ies_platform.site.fields import Ints

_CARBON_TIE_BREAK_PER_KG = 1e-4  # of two plans that cost the same, a front takes the cleaner


def tallies_of(stage: Stage, tallies: tuple[Tally, ...]) -> list[Tally]:
    return [replace(tally, share=stage.limits.renewable_share or 0.0) for tally in tallies]


def stated_tallies(stages: list[Stage]) -> tuple[Tally, ...]:
    stated = {
        Tally("emissions_kg"): any(stage.limits.carbon_cap is not None for stage in stages),
        Tally("capped_carbon_kg"): any(stage.limits.life_cycle_cap is not None for stage in stages),
        Tally("renewables_short_kwh"): any(stage.limits.renewable_share for stage in stages),
    }
    return tuple(tally for tally in stated if stated[tally])


def guards(unlimited: list[Year]) -> tuple[Tally, ...]:
    """A limit is never kept by leaving demand unserved. Loads that are short anyway count apart from the others."""
    unserved = [(key.component, kw) for y in unlimited for key, kw in y.results.items() if key.kind == "unserved_kw"]
    short = frozenset(name for name, kw in unserved if kw.max() > 1e-6)
    served = frozenset(name for name, _ in unserved) - short
    return tuple(t for t in (Tally("unserved_kwh", loads=short), Tally("more_unserved_kwh", loads=served)) if t.loads)


def allowance(stage: Stage, tally: Tally, unlimited: list[Year]) -> float:
    """`unlimited` are the stage's years in the plan that has no limits."""
    caps_kg = {"emissions_kg": stage.limits.carbon_cap, "capped_carbon_kg": stage.limits.life_cycle_cap}
    if (cap_kg := caps_kg.get(tally.kind)) is not None:
        return cap_kg
    if tally.kind == "renewables_short_kwh":
        return 0.0
    most = max(year.tally(tally) for year in unlimited)
    return most * (1 + 1e-9) if tally.loads else most + 10 * abs(most) + 1000


def add_limit(assembly: Assembly, program: Program, tally: Tally, days: Ints, unserved_price: float) -> int:
    """Returns the column of the allowance, between the days' subtotals and the excess."""
    price = EXCUSE_PER_UNSERVED * unserved_price * (EXCUSE_PER_UNSERVED if tally.loads else 1)
    subtotals = assembly.columns(days[-1] + 1, _CARBON_TIE_BREAK_PER_KG * (tally.kind == "carbon_kg"), lower=-np.inf)
    rows = assembly.rows((subtotals, -1), upper=0)
    assembly.enter(rows[days], program.columns[program.template.named[tally.kind]], program.axis.weights)
    allowance, excess = assembly.columns(2, [0, price], lower=[-np.inf, 0])
    assembly.sum_row((subtotals, 1), ([allowance, excess], -1), upper=0)
    return int(allowance)
