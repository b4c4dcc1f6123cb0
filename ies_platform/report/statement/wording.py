"""What a statement says in words: its lines, where its factors come from, and what an auditor should know."""

from collections.abc import Iterator

import polars as pl

from ies_platform.dispatch.measured import MEASURED, strategies_of
from ies_platform.model.components.market import Market
from ies_platform.report.numbers import amount, counted
from ies_platform.report.periods import spelt_days
from ies_platform.report.statement.accounts import Statement
from ies_platform.site.clock import days_from_to
from ies_platform.site.schema import Site

_WORTH_A_CAUTION = 0.01  # of what passes a node
TOTALS = {
    "fuels": "Fuels bought",
    "co2_bought": "CO2 bought",
    "co2_delivered": "Less CO2 stored for good or delivered",
    "direct": "Direct emissions",
    "purchased_energy": "Purchased energy",
    "emissions": "Emissions",
    "life_cycle": "Life-cycle carbon, besides",
    "captured": "CO2 captured",
    "exported": "Exported with energy, not deducted",
    "held_in_storage": "Held in storage at the end",
}


def basis(statement: Statement) -> str:
    return "meters" if statement.strategy == MEASURED else f"a simulation of {statement.strategy}"


def method(site: Site) -> str:
    losses = {"passed_on": "go on to the loads", "kept": "stay with the network"}[site.carbon.losses]
    own = [f"{name}: {way}" for name, each in site.components.items() if (way := getattr(each, "allocation", None))]
    allocation = site.carbon.allocation + f" ({'; '.join(own)})" * bool(own)
    return (
        "Carbon counts when it is bought, and follows energy by proportional sharing in every step. "
        f"Allocation among a unit's outputs: {allocation}. The emissions behind network losses {losses}."
    )


def factor_origin(site: Site, name: str) -> str:
    market = site.components.get(name)
    if not (isinstance(market, Market) and market.buy):
        return "no longer in the site file"
    if not (factor := market.buy.carbon):
        return "none given"
    parts = [f"series {series} of feed {site.feed_of(series)}" for series, _ in factor.series if series in site.series]
    return " and ".join(parts + ["fixed in the site file"] * bool(factor.constant or not parts))


def life_cycle_factors(statement: Statement) -> list[tuple[str, float | None, str, float]]:
    """Each component, its factor in the site file with the unit, and its kg."""
    site, found = statement.carriers.site, []
    for name, kg in (
        statement.rows["life_cycle"].group_by("component").agg(pl.sum("life_cycle_kg")).sort("component").rows()
    ):
        component = site.components.get(name)
        factor = getattr(component.buy if isinstance(component, Market) else component, "life_cycle_carbon", None)
        by_mass = component is not None and site.substance(component.nodes()[-1]).is_co2
        found.append((name, factor, "kg/kg" if by_mass else "kg/kWh", kg))
    return found


def cautions(statement: Statement) -> Iterator[str]:
    site, period, days = statement.carriers.site, statement.period, statement.rows["days"]
    if statement.strategy != MEASURED and MEASURED in strategies_of(site):
        yield "This is a simulation, though the site has meters. For theirs, run these days with `--strategy measured`."
    every = days_from_to(period.first, period.last)
    if days.height < len(every):
        missing = spelt_days(sorted(set(every) - set(days["day"])))
        yield f"It covers only {days.height} of the {len(every)} days of {period.label}. Missing: {missing}."
    if stale := days.filter("stale")["day"].to_list():
        yield f"The data or the site file has changed for {counted(len(stale), 'day')}. Run {spelt_days(stale)} again."
    if not statement.reconciles:
        yield f"It does not reconcile, by {amount(statement.difference_kg, 'kg')}. Run these days again."
    for node, kwh, share in statement.unmetered_supply:
        if share > _WORTH_A_CAUTION:
            yield f"No meter explains {amount(kwh, 'kWh')} ({share:.1%}) fed into '{node}'. It counts as carbon-free."
    for row in statement.purchases.iter_rows(named=True):
        if factor_origin(site, row["component"]) == "none given":
            yield f"'{row['component']}' has no `carbon` factor, so what was bought from it counts as free of carbon."


def assumptions(statement: Statement) -> Iterator[str]:
    rows = statement.purchases.filter(~pl.col("stated"), pl.col("emitted_kg") != 0)
    if taken := [f"'{node}' as {kind}" for node, kind in sorted(set(rows["node", "kind"].rows()))]:
        yield (
            f"Judged by what draws on it, a node counts thus: {', '.join(taken)}. To state it, give its `co2` "
            "under `nodes` in the site file: above 0 for a fuel, else 0."
        )
