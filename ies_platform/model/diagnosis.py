"""Why a program has no solution, in the site's own names."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ies_platform.errors import InputError, Problem
from ies_platform.model.assembly import Assembly
from ies_platform.model.components.commitment import Committed
from ies_platform.model.components.load import Load
from ies_platform.model.components.market import Market
from ies_platform.model.exact import solve_exact
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.linear_program import NEGLIGIBLE, LinearProgram
from ies_platform.model.program import Program
from ies_platform.model.solver import InfeasibleError, Solver, UnboundedError
from ies_platform.site.schema import Site


@contextmanager
def explained(site: Site, program: Program, lp: LinearProgram, when: Callable[[int], str]) -> Iterator[None]:
    """`when` spells the time of the program's n-th step."""
    try:
        yield
    except InfeasibleError:
        raise InputError(*_imbalances(site, program, lp, when)) from None
    except UnboundedError:
        raise InputError(*_endless_trades(site, when(0))) from None


def elastic(program: Program, lp: LinearProgram, penalty: float) -> LinearProgram:
    """With columns through which each node can spill, then columns through which it can be fed, by node and step."""
    rows = np.tile(program.rows[list(program.template.balance_rows.values())].ravel(), 2)
    # A store postpones an overflow; the slight discount makes it show when the store is full.
    cost = penalty * np.resize(np.linspace(1, 0.99, program.step_count), len(rows))
    widest, assembly = 10 * np.abs(np.concatenate([lp.upper, lp.row_upper, [1]])), Assembly()
    assembly.include(lp)
    columns = assembly.columns(len(rows), cost, upper=widest[np.isfinite(widest)].sum())
    assembly.enter(rows, columns, np.repeat([-1.0, 1.0], len(rows) // 2))
    return assembly.program()


def _imbalances(site: Site, program: Program, lp: LinearProgram, when: Callable[[int], str]) -> Iterator[Problem]:
    nodes = list(program.template.balance_rows)
    loose = elastic(program, replace(lp, cost=np.zeros(len(lp.cost))), penalty=1)
    try:
        spilled, fed = solve_exact(tighten(loose), Solver()).values[len(lp.cost) :].reshape(2, len(nodes), -1)
    except (InfeasibleError, UnboundedError):
        spilled = fed = np.zeros((len(nodes), 1))
    if not (spilled + fed > NEGLIGIBLE).any():
        message = f"From {when(0)} on, the components' limits contradict each other. Check them."
        yield site.problem(("components",), message)
    for node, surplus in zip(nodes, spilled - fed, strict=True):
        if not len(steps := np.flatnonzero(np.abs(surplus) > NEGLIGIBLE)):
            continue
        there = {name: component for name, component in site.components.items() if node in component.nodes()}
        forced = [name for name, unit in there.items() if isinstance(unit, Committed) and unit.must_run]
        amount = f"At {when(int(steps[0]))}, {abs(surplus[steps[0]]):.4g} {site.flow_unit(node)}"
        fault = f"{amount} {'have nowhere to go' if surplus[steps[0]] > 0 else 'are missing'} at node '{node}'"
        remedy = "Add a market there"
        if forced:
            remedy = f"{' and '.join(map(repr, forced))} must run. {remedy}, or lower `min_load` or remove `must_run`"
        elif node in site.nodes and site.nodes[node].pressure:
            remedy += ", or widen the `pressure` limits, which may force gas through a pipe"
        elif any(isinstance(component, Load) for component in there.values()):
            remedy += ", or give a demand's series `min: 0 kW`"
        yield site.problem(("components", *forced[:1]), f"{fault} ({', '.join(there)}). {remedy}.")


def _endless_trades(site: Site, when: str) -> Iterator[Problem]:
    for name, market in site.components.items():
        for side in ("buy", "sell") if isinstance(market, Market) else ():
            if (trade := getattr(market, side)) and trade.limit is None:
                message = f"From {when} on, energy can be bought and sold at a profit without end. Add a `limit`."
                yield site.problem(("components", name, side), message)
