"""Where energy and carbon went over some days, as Sankey diagrams."""

import polars as pl

from ies_platform.model.components.market import Market
from ies_platform.report.carriers import LOSSES, NETWORK, Carriers
from ies_platform.report.charts.sankey import Link, Stop, sankey
from ies_platform.report.charts.svg import INK, Chart

SMALLEST_SHARE = 0.001  # of the largest flow; what is smaller is not drawn


def energy_diagram(carriers: Carriers, ports: pl.DataFrame, by_carrier: bool = False) -> list[Chart]:
    """From rows of component, node, is_co2 and energy_kwh, positive into the node."""
    return _diagrams("Energy", "kWh", _links(carriers, ports.filter(~pl.col("is_co2")), "energy_kwh"), by_carrier)


def carbon_diagram(carriers: Carriers, ports: pl.DataFrame, by_carrier: bool = False) -> list[Chart]:
    """From rows of component, node and carbon_kg, positive into the node."""
    return _diagrams("Carbon", "kg", _links(carriers, ports, "carbon_kg"), by_carrier)


def _diagrams(title: str, unit: str, links: dict[str, list[Link]], by_carrier: bool) -> list[Chart]:
    if by_carrier:
        return [sankey(f"{title} through {carrier}", unit, own, small=True) for carrier, own in links.items()]
    return [sankey(title, unit, [link for own in links.values() for link in own])] if links else []


def _links(carriers: Carriers, ports: pl.DataFrame, column: str) -> dict[str, list[Link]]:
    """By carrier. A market's purchases and sales stand apart. Of all else, such as a store, only the balance shows."""
    markets = {name for name, each in carriers.site.components.items() if isinstance(each, Market)}
    totals: dict[tuple[str, str, str], float] = {}
    sums = ports.group_by("component", "node", given=pl.col(column) > 0).agg(pl.sum(column))
    for name, carrier, value in carriers.gathered(sums).select("component", "carrier", column).iter_rows():
        role = f"market {value > 0}" if name in markets else f"at {carrier}" if name == LOSSES else "component"
        totals[name, carrier, role] = totals.get((name, carrier, role), 0) + value
    least = max([1e-6, *(SMALLEST_SHARE * abs(value) for value in totals.values())])
    links: dict[str, list[Link]] = {carrier: [] for carrier in carriers.units}
    for (name, carrier, role), value in sorted(totals.items()):
        own, hub = (
            Stop(name, carriers.colour(name), role),
            Stop(carrier.removesuffix(NETWORK), INK, f"carrier {carrier}"),
        )
        if abs(value) > least:
            start, end = (own, hub) if value > 0 else (hub, own)
            links.setdefault(carrier, []).append(Link(start, end, abs(value), own.colour))
    return {carrier: own for carrier, own in links.items() if own}
