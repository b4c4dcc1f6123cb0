"""Why a program has no solution, in the site's own names."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ies_platform.errors import InputError, Problem
from ies_platform.model.components.market import Market
from ies_platform.model.exclusivity import solve_exclusive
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
        raise InputError(*_surpluses(site, program, lp, when)) from None
    except UnboundedError:
        raise InputError(*_endless_trades(site, when(0))) from None


def _surpluses(site: Site, program: Program, lp: LinearProgram, when: Callable[[int], str]) -> Iterator[Problem]:
    # A shortage is served by `unserved`, so what cannot balance is a surplus: give each node a spillway.
    nodes = list(program.template.balance_rows)
    rows = program.rows[list(program.template.balance_rows.values())].ravel()
    spill = len(lp.cost) + np.arange(len(rows))
    # A store postpones the overflow; the slight discount makes it show when the store is full.
    lateness = np.tile(np.linspace(1, 0.99, program.step_count), len(nodes))
    elastic = replace(tighten(lp), cost=np.zeros(len(lp.cost))).extended(
        lateness, np.full(len(rows), np.inf), np.array([]), rows, spill, -np.ones(len(rows))
    )
    try:
        spilled = solve_exclusive(elastic, Solver()).values[spill].reshape(len(nodes), -1)
    except (InfeasibleError, UnboundedError):
        spilled = np.zeros((len(nodes), 1))
    if not (spilled > NEGLIGIBLE).any():
        message = f"From {when(0)} on, the components' limits contradict each other. Check them."
        yield site.problem(("components",), message)
    for node, surplus_kw in zip(nodes, spilled, strict=True):
        if len(steps := np.flatnonzero(surplus_kw > NEGLIGIBLE)):
            there = ", ".join(name for name, component in site.components.items() if node in component.nodes())
            yield site.problem(
                ("components",),
                f"At {when(int(steps[0]))}, {surplus_kw[steps[0]]:.4g} kW have nowhere to go at node '{node}' "
                f"({there}). Add a market that takes them, or give a demand's series `min: 0 kW`.",
            )


def _endless_trades(site: Site, when: str) -> Iterator[Problem]:
    for name, market in site.components.items():
        for side in ("buy", "sell") if isinstance(market, Market) else ():
            if (trade := getattr(market, side)) and trade.limit is None:
                message = f"From {when} on, energy can be bought and sold at a profit without end. Add a `limit`."
                yield site.problem(("components", name, side), message)
