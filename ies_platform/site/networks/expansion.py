"""A site file's content with its networks' nodes and components written out."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from ies_platform.errors import InputError, Problem, suggest
from ies_platform.site.document import Document, Key
from ies_platform.site.messages import explain
from ies_platform.site.network_schema import Network
from ies_platform.site.networks.entries import LAYOUTS, Entry, row_entries
from ies_platform.site.networks.matpower import read_case
from ies_platform.site.networks.tables import Row, decoded, read_rows
from ies_platform.site.section import Vocabulary

_LARGEST_BYTES = 20_000_000


def expanded(document: Document, currency: str) -> Document:
    """Raises InputError if a network cannot be read. Its keys' values are checked later, like any others."""
    networks = document.content.get("networks")
    if not isinstance(networks, dict):
        return document
    result, problems = replace(document, content=deepcopy(document.content), written=document.content, origins={}), []
    for name, given in networks.items():
        try:
            _Expansion(result, name, Network.model_validate(given, context=Vocabulary(currency)), currency).write()
        except ValidationError as invalid:
            errors = (error | {"loc": ("networks", name, *error["loc"])} for error in invalid.errors())
            problems += [explain(error, document) for error in errors]
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return result


class _Expansion:
    def __init__(self, document: Document, name: str, network: Network, currency: str) -> None:
        self._document, self._name, self._network, self._currency = document, name, network, currency

    def write(self) -> None:
        network, tables = self._network, self._tables()
        entries = [
            entry
            for table, rows in tables.items()
            for row in rows
            for entry in row_entries(self._name, network.type, table, row)
        ]
        entries += _outlets(entries)
        kept = [each for each in entries if not {each.name, f"{each.kind}s"} & {*network.without}]
        problems, entries = [*_row_faults(tables), *self._unmatched(entries, kept)], kept
        self._share_demand([each for each in entries if each.kind == "load"])
        for entry in entries if not problems else ():
            problems += self._add(entry)
        if problems:
            raise InputError(*problems)

    def _problem(self, key: Key, message: str) -> Problem:
        return self._document.problem(("networks", self._name, *key), message)

    def _text(self, key: str) -> tuple[Any, str]:
        file = self._document.path.parent / getattr(self._network, key)
        try:
            with file.open("rb") as opened:
                content = opened.read(_LARGEST_BYTES + 1)
        except (OSError, ValueError) as error:
            message = f"Cannot read {file}: {getattr(error, 'strerror', error)}. Paths are relative to the site file."
            raise InputError(self._problem((key,), message)) from None
        if len(content) > _LARGEST_BYTES:
            raise InputError(self._problem((key,), f"{file} is over {_LARGEST_BYTES:,} bytes. Name a network's table."))
        self._document.digest = hashlib.sha256(self._document.digest.encode() + content).hexdigest()[:16]
        return file, decoded(content)

    def _tables(self) -> dict[str, list[Row]]:
        network, tables, problems, headings = self._network, {}, list[Problem](), []
        if network.matpower:
            return read_case(*self._text("matpower"), self._currency)
        for table in (table for table in ("nodes", "branches", "generators") if getattr(network, table)):
            try:
                tables[table], own = read_rows(
                    *self._text(table), LAYOUTS[network.type, table], network, self._currency
                )
                headings += own
            except InputError as error:
                problems += error.problems
        for heading in (heading for heading in network.columns if heading not in headings and not problems):
            problems.append(self._problem(("columns", heading), f"No table has it. {suggest(heading, headings)}"))
        if problems:
            raise InputError(*problems)
        for rows in tables.values():
            for n, row in enumerate(rows, 1):
                row.cells.setdefault("id", str(n))
        return tables

    def _unmatched(self, entries: list[Entry], kept: list[Entry]) -> Iterator[Problem]:
        network, kinds = self._network, {each.kind for each in entries}
        known = [name for each in entries if each.kind != "node" for name in (each.name, f"{each.kind}s")]
        for name in (name for name in network.without if name not in known):
            yield self._problem(("without",), f"The network has no '{name}'. {suggest(name, known)}")
        for kind in network.each.keys() - kinds:
            yield self._problem(("each", kind), f"The tables hold no {kind}. Remove this key.")
        if network.demand and ("load" not in kinds or "loads" in network.without):
            yield self._problem(("demand",), "The network has no loads to share it. Give its nodes a `load` column.")
        generators = [each for each in kept if each.kind == "generator"]
        for each in generators if network.carbon_by_fuel else ():
            if (
                fuel := each.row.cells.get("fuel", "")
            ) not in network.carbon_by_fuel and "carbon" not in each.row.cells:
                yield self._problem(("carbon_by_fuel",), f"'{each.name}' has the fuel '{fuel}'. Add its figure.")

    def _share_demand(self, loads: list[Entry]) -> None:
        total = sum(each.row.amount("load") for each in loads)
        for each in loads if self._network.demand else ():
            try:
                share = each.row.amount("load") / total * float(self._network.each.get("load", {}).get("scale", 1))
            except (TypeError, ValueError, ZeroDivisionError):
                message = "The loads must not add up to 0, and their `scale` must be a number. Correct that."
                raise InputError(self._problem(("demand",), message)) from None
            each.content |= {"scale": repr(share), "demand": self._network.demand}
            del each.columns["demand",]

    def _add(self, entry: Entry) -> Iterator[Problem]:
        """The site file's own entry of that name comes first, then the row, then the network's keys."""
        network, document, section = self._network, self._document, "nodes" if entry.kind == "node" else "components"
        place, shared = (section, entry.name), deepcopy(network.each.get(entry.kind, {}))
        if "weymouth" in entry.content:
            shared = {key: value for key, value in shared.items() if key not in ("friction", "sound_speed")}
        origins = {key: self._problem(("each", entry.kind, *key), "") for key in _keys(shared)}
        if carbon := network.carbon_by_fuel.get(fuel := entry.row.cells.get("fuel", "")):
            shared = _merged(shared, {"buy": {"carbon": carbon}})
            origins["buy", "carbon"] = self._problem(("carbon_by_fuel", fuel), "")
        if entry.kind == "load" and network.demand:
            origins["demand",] = self._problem(("demand",), "")
        origins |= {key: entry.row.problem(column, "") for key, column in entry.columns.items()}
        whole = entry.row.problem(None, f"`networks.{self._name}.each.{entry.kind}` can give keys to every row.")
        document.origins |= {(*place, *key): origin for key, origin in {**origins, (): whole}.items()}
        with suppress(AttributeError, TypeError):  # a section of the wrong shape is reported by validation
            own = (content := document.content.setdefault(section, {})).get(entry.name, {})
            if "type" in own:
                message = f"Network '{self._name}' has a component of this name. Rename this, or remove its `type`."
                yield document.problem((*place, "type"), message)
            content[entry.name] = _merged(_merged(shared, entry.content), own)


def _row_faults(tables: dict[str, list[Row]]) -> Iterator[Problem]:
    nodes = dict.fromkeys(row.cells["id"] for row in tables["nodes"])
    for rows in tables.values():
        first_at: dict[str, int] = {}
        for row in rows:
            if (line := first_at.setdefault(row.cells["id"], row.line)) != row.line:
                yield row.problem("id", f"Line {line} has the name '{row.cells['id']}' too. Rename one.")
            for column in ("from", "to", "bus"):
                if (node := row.cells.get(column)) and node not in nodes:
                    yield row.problem(column, f"The table of nodes has no '{node}'. Add it there, or correct this.")


def _outlets(entries: list[Entry]) -> list[Entry]:
    """The node between a compressor and its pipe may take the highest pressure that any node of the network may."""
    nodes = [each for each in entries if each.kind == "node"]
    outlets = [each for each in entries if each.kind == "compressor" and each.content["to"] == f"{each.name}_outlet"]
    highest = max(nodes, key=lambda node: node.row.amount("p_max")).content.get("pressure", {}) if outlets else {}
    return [Entry("node", each.content["to"], each.row, {"pressure": highest | {"min": "0 bar"}}) for each in outlets]


def _keys(content: Any, place: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    if isinstance(content, dict):
        for name, inner in content.items():
            yield from _keys(inner, (*place, name))
    else:
        yield place


def _merged(under: Any, over: Any) -> Any:
    if not (isinstance(under, dict) and isinstance(over, dict)):
        return over
    merged = under | {name: _merged(under.get(name), value) for name, value in over.items()}
    return {name: value for name, value in merged.items() if value is not None or name not in under}
