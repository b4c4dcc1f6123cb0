"""Where energy and carbon went: the Sankey diagrams, and the network coloured by carbon intensity."""

from collections.abc import Iterator

import polars as pl

from ies_platform.model.components.branch import Branch, all_branches
from ies_platform.report.blocks import Block, Charts, Folded, Table, Text
from ies_platform.report.charts.graph import Edge, graph
from ies_platform.report.flow_diagrams import SMALLEST_SHARE, carbon_diagram, energy_diagram
from ies_platform.report.numbers import amount
from ies_platform.report.results import Results

_MOST_NODES = 1500  # in one drawing


def flows(results: Results) -> Iterator[Block]:
    if not results.strategy:
        return
    ways = [(draw, by_carrier) for draw in (energy_diagram, carbon_diagram) for by_carrier in (False, True)]
    if charts := [chart for draw, by_carrier in ways for chart in draw(results.carriers, results.ports, by_carrier)]:
        yield Text(
            f"Over all days of {results.strategy}. Dark bars are carriers. Two figures are what went in and what came "
            "out: a converter loses energy or draws on ambient heat. A store shows its balance, which is its losses "
            f"and its change in level. Flows under {SMALLEST_SHARE:.1%} of the largest are not drawn."
        )
        yield Charts(charts)


def network(results: Results) -> Iterator[Block]:
    if not results.strategy:
        return
    carriers, branches = results.carriers, all_branches(results.site)
    ports = results.ports.filter(~pl.col("is_co2")).with_columns(carrier=pl.col("node").replace(carriers.of_node))
    fed = ports.filter("given")
    by_node, by_carrier = (
        _intensities(fed, "node"),
        _intensities(fed.filter(~pl.col("component").is_in(list(branches))), "carrier"),
    )
    highest = max([0.0, *by_node.values()])
    net_kwh = {
        (name, node): kwh for name, node, kwh in ports.group_by("component", "node").agg(pl.sum("energy_kwh")).rows()
    }

    edges = []
    for name, component in results.site.components.items():
        own = {node: net_kwh.get((name, node), 0.0) for node in component.nodes()}
        for start, end in ((a, b) for a in own for b in own if own[a] < -1e-6 and own[b] > 1e-6):
            a, b = carriers.of_node[start], carriers.of_node[end]
            if a != b and not isinstance(component, Branch):
                edges.append(Edge(a, b, own[end], name, carriers.colour(name)))
    shown = {name: by_carrier.get(name) for name, unit in carriers.units.items() if unit == "kW"}
    charts = (
        [graph("Carriers, and the converters between them", "g/kWh", shown, edges, highest, named_edges=True)]
        if len(shown) > bool(branches)
        else []
    )
    for carrier in carriers.units:
        nodes = [node for node, own_carrier in carriers.of_node.items() if own_carrier == carrier]
        if 1 < len(nodes) <= _MOST_NODES:
            edges = [
                _edge(name, each, net_kwh.get((name, each.end), 0))
                for name, each in branches.items()
                if each.start in nodes
            ]
            charts.append(
                graph(
                    f"{carrier}: carbon intensity", "g/kWh", {node: by_node.get(node) for node in nodes}, edges, highest
                )
            )
    yield Text(
        f"Each node has the mean carbon intensity of the energy that passed it with {results.strategy}. A link's "
        "thickness and arrow show its net flow. The drawings show what is joined to what, not where it stands."
    )
    yield Charts(charts)
    passed = dict(fed.group_by("node").agg(pl.sum("energy_kwh")).rows())
    rows = [(node, passed[node], by_node[node]) for node in carriers.of_node if node in by_node]
    yield Folded("Every node", [Table("", ["Node", "Energy that passed (kWh)", "Carbon intensity (g/kWh)"], rows)])


def _intensities(fed: pl.DataFrame, place: str) -> dict[str, float]:
    sums = fed.group_by(place).agg(pl.sum("carbon_kg", "energy_kwh")).filter(pl.col("energy_kwh") > 1e-6)
    return {name: 1000 * kg / kwh for name, kg, kwh in sums.rows()}


def _edge(name: str, branch: Branch, arrived_kwh: float) -> Edge:
    ends = (branch.start, branch.end) if arrived_kwh >= 0 else (branch.end, branch.start)
    return Edge(*ends, abs(arrived_kwh), f"{name}: {amount(abs(arrived_kwh), 'kWh')}")
