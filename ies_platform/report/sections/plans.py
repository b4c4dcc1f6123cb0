"""Each plan: its sizes, payback, stages and front, and the typical days that it rests on."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from ies_platform.report.blocks import Block, Charts, Folded, Heading, Table, Text, Tiles
from ies_platform.report.numbers import amount, counted, percent
from ies_platform.report.plan_charts import plan_charts, typical_day_charts
from ies_platform.report.results import Results
from ies_platform.report.sections.answers import plan_cautions, plan_tiles

_TABLES = ("plan_capacities", "plan_cash_flows", "plan_stages", "plan_comparisons", "mart_replays")


def plans(results: Results) -> Iterator[Block]:
    for name, solutions in results.plans.items():
        tables = {table: results.read("of_plan", table=table, plan=name) for table in _TABLES}
        figures = solutions.row(by_predicate=pl.col("selected"), named=True)
        if figures["saving_rests_on_unserved"]:
            tables["plan_cash_flows"] = tables["plan_cash_flows"].clear()
            tables["plan_comparisons"] = tables["plan_comparisons"].with_columns(net_present_value=None)
        yield Heading(f"Plan {name}")
        yield Tiles(plan_tiles(results, figures))
        yield from plan_cautions(results, figures)
        yield Charts(plan_charts(results.site, tables | {"plan_results": solutions}))
        yield from _tables(results, solutions, tables, figures["solution"])
        yield Text(_method(results, name, figures))


def _tables(
    results: Results, solutions: pl.DataFrame, tables: dict[str, pl.DataFrame], selected: int
) -> Iterator[Block]:
    money = results.site.currency
    sizes, stages, compared = (
        tables[t].filter(solution=selected) for t in ("plan_capacities", "plan_stages", "plan_comparisons")
    )
    rows = [
        (stage if stages.height > 1 else None, results.key(name), amount(added, unit), amount(total, unit), paid)
        for stage, name, total, added, unit, paid in sizes.filter(pl.col("added") > 1e-6)
        .select("stage", "component", "capacity", "added", "unit", "investment")
        .rows()
    ]
    yield Table("What is added", ["Stage", "Component", "Added", "Then in all", f"Investment ({money})"], rows)
    if stages.height > 1:
        shown = ("checked_annual_cost", "baseline_annual_cost", "checked_emissions_kg", "baseline_emissions_kg")
        heads = [
            "Stage",
            "From year",
            "Years",
            f"Cost ({money})",
            f"Adding nothing ({money})",
            "Emissions (kg)",
            "Adding nothing (kg)",
        ]
        yield Table("A year of each stage", heads, stages.select("stage", "first_year", "years", *shown).rows())
    heads = ["Built", f"Cost a year ({money})", f"Net present value ({money})"]
    yield Table(
        "In stages or at once", heads, compared["alternative", "checked_annual_cost", "net_present_value"].rows()
    )
    if solutions.height > 1:
        carbon = pl.col("emissions_kg") + pl.col("life_cycle_kg").fill_null(0)
        front = solutions.select(
            "solution", "annual_cost", carbon, "checked_annual_cost", "investment", "payback_years"
        )
        heads = [
            "No.",
            f"Cost a year ({money})",
            "Carbon a year (kg)",
            f"Checked cost ({money})",
            f"Investment ({money})",
            "Payback (years)",
        ]
        yield Folded(f"The {front.height} solutions of the front", [Table("", heads, front.rows(), [selected - 1])])
    replays = [
        (
            row["strategy"],
            row["solution"],
            row["stage"],
            f"{row['first_day']} to {row['last_day']}",
            row["promised_net_saving"],
            row["replayed_net_saving"],
            "out of date" * row["stale"],
        )
        for row in tables["mart_replays"].iter_rows(named=True)
    ]
    heads = ["Strategy", "Solution", "Stage", "Days", f"Promised ({money})", f"Simulated ({money})", ""]
    yield Table("Savings under forecast error, after annuities", heads, replays)


def _method(results: Results, name: str, figures: dict[str, Any]) -> str:
    plan, text = results.site.plans.get(name), "This plan is no longer in the site file. "
    if plan:
        text = f"Checked over every step from {plan.period.first} to {plan.period.last}, scaled to a year, "
        text += f"and discounted at {100 * plan.discount_rate:g}%. "
    case = " in the worst case" * bool(plan and plan.uncertainty)
    gap = "with no proven gap" if figures["gap"] is None else f"within {figures['gap']:.2%} of its optimum"
    checked, own = (amount(figures[cost], results.site.currency) for cost in ("checked_annual_cost", "annual_cost"))
    return f"{text}The check gave {checked} a year, annuities included. The sizing model gave {own}{case}, {gap}."


def typical_days(results: Results) -> Iterator[Block]:
    shown = 0
    for name in results.plans:
        weights, profiles, errors = (
            results.read("of_plan", table=t, plan=name)
            for t in ("typical_day_weights", "typical_days", "typical_day_errors")
        )
        if weights.is_empty():
            continue
        title = f"Plan {name}: {counted(weights.height, 'typical day')} for {weights['weight_days'].sum():.0f} days"
        misses = [
            (series, percent(stepwise, spread), percent(ranked, spread))
            for series, stepwise, ranked, spread in errors[
                "series", "rmse", "duration_curve_rmse", "standard_deviation"
            ].rows()
        ]
        days = [
            (n, weight, kind, str(day or ""))
            for n, weight, kind, day in weights["typical_day", "weight_days", "kind", "calendar_day"].rows()
        ]
        blocks: list[Block] = [
            Charts(typical_day_charts(results.site, weights, profiles)),
            Table(
                "Their error, in % of each series' standard deviation",
                ["Series", "Step by step", "Duration curve"],
                misses,
            ),
            Table("The days", ["No.", "Stands for (days)", "Kind", "Calendar day"], days),
        ]
        yield from [Folded(title, blocks)] if shown else [Heading(title), *blocks]
        shown += 1
