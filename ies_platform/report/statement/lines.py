"""A statement as the rows of a CSV file."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ies_platform.report.numbers import percent
from ies_platform.report.statement import wording
from ies_platform.report.statement.accounts import Statement

# A spreadsheet would turn these into a number, a date, a truth value or a formula.
_NOT_READ_AS_TEXT = re.compile(r"(?i)\s+[=+\-@]|\s*(true|false|[.$(]?\d[\d\s.,:/%)e+-]*)$")
# One that splits at semicolons or tabs would start a cell here.
_INNER_FORMULA = re.compile(r'(?<=[;\t\r\n])(?=[\s"]*[=+\-@])')


class Line(NamedTuple):
    section: str
    item: str
    component: str = ""
    source: str = ""
    value: float | None = None
    unit: str = ""
    note: str = ""


def statement_lines(statement: Statement, cautions: list[str]) -> list[Line]:
    notes = [Line("about", "caution", note=text) for text in cautions]
    notes += [Line("about", "assumption", note=text) for text in wording.assumptions(statement)]
    return [
        line._replace(
            component=_as_text(line.component),
            source=_as_text(line.source),
            value=None if line.value is None else round(line.value, 6) + 0,
            note=_as_text(line.note),
        )
        for line in (*_about(statement), *notes, *_figures(statement), *_factors(statement), *_quality(statement))
    ]


def _as_text(name: str) -> str:
    return "'" * bool(_NOT_READ_AS_TEXT.match(name)) + _INNER_FORMULA.sub("'", name)


def _about(statement: Statement) -> Iterator[Line]:
    site, period, days = statement.carriers.site, statement.period, statement.rows["days"]
    yield Line("about", "site", note=site.name)
    yield Line("about", "period", note=f"{period.first} to {period.last}, local days in {site.timezone}")
    yield Line("about", "basis", note=wording.basis(statement))
    yield Line("about", "days_covered", value=days.height, unit="days")
    yield Line("about", "days_in_period", value=(period.last - period.first).days + 1, unit="days")
    yield Line("about", "method", note=wording.method(site))
    for digest, version in sorted(set(days["site_digest", "package_version"].rows())):
        yield Line("about", "computed_from", note=f"site file {digest}, release {version}")


def _figures(statement: Statement) -> Iterator[Line]:
    for item, kg in statement.totals.items():
        yield Line("total", item, value=kg, unit="kg", note=wording.TOTALS[item])
    for row in statement.purchases.iter_rows(named=True):
        own = Line("by_source", "", source=row["component"], note=row["kind"])
        yield own._replace(item="carbon", value=row["emitted_kg"], unit="kg")
        yield own._replace(item="bought", value=row["energy_kwh"], unit="kg" if row["is_co2"] else "kWh")
        yield own._replace(item="paid", value=row["cost"] or 0.0, unit=statement.carriers.site.currency)
    for name, end, kg, kwh in statement.users["component", "end", "carbon_kg", "energy_kwh"].rows():
        yield Line("by_load", "carbon", name, value=kg, unit="kg", note=end)
        if kwh is not None:
            yield Line("by_load", "energy", name, value=kwh, unit="kWh", note=end)
    for name, source, kg, end in statement.origins.rows():
        yield Line("by_load_and_source", "carbon", name, source, kg, "kg", end)
    for item, held in (("at_start", statement.held[0][0]), ("at_end", statement.held[-1][1])):
        yield from (Line("storage", item, name, value=kg, unit="kg") for name, kg in held.items())
    for item, parts in (("in", statement.came_in), ("out", statement.went_to)):
        yield from (Line("reconciliation", item, value=kg, unit="kg", note=label) for label, kg in parts.items())
    yield Line("reconciliation", "difference", value=statement.difference_kg, unit="kg", note="In less out")


def _factors(statement: Statement) -> Iterator[Line]:
    for row in statement.purchases.iter_rows(named=True):
        name, unit = row["component"], "kg/kg" if row["is_co2"] else "kg/kWh"
        factors = {
            "mean": row["emitted_kg"] / row["energy_kwh"],
            "lowest": row["lowest_factor"],
            "highest": row["highest_factor"],
        }
        origin = wording.factor_origin(statement.carriers.site, name)
        yield from (Line("factor", item, "", name, factor, unit, origin) for item, factor in factors.items())
    for name, factor, unit, kg in wording.life_cycle_factors(statement):
        yield Line("life_cycle", "factor", name, value=factor, unit=unit)
        yield Line("life_cycle", "carbon", name, value=kg, unit="kg")


def _quality(statement: Statement) -> Iterator[Line]:
    rows = statement.quality
    for series, steps, repaired, suspect in [("", *rows.drop("series").sum().row(0)), *rows.rows()]:
        for item, count in (("repaired", repaired), ("suspect", suspect)):
            note = f"{count} of {steps} steps" + " in all series" * (not series)
            yield Line("data", item, source=series, value=percent(count, steps) or 0.0, unit="%", note=note)
    for node, kwh, share in statement.unmetered_supply:
        yield Line(
            "data", "unmetered_supply", source=node, value=kwh, unit="kWh", note=f"{share:.2%} of the node's supply"
        )
