"""First the answers: cost, carbon, savings, the gap to hindsight, what to build and its payback."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from ies_platform.dispatch.measured import MEASURED
from ies_platform.report.blocks import Block, Heading, Text, Tile, Tiles
from ies_platform.report.numbers import amount, counted, number
from ies_platform.report.periods import spelt_days
from ies_platform.report.results import Results

_NO_UNSERVED_KWH = 0.01


def shared_days(days: pl.DataFrame, strategy: str, other: str) -> pl.DataFrame:
    """The other's columns end in `_right`. As in the marts, a fresh day is never compared with a stale one."""
    return days.filter(strategy=strategy).join(days.filter(strategy=other), ["day", "stale"]).sort("day")


@dataclass(frozen=True)
class Saving:
    """Of one strategy against another, over the days that both have."""

    days: int
    cost: float
    emissions_kg: float
    other_cost: float

    @classmethod
    def of(cls, days: pl.DataFrame, strategy: str, other: str) -> "Saving | None":
        both = shared_days(days, strategy, other)
        if strategy == other or both.is_empty():
            return None
        cost, kg = (float((both[f"{name}_right"] - both[name]).sum()) for name in ("cost", "emissions_kg"))
        return cls(both.height, cost, kg, float(both["cost_right"].sum()))


def answers(results: Results) -> Iterator[Block]:
    yield from (Text(text, caution=True) for text in results.cautions())
    if results.strategy:
        yield from _operation(results, results.strategy)
    else:
        yield Text("No days have been dispatched. `ies run` adds cost, carbon, savings and the carbon statement.")
    for n, (name, solutions) in enumerate(results.plans.items()):
        figures = solutions.row(by_predicate=pl.col("selected"), named=True)
        if n == 0:
            yield Heading(f"What to build, by plan {name}")
            yield Text(f"Add {_additions(results, name, figures['solution'])}.")
            yield Tiles(plan_tiles(results, figures))
            yield from plan_cautions(results, figures)
        else:
            stale = " Its data has changed since." * bool(figures["stale"])
            money = amount(figures["investment"], results.site.currency)
            payback = f" Payback: {_payback(figures)}." * bool(figures["investment"])
            yield Text(
                f"Plan {name} adds {_additions(results, name, figures['solution'])}, for {money}.{payback}{stale}"
            )
    if not results.plans and results.site.plans:
        yield Text("No plan has been made. `ies plan` adds what to build and its payback.")


def _operation(results: Results, strategy: str) -> Iterator[Block]:
    days, money = results.days, results.site.currency
    basis = "From the meters" if strategy == MEASURED else f"Simulated with {strategy}"
    yield Heading(f"{basis}: {counted(days.height, 'day')}, {spelt_days(days['day'].to_list())}")
    cost, kg, unserved_kwh = days["cost", "emissions_kg", "unserved_kwh"].sum().row(0)
    tiles = [
        Tile("Cost", amount(cost, money), f"{amount(cost / days.height, money)} a day"),
        Tile("Emissions", amount(kg, "kg"), f"{amount(kg / days.height, 'kg')} of CO2 a day"),
    ]
    for other, label, sign in (("rules", "Saved against the rules", 1), ("perfect", "Gap to hindsight", -1)):
        if saving := Saving.of(results.all_days, strategy, other):
            share = (
                f"{number(100 * sign * saving.cost / saving.other_cost, 1)}%, with "
                if saving.other_cost > abs(saving.cost)
                else ""
            )
            carbon = f"{amount(abs(saving.emissions_kg), 'kg')} {'less' if saving.emissions_kg >= 0 else 'more'} CO2"
            part = f", on the {counted(saving.days, 'day')} that both have" * (saving.days < days.height)
            tiles.append(Tile(label, amount(sign * saving.cost, money), share + carbon + part))
        elif strategy != other:
            tiles.append(Tile(label, "not known", f"Run the same days with `--strategy {other}`"))
    yield Tiles(tiles)
    if unserved_kwh > _NO_UNSERVED_KWH:
        yield Text(f"{amount(unserved_kwh, 'kWh')} of demand went unserved. Its penalty is in the cost.", caution=True)
    if stale := days.filter("stale")["day"].to_list():
        yield Text(
            f"The data or the site file behind {spelt_days(stale)} has changed. Run those days again.", caution=True
        )


def plan_tiles(results: Results, figures: dict[str, Any]) -> list[Tile]:
    money = results.site.currency
    tiles = [Tile("Investment", amount(figures["investment"], money))]
    if figures["annual_saving"] is None:
        return [
            *tiles,
            Tile("Cost a year", amount(figures["checked_annual_cost"], money), "Annuities included"),
            Tile("Emissions a year", amount(figures["checked_emissions_kg"], "kg")),
            Tile("Payback", "not known", "The site cannot meet its demand without the additions"),
        ]
    value = figures["net_present_value"]
    return [
        *tiles,
        Tile("Saved a year", amount(figures["annual_saving"], money), "After annuities, against adding nothing"),
        Tile(
            "Emissions saved a year",
            amount(figures["emissions_saved_kg"], "kg"),
            f"Of {amount(figures['baseline_emissions_kg'], 'kg')}",
        ),
        Tile("Payback", _payback(figures), "" if value is None else f"Net present value {amount(value, money)}"),
    ]


def plan_cautions(results: Results, figures: dict[str, Any]) -> Iterator[Text]:
    if figures["stale"]:
        yield Text("The data behind this plan has changed. Run `ies plan` again.", caution=True)
    warnings = results.read("of_plan", table="plan_warnings", plan=figures["plan"])["warning"]
    yield from (Text(warning, caution=True) for warning in warnings)


def _additions(results: Results, plan: str, solution: int) -> str:
    sizes = results.read("of_plan", table="plan_capacities", plan=plan).filter(
        pl.col("added") > 1e-6, solution=solution
    )
    rows = sizes.group_by("component", "unit", maintain_order=True).agg(pl.sum("added")).rows()
    stages = ", in stages" * (sizes["stage"].n_unique() > 1)
    return (", ".join(f"{amount(added, unit)} of {name}" for name, unit, added in rows) or "nothing") + stages


def _payback(figures: dict[str, Any]) -> str:
    if not figures["investment"]:
        return "nothing to pay"
    if figures["net_present_value"] is None:
        return "not known"
    return "never" if figures["payback_years"] is None else f"{number(figures['payback_years'], 1)} years"
