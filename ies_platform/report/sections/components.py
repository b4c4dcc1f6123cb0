"""Every component, with its colour, its size and what it did."""

from collections.abc import Iterator

import polars as pl

from ies_platform.model.components.storing import Storing
from ies_platform.model.device import SizedDevice
from ies_platform.report.blocks import Block, Cell, Table
from ies_platform.report.numbers import amount
from ies_platform.report.results import Results


def components(results: Results) -> Iterator[Block]:
    site, moved = results.site, dict[tuple[str, bool], list[str]]()
    if results.strategy:
        sums = results.ports.group_by("component", "given", "is_co2").agg(pl.sum("energy_kwh").abs()).sort("is_co2")
        for name, given, is_co2, total in sums.filter(pl.col("energy_kwh") > 1e-3).rows():
            moved.setdefault((name, given), []).append(amount(total, "kg" if is_co2 else "kWh"))
    rows: list[list[Cell]] = []
    for name in dict.fromkeys([*site.components, *sorted(name for name, _ in moved)]):
        about: list[Cell] = [None, None, None]
        if component := site.components.get(name):
            size, of_co2 = None, all(site.substance(node).is_co2 for node in component.nodes())
            if isinstance(component, Storing):
                size = amount(component.capacity_kwh, "kg" if of_co2 else "kWh")
            elif isinstance(component, SizedDevice):
                size = amount(component.capacity, component.capacity_unit)
            about = [component.type.replace("_", " "), size, ", ".join(component.nodes())]
        rows.append(
            [results.key(name), *about, *(" and ".join(moved.get((name, given), ())) for given in (False, True))]
        )
    if rows:
        caption = f"With what each took and gave over all days of {results.strategy}" * bool(results.strategy)
        yield Table(caption, ["Component", "Type", "Capacity", "Nodes", "Took", "Gave"], rows)
