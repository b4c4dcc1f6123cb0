"""The tables in a JSON or XML tree: each list of records, and each set of arrays side by side."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import limits
from ies_platform.feeds.files.table import Table, exact_number

Branch = tuple[str, ...]
Columns = dict[Branch, pl.Series]
_TIME_KEY = re.compile(r"\d{4}-\d\d-\d\d|\d{10}|\d\d?[./]\d\d?[./]\d{4}")


def read_tree(path: Path, tree: Any, format_name: str) -> list[Table]:
    """Each table also has the values that stand around its list, which may hold the date or name the meter."""
    tables = [_table(path, format_name, own, around) for own, around in _tables(path, [tree], (), {})]
    if not tables:
        raise InputError(Problem(path, "", f"This {format_name} holds no list of values. Export it again."))
    return tables


def _table(path: Path, format_name: str, own: Columns, around: Columns) -> Table:
    columns = own | {branch: cells for branch, cells in around.items() if branch not in own}
    header = [".".join(filter(None, branch)) or "value" for branch in columns]
    about = [(name, str(cells[0])) for name, cells in zip(header, columns.values(), strict=True)][len(own) :]
    units = {name.rpartition(".")[2]: text for name, text in about if re.search(r"(^|_)units\.", name)}
    return Table(
        path,
        format_name,
        header,
        pl.DataFrame({str(n): cells for n, cells in enumerate(columns.values())}).with_row_index("line", offset=1),
        row_word="record",
        above=about,
        captions={n: units.get(name.rpartition(".")[2], "") for n, name in enumerate(header)},
        aliases=[(name[dot.end() :], n) for n, name in enumerate(header) for dot in re.finditer(r"\.", name)],
        decimal_point=True,
        own_columns=len(own),
    )


def _tables(path: Path, nodes: list[Any], branch: Branch, around: Columns) -> Iterator[tuple[Columns, Columns]]:
    limits.check_rows(path, len(nodes))
    own: Columns = {}
    lists: dict[Branch, list[list[Any]]] = {}
    _sort_out(path, nodes, branch, own, lists)
    if own and (branch or len(nodes) > 1 or not lists):
        yield own, around
    side_by_side: dict[tuple[Branch, tuple[int, ...]], Columns] = {}
    for inner, each in lists.items():
        lengths, items = tuple(map(len, each)), [item for one in each for item in one]
        limits.check_cells(path, len(items), len(around) + len(own))
        if any(isinstance(item, dict | list) for item in items):
            yield from _tables(path, _as_records(items), (*inner, ""), _repeated(around | own, lengths))
        elif items:
            side_by_side.setdefault((inner[:-1], lengths), {})[inner] = _texts(items)
    for (_, lengths), columns in side_by_side.items():
        yield columns, _repeated(around | own, lengths)


def _repeated(columns: Columns, counts: tuple[int, ...]) -> Columns:
    rows = np.repeat(np.arange(len(counts)), counts) if columns else np.arange(0)
    return {branch: cells.gather(rows) for branch, cells in columns.items()}


def _sort_out(path: Path, nodes: list[Any], branch: Branch, own: Columns, lists: dict[Branch, list[list[Any]]]) -> None:
    """Go down through the dictionaries of all nodes at once, to their plain values and their lists."""
    if len(list(filter(None, branch))) > limits.DEEPEST_NESTING or len(branch) > 3 * limits.DEEPEST_NESTING:
        raise limits.too_deep(path)
    kinds = set(map(type, nodes))
    if dict in kinds and len(nodes) < 10_000:
        nodes = [_reshaped(node) if isinstance(node, dict) else node for node in nodes]
        kinds = set(map(type, nodes))
    if list in kinds:  # XML shows a list only where an element is there twice
        lists[branch] = [node if isinstance(node, list) else [] if node is None else [node] for node in nodes]
    elif dict in kinds:
        records = nodes if kinds == {dict} else [node if isinstance(node, dict) else {"": node} for node in nodes]
        keys = dict.fromkeys(key for record in records for key in record)
        limits.check_columns(path, ".".join(filter(None, branch)), len(keys) + len(own))
        limits.check_cells(path, len(records), len(keys) + len(own))
        for key in keys:
            _sort_out(path, [record.get(key) for record in records], (*branch, key), own, lists)
    elif kinds != {type(None)} or branch[-1:] != ("",):
        own[branch] = _texts(nodes)


def _reshaped(node: dict[str, Any]) -> Any:
    """Other common ways to write a table, as records or as arrays side by side."""
    if node and all(map(_TIME_KEY.match, node)):
        return [{"time": key, **(inner if isinstance(inner, dict) else {"": inner})} for key, inner in node.items()]
    if len(node) > 1 and all(key == str(n) and not isinstance(node[key], dict | list) for n, key in enumerate(node)):
        return list(node.values())  # a column of a data frame
    names, rows = node.get("columns"), node.get("data", node.get("values"))
    if isinstance(names, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        records = [dict(zip(map(str, names), row, strict=False)) for row in rows]
        index = {"index": node["index"]} if isinstance(node.get("index"), list) else {}
        return index | {str(name): [record.get(str(name)) for record in records] for name in names}
    for key, inner in node.items():
        if isinstance(inner, list) and inner and all(map(_is_named_array, inner)):
            arrays = {each["name"]: each["data"] for each in inner}
            if len(arrays) == len(inner) and not arrays.keys() & node.keys():
                return {name: value for name, value in node.items() if name != key} | arrays
    return node


def _is_named_array(node: Any) -> bool:
    return isinstance(node, dict) and isinstance(node.get("name"), str) and isinstance(node.get("data"), list)


def _as_records(items: list[Any]) -> list[Any]:
    """Rows that are arrays, such as [time, value], have their cells named by place."""
    if all(isinstance(item, list) and not (item and isinstance(item[0], dict | list)) for item in items):
        return [{f"field {n}": cell for n, cell in enumerate(item, 1)} for item in items]
    return items


def _texts(values: list[Any]) -> pl.Series:
    texts = [exact_number(value) if type(value) is float else "" if value is None else str(value) for value in values]
    try:
        return pl.Series(texts, dtype=pl.String).str.strip_chars()
    except (UnicodeError, TypeError):  # half of a surrogate pair
        return pl.Series([text.encode(errors="replace").decode().strip() for text in texts])
