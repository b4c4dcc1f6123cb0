"""A MATPOWER case file, as the rows of a power network's three tables. Its code is never run."""

import math
import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from ies_platform.errors import InputError, Problem
from ies_platform.site.networks.tables import Row

_FIELD = re.compile(r"\s*\w+\.([\w.]+)\s*=\s*(\[[^\]]*\]|\{[^}]*\}|'[^'\n]*'|[\d.eE+-]+)[ \t]*;?")
_FRAME = re.compile(r"\s*(function\b.*|(end|return)\b\s*;?)")
_WIDTHS = {"bus": 5, "gen": 10, "branch": 11, "gencost": 5}  # the columns that are needed
_COST_SEGMENTS = 20
_ISOLATED = 4
Matrix = list[tuple[int, list[float]]]  # each row, with its line


def read_case(file: Path, text: str, currency: str) -> dict[str, list[Row]]:
    fields = _fields(file, text)
    for name in ("baseMVA", "bus", "gen", "branch"):
        if name not in fields:
            raise InputError(Problem(file, "", f"There is no `mpc.{name}`. Save the case in MATPOWER's version 2."))
    if re.search(r"\d", fields.get("dcline", (0, ""))[1]):
        raise InputError(
            Problem(file, f"line {fields['dcline'][0]}", "DC lines are not read. Write them as converters.")
        )
    bus, gen, branch, costs, base = (_matrix(file, name, *fields.get(name, (0, ""))) for name in (*_WIDTHS, "baseMVA"))
    if costs and len(costs) < len(gen):
        raise InputError(Problem(file, f"line {fields['gencost'][0]}", "Give `gencost` a row for each generator."))
    isolated = {row[0] for _, row in bus if row[1] == _ISOLATED}
    fuels, lines = re.findall(r"'([^']*)'", fields.get("genfuel", (0, ""))[1]), text.splitlines()
    tables: dict[str, list[Row]] = {"nodes": [], "branches": [], "generators": []}

    def add(table: str, line: int, **cells: str) -> None:
        tables[table].append(Row(file, line, {name.rstrip("_"): cell for name, cell in cells.items() if cell}, {}))

    for line, row in (each for each in bus if each[1][0] not in isolated):
        add("nodes", line, id=f"{row[0]:.0f}", load=f"{row[2] + row[4]!r} MW")  # with the shunt's, at nominal voltage
    for n, (line, row) in enumerate(branch, 1):
        if row[10] and not isolated & {*row[:2]}:
            cells = {"x": repr(row[3]), "tap": repr(row[8]), "rating": f"{row[5] if row[5] < math.inf else 0!r} MW"}
            ends = {"from_": f"{row[0]:.0f}", "to": f"{row[1]:.0f}"}
            add("branches", line, id=str(n), **ends, **cells, shift=repr(row[9]), base=f"{base[0][1][0]!r} MW")
    for n, (line, row) in enumerate(gen):
        if row[7] > 0 and row[0] not in isolated:
            remark = re.search(r"%\s*([A-Za-z]\w*)\s*$", lines[line - 1])  # where PGLib names the fuel
            cells = _cost(file, *costs[n], row[9], row[8], currency) if costs else {}
            cells |= {"p_min": f"{row[9]!r} MW", "p_max": f"{row[8]!r} MW", "bus": f"{row[0]:.0f}"}
            add(
                "generators",
                line,
                id=str(n + 1),
                fuel=fuels[n] if n < len(fuels) else remark[1] if remark else "",
                **cells,
            )
    return tables


def _fields(file: Path, text: str) -> dict[str, tuple[int, str]]:
    """Each plain assignment, with the line on which its value starts."""
    text = "\n".join(text.splitlines())
    text = re.sub(r"(?ms)^\s*%\{\s*$.*?^\s*%\}\s*$", lambda block: "\n" * block[0].count("\n"), text)
    code = re.sub(r"('[^'\n]*')|[%#].*", lambda found: found[1] or "", text).rstrip()
    fields, at = {}, 0
    while at < len(code):
        if not (found := _FIELD.match(code, at) or _FRAME.match(code, at)):
            line = code.count("\n", 0, len(code) - len(code[at:].lstrip())) + 1
            message = "This is code, which is not run. Load the case in MATPOWER, and write it out with `savecase`."
            raise InputError(Problem(file, f"line {line}", message))
        if found.re is _FIELD:
            fields[found[1]] = code.count("\n", 0, found.start(2)) + 1, found[2]
        at = found.end()
    return fields


def _matrix(file: Path, name: str, first_line: int, text: str) -> Matrix:
    rows = []
    for line, content in enumerate(text.strip("[]").split("\n"), first_line):
        for cells in filter(None, (part.replace(",", " ").split() for part in content.split(";"))):
            try:
                values = [float(cell) for cell in cells]
            except ValueError:
                values = []
            if len(values) < _WIDTHS.get(name, 1) or any(map(math.isnan, values)):
                message = (
                    f"A row of `{name}` needs {_WIDTHS.get(name, 1)} plain numbers or more, on one line. Correct it."
                )
                raise InputError(Problem(file, f"line {line}", message))
            rows.append((line, values))
    return rows


def _cost(file: Path, line: int, row: list[float], least_mw: float, most_mw: float, currency: str) -> dict[str, str]:
    """A price, its surcharges and a cost per hour. A polynomial is followed by chords."""
    piecewise, count = row[0] == 1, int(row[3])
    figures = row[4 : 4 + count * (1 + piecewise)]
    if len(figures) < count * (1 + piecewise) or count < 1 + piecewise or not math.isfinite(most_mw - least_mw):
        raise InputError(Problem(file, f"line {line}", "This cost lacks figures, or its generator a limit. Add them."))
    if piecewise:
        points = list(zip(figures[::2], figures[1::2], strict=True))
    else:
        segments = _COST_SEGMENTS if any(figures[:-2]) else 1
        powers_mw = sorted({0.0, *np.linspace(least_mw, most_mw or 1, segments + 1).tolist()})
        points = [(mw, float(np.polyval(figures, mw))) for mw in powers_mw]
    prices = [(high - low) / (to - at) if to > at else math.nan for (at, low), (to, high) in pairwise(points)]
    if points[0][0] > 0 and points[0][1] < prices[0] * points[0][0]:
        points, prices = [(0.0, 0.0), *points], [points[0][1] / points[0][0], *prices]
    rises = [(mw, high - low) for (mw, _), (low, high) in zip(points[1:], pairwise(prices), strict=False)]
    rises = [(mw, rise) for mw, rise in rises if not abs(rise) < 1e-9]
    if math.isnan(prices[0]) or any(not (rise > 0 and mw > 0) for mw, rise in rises):
        message = "This cost's price must not fall as the power rises, or change below 0 MW. Give it a simpler one."
        raise InputError(Problem(file, f"line {line}", message))
    per_hour = round(points[0][1] - prices[0] * points[0][0], 9)
    return {
        "cost": f"{prices[0]!r} {currency}/MWh",
        "surcharges": ";".join(f"{mw!r} MW:{rise!r} {currency}/MWh" for mw, rise in rises),
        "no_load": f"{per_hour!r} {currency}/h" if per_hour else "",
    }
