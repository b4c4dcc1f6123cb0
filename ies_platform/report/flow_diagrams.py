"""Where energy and carbon went over some days, as Sankey diagrams."""

import polars as pl

from ies_platform.model.components.market import Market
from ies_platform.report.carriers import LOSSES, Carriers
from ies_platform.report.charts.sankey import Link, Stop, sankey
from ies_platform.report.charts.svg import INK, Chart

SMALLEST_SHARE = 0.001  # of the largest flow; what is smaller is not drawn


def energy_diagram(carriers: Carriers, ports: pl.DataFrame) -> list[Chart]:
    """From rows of component, node and energy_kwh, positive into the node."""
    energy = ports.filter(~pl.col("is_co2"))
    return _diagram(carriers, "Energy", "kWh", energy.select("component", "node", amount="energy_kwh"))


def carbon_diagram(carriers: Carriers, ports: pl.DataFrame) -> list[Chart]:
    """From rows of component, node and carbon_kg, positive into the node."""
    return _diagram(carriers, "Carbon", "kg", ports.select("component", "node", amount="carbon_kg"))


def _diagram(carriers: Carriers, title: str, unit: str, ports: pl.DataFrame) -> list[Chart]:
    """A market's purchases and sales stand apart. Of anything else, such as a store, only the balance shows."""
    markets = {name for name, each in carriers.site.components.items() if isinstance(each, Market)}
    totals: dict[tuple[str, str, str], float] = {}
    sums = ports.group_by("component", "node", given=pl.col("amount") > 0).agg(pl.sum("amount"))
    for name, carrier, value in carriers.gathered(sums).select("component", "carrier", "amount").iter_rows():
        role = f"market {value > 0}" if name in markets else f"at {carrier}" if name == LOSSES else "component"
        totals[name, carrier, role] = totals.get((name, carrier, role), 0) + value
    least, links = SMALLEST_SHARE * max(map(abs, totals.values()), default=0), []
    for (name, carrier, role), value in sorted(totals.items()):
        if abs(value) > max(least, 1e-6):
            own, hub = Stop(name, carriers.colour(name), role), Stop(carrier, INK, "carrier")
            links.append(Link(own, hub, value, own.colour) if value > 0 else Link(hub, own, -value, own.colour))
    return [sankey(title, unit, links)] if links else []
