"""The carbon statement of the period that is asked for, or else of each year."""

from collections.abc import Iterator

import polars as pl

from ies_platform.carbon.entering import CAPTURE
from ies_platform.dispatch.measured import MEASURED
from ies_platform.report.blocks import Block, Cell, Charts, Folded, Heading, Table, Text
from ies_platform.report.charts.axes import labelled
from ies_platform.report.charts.series import Series, stacked
from ies_platform.report.numbers import amount, number, percent
from ies_platform.report.periods import ALL_TIME, Period
from ies_platform.report.results import Results
from ies_platform.report.statement import wording
from ies_platform.report.statement.accounts import Statement

_MOST_SOURCES = 5  # as columns


def statements(results: Results) -> Iterator[Block]:
    months = sorted(set(results.all_days["month"]), reverse=True)
    years = {month.year: [other for other in months if other.year == month.year] for month in months}
    periods = [Period.of(year, own[0].month if len(own) == 1 else None) for year, own in years.items()]
    for n, period in enumerate(periods if results.period == ALL_TIME else [results.period][: len(months)]):
        statement = Statement.read(results.carriers, results.read, period, MEASURED, results.strategy)
        title = f"{period.label}, from {wording.basis(statement)}"
        blocks = list(_blocks(results, statement))
        yield from [Folded(title, blocks)] if n else [Heading(title), *blocks]


def _blocks(results: Results, statement: Statement) -> Iterator[Block]:
    yield from (Text(text, caution=True) for text in wording.cautions(statement))
    totals = [(wording.TOTALS[item], kg) for item, kg in statement.totals.items()]
    yield Table("Totals", ["", "CO2 (kg)"], totals, [list(statement.totals).index(n) for n in ("direct", "emissions")])
    came, went = (
        [(label, kg) for label, kg in parts.items() if abs(kg) > 1e-6]
        for parts in (statement.came_in, statement.went_to)
    )
    rows = [*came, ("In", sum(statement.came_in.values())), *went, ("Out", sum(statement.went_to.values()))]
    rows.append(("Difference", round(statement.difference_kg, 3)))
    yield Table("Reconciled with what was bought", ["", "CO2 (kg)"], rows, [len(came), len(rows) - 2])
    yield _by_source(results, statement)
    yield _by_load(results, statement)
    upstream = [(results.key(name), *rest) for name, *rest in wording.life_cycle_factors(statement)]
    yield Table("Life-cycle carbon", ["Component", "Factor", "Unit", "CO2 (kg)"], upstream)
    if len(months := statement.months()) > 1:
        yield from _by_month(results, statement, months)
    _, steps, repaired, suspect = statement.quality.select(pl.len(), pl.sum("steps", "repaired", "suspect")).row(0)
    if steps:
        shares = [
            (name, percent(mended, own), percent(odd, own))
            for name, own, mended, odd in statement.quality.rows()
            if mended or odd
        ]
        mended, odd = (number(100 * count / steps) for count in (repaired, suspect))
        summary = f"{mended}% of the data behind it was repaired, and {odd}% is suspect"
        yield Text(f"{summary}.")
        yield Table("", ["Series", "Repaired (%)", "Suspect (%)"], shares)
    yield Text(" ".join([wording.method(results.site), *wording.assumptions(statement)]))


def _by_source(results: Results, statement: Statement) -> Table:
    rows: list[list[Cell]] = []
    for row in statement.purchases.iter_rows(named=True):
        name, unit, low, high = (
            row["component"],
            "kg" if row["is_co2"] else "kWh",
            row["lowest_factor"],
            row["highest_factor"],
        )
        factor = f"{number(1000 * row['emitted_kg'] / row['energy_kwh'], 1)} g/{unit}"
        if low is not None and high - low > 1e-6:
            factor += f" ({number(1000 * low, 0)} to {number(1000 * high, 0)})"
        rows.append([results.key(name), row["emitted_kg"], row["kind"], amount(row["energy_kwh"], unit), row["cost"]])
        rows[-1] += [factor, wording.factor_origin(results.site, name)]
    heads = [
        "Market",
        "CO2 (kg)",
        "Counts as",
        "Bought",
        f"Paid for it ({results.site.currency})",
        "Mean factor",
        "The factor is",
    ]
    return Table("By source", heads, rows)


def _by_load(results: Results, statement: Statement) -> Table:
    ranked = (
        statement.origins.group_by("source").agg(pl.col("carbon_kg").abs().sum()).sort(-pl.col("carbon_kg"), "source")
    )
    sources = ranked.filter(pl.col("carbon_kg") > 1e-6)["source"].to_list()[:_MOST_SOURCES]
    traced = {(name, source): kg for name, source, kg, _ in statement.origins.rows()}
    rows: list[list[Cell]] = []
    for name, kg, kwh in statement.users["component", "carbon_kg", "energy_kwh"].rows():
        parts = [traced.get((name, source), 0.0) for source in sources]
        rest = kg - sum(parts) if ranked.height > _MOST_SOURCES else None
        rows.append([results.key(name), kg, kwh, 1000 * kg / kwh if (kwh or 0) > 1e-3 else None, *parts, rest])
    heads = [
        "Where it ended",
        "CO2 (kg)",
        "Energy (kWh)",
        "g/kWh",
        *("Moved by capture (kg)" if name == CAPTURE else f"From {name} (kg)" for name in [*sources, "others"]),
    ]
    return Table("By load, and from which source", heads, rows)


def _by_month(results: Results, statement: Statement, months: list[Statement]) -> Iterator[Block]:
    items = [
        item
        for item in ("direct", "purchased_energy", "emissions", "life_cycle", "captured", "exported", "held_in_storage")
        if any(abs(month.totals[item]) > 1e-3 for month in months)
    ]
    rows = [
        [
            f"{month.period.first:%b}",
            month.rows["days"].height,
            *(month.totals[item] for item in items),
            percent(*month.quality["repaired", "steps"].sum().row(0)),
        ]
        for month in months
    ]
    heads = [f"{item.replace('_', ' ').capitalize()} (kg)" for item in items]
    yield Table("By month", ["Month", "Days", *heads, "Repaired data (%)"], rows)
    series = [
        Series(
            name,
            results.carriers.colour(name),
            pl.Series(
                [month.purchases.filter(component=name)["emitted_kg"].sum() for month in months], dtype=pl.Float64
            ).to_numpy(),
        )
        for name in statement.purchases["component"].unique(maintain_order=True)
    ]
    if series:
        axis = labelled([f"{month.period.first:%b}" for month in months])
        yield Charts([stacked("Carbon bought, by source", "kg", axis, series, columns=True)])
