"""What each row of a network's tables stands for in a site file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ies_platform.errors import InputError
from ies_platform.site.networks.tables import Layout, Row

_NODE, _ENDS = "id|#|node|bus", "from|from_node|from_bus to|to_node|to_bus"
_BOUNDS = ("min", "max")
_NOTES = "name note comment"
LAYOUTS = {
    ("power", "nodes"): Layout(_NODE, "", "load", f"is_reference {_NOTES}", "id"),
    ("power", "branches"): Layout(
        f"id|#|branch|line {_ENDS}", "x|reactance tap|tap_ratio", "rating|limit", f"r b {_NOTES}", "from to x"
    ),
    ("power", "generators"): Layout(
        "id|#|generator bus|node fuel", "", "p_min p_max cost|price carbon", _NOTES, "bus p_max"
    ),
    ("heat", "nodes"): Layout(
        _NODE, "", "source_flow load_flow load|heat_load supply_min supply_max return_min return_max", _NOTES, "id"
    ),
    ("heat", "branches"): Layout(
        f"id|#|pipe {_ENDS}", "", "length loss mass_flow ambient", f"diameter {_NOTES}", "from to"
    ),
    ("gas", "nodes"): Layout(
        _NODE, "", "p_min p_max load supply_min supply_max supply_cost|supply_price carbon", f"offtake {_NOTES}", "id"
    ),
    ("gas", "branches"): Layout(
        f"id|#|pipe {_ENDS}",
        "friction|friction_factor compressor_ratio_max has_compressor",
        "weymouth length diameter limit",
        _NOTES,
        "from to",
    ),
}


@dataclass
class Entry:
    """A node or a component."""

    kind: str
    name: str
    row: Row
    content: dict[str, Any]
    columns: dict[tuple[str, ...], str] = field(default_factory=dict)  # where each key came from

    def taking(self, **keys: str) -> "Entry":
        """With those of the columns that the row fills, each under its dotted key."""
        for column, dotted in keys.items():
            if column in self.row.cells:
                *sections, last = dotted.split(".")
                inner = self.content
                for section in sections:
                    inner = inner.setdefault(section, {})
                inner[last], self.columns[(*sections, last)] = self.row.cells[column], column
        return self


def row_entries(net: str, kind: str, table: str, row: Row) -> Iterator[Entry]:
    def component(what: str, type: str, **nodes: str) -> Entry:
        named = {key: f"{net}_{row.cells[column]}" for key, column in nodes.items()}
        return Entry(what, f"{net}_{what}_{row.cells['id']}", row, {"type": type, **named})

    ends = {"from": "from", "to": "to"}
    if table == "nodes":
        node = Entry("node", f"{net}_{row.cells['id']}", row, {})
        if kind == "heat":
            yield node.taking(
                source_flow="source_flow",
                load_flow="load_flow",
                **{f"{side}_{end}": f"{side}_temperature.{end}" for side in ("supply", "return") for end in _BOUNDS},
            )
        elif kind == "gas":
            yield node.taking(p_min="pressure.min", p_max="pressure.max")
        if row.amount("load"):
            yield component("load", "load", node="id").taking(load="demand")
        if kind != "gas":  # a heat node's `supply_max` is a temperature
            return
        if "supply_max" not in row.cells and (row.amount("supply_cost") or row.amount("supply_min")):
            raise InputError(row.problem("supply_max", "This well has no `supply_max`. Give it, or 0 for no well."))
        if row.amount("supply_max"):
            yield _source(component("well", "market", node="id"), "supply_min", "supply_max", "supply_cost")
    elif table == "generators":
        if row.amount("p_max") or row.amount("p_min"):
            yield _source(component("generator", "market", node="bus"), "p_min", "p_max", "cost")
    elif kind == "power":
        line = component("line", "line", **ends).taking(x="reactance")
        if row.amount("x") < 0:
            line.content |= {"reactance": repr(-row.amount("x")), "capacitive": "true"}
        # As in MATPOWER, a tap or a rating of 0 means none.
        keys = {"tap": "tap", "rating": "limit"}
        if row.amount("shift"):
            line.taking(shift="phase_shift.degrees", base="phase_shift.base")
        yield line.taking(**{column: key for column, key in keys.items() if row.amount(column)})
    elif kind == "heat":
        yield component("pipe", "heat_pipe", **ends).taking(
            **{key: key for key in ("length", "loss", "mass_flow", "ambient")}
        )
    else:
        yield from _gas_branch(component("pipe", "gas_pipe", **ends), component("compressor", "compressor", **ends))


def _source(market: Entry, least: str, most: str, cost: str) -> Entry:
    row = market.row
    market.taking(**{most: "buy.limit", cost: "buy.price"}, carbon="buy.carbon", no_load="standing_charge")
    if row.amount(least) < 0:  # it can also take power, for the same price
        market.taking(**{cost: "sell.price"}).content.setdefault("sell", {})["limit"] = row.cells[least].lstrip("-")
    elif row.amount(least):
        market.taking(**{least: "buy.minimum"})
    if surcharges := row.cells.get("surcharges"):
        steps = (step.split(":") for step in surcharges.split(";"))
        market.content["buy"]["surcharges"] = [{"above": above, "price": price} for above, price in steps]
    return market


def _gas_branch(pipe: Entry, compressor: Entry) -> Iterator[Entry]:
    """A row with both a resistance and a compressor has the compressor at the pipe's start."""
    row = pipe.row
    resistance = ("weymouth",) if "weymouth" in row.cells else ("length", "diameter", "friction")
    pipe.taking(**{key: key for key in (*resistance, "limit")})
    compressor.taking(compressor_ratio_max="max_ratio", limit="limit")
    if not row.amount("has_compressor" if "has_compressor" in row.cells else "compressor_ratio_max"):
        yield pipe
    elif not row.cells.keys() & resistance:
        yield compressor
    else:
        pipe.content["from"] = compressor.content["to"] = f"{compressor.name}_outlet"
        yield from (compressor, pipe)
