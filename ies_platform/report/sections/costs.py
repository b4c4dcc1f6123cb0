"""The strategies side by side, and what the cost is made of."""

from collections.abc import Iterator

import polars as pl

from ies_platform.dispatch.measured import MEASURED
from ies_platform.report.blocks import Block, Cell, Charts, Table, Text
from ies_platform.report.charts.comparisons import NEUTRAL, bars
from ies_platform.report.charts.series import Series, lines
from ies_platform.report.dispatch_chart import Timeline
from ies_platform.report.periods import strategies_in
from ies_platform.report.results import Results
from ies_platform.report.sections.answers import Saving, shared_days

_STRATEGIES = {
    "mpc": ("#0b3954", "decides anew in every step, from forecasts"),
    MEASURED: ("#000000", "is what the meters recorded"),
    "adp": ("#7b2cbf", "decides step by step, with learnt values of the stores"),
    "day_ahead": ("#00a6c7", "follows a schedule fixed the day before"),
    "rules": ("#e0607e", "runs the plant by common fixed rules"),
    "perfect": ("#7cb518", "knows the future, and stands for hindsight"),
}
_MOST_BARS = 10


def costs(results: Results) -> Iterator[Block]:
    if not results.strategy:
        return
    days, money, strategies = results.all_days, results.site.currency, strategies_in(results.all_days)
    rows: list[list[Cell]] = []
    for name in strategies:
        own, (saved, gap) = days.filter(strategy=name), (Saving.of(days, name, other) for other in ("rules", "perfect"))
        rows.append([name, own.height, *own["cost", "emissions_kg", "unserved_kwh"].sum().row(0)])
        rows[-1] += [saved.cost if saved else None, -gap.cost if gap else None, own.filter("stale").height or None]
    heads = [
        "Strategy",
        "Days",
        f"Cost ({money})",
        "Emissions (kg)",
        "Unserved (kWh)",
        f"Saved against the rules ({money})",
    ]
    yield Table(
        "", [*heads, f"Gap to hindsight ({money})", "Days out of date"], rows, [strategies.index(results.strategy)]
    )
    meanings = "; ".join(f"`{name}` {_STRATEGIES[name][1]}" for name in strategies)
    yield Text(
        f"{meanings}." + " Savings and gaps count only the days that both strategies have." * (len(strategies) > 1)
    )

    charts, timeline = [], Timeline.of_days(min(days["day"]), max(days["day"]))
    for column, title, unit in (
        (("cost", "Cost", money), ("emissions_kg", "Emissions", "kg")) if len(timeline.slots) > 1 else ()
    ):
        series = [
            Series(n, _STRATEGIES[n][0], timeline.values(days.filter(strategy=n), column), n == MEASURED)
            for n in strategies[::-1]
        ]
        charts.append(lines(f"{title} of each day", unit, timeline.axis, series, at=0.5))
    if len(timeline.slots) > 1 and (saved_so_far := list(_running_savings(days, timeline))):
        charts.append(lines("Saved against the rules, adding up", money, timeline.axis, saved_so_far, at=0.5))
    paid = results.of_strategy("costs").with_columns(pl.col("component").replace(results.carriers.drawn_as))
    for column in ("term", "component"):
        sums = paid.group_by(column).agg(pl.sum("cost")).filter(pl.col("cost").abs() >= 0.005)
        ranked = sums.sort(-pl.col("cost").abs(), column).rows()
        shown = [
            (name.replace("_", " "), cost, NEUTRAL) if column == "term" else (name, cost, results.carriers.colour(name))
            for name, cost in ranked[:_MOST_BARS]
        ]
        if rest := ranked[_MOST_BARS:]:
            shown.append((f"{len(rest)} others", sum(cost for _, cost in rest), NEUTRAL))
        if shown:
            charts.append(bars(f"Cost of {results.strategy} by {column}; income is negative", money, shown))
    yield Charts(charts)


def _running_savings(days: pl.DataFrame, timeline: Timeline) -> Iterator[Series]:
    for name in strategies_in(days)[::-1]:
        if name != "rules" and (both := shared_days(days, name, "rules")).height:
            saved = both.select("day", saved=(pl.col("cost_right") - pl.col("cost")).cum_sum())
            yield Series(name, _STRATEGIES[name][0], timeline.values(saved, "saved"), name == MEASURED)
