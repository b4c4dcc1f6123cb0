"""The unit that a file states for a column."""

import re
from collections.abc import Iterator

from ies_platform.feeds.files import words
from ies_platform.feeds.files.table import Table, has_word
from ies_platform.feeds.files.zones import details
from ies_platform.site import units
from ies_platform.site.file_schema import Series

_UNIT_WORDS = "units?|uom|einheit|maßeinheit|unité|unidad|unità|eenheid|单位"
_SYMBOLS = "W kW MW GW Wh kWh MWh GWh MJ GJ therm therms m3 m2 h s kg g t degC degF hPa bar ct km m °C °F m³ m²"
_BY_FOLDED = {symbol.casefold(): symbol for symbol in _SYMBOLS.split()}
_CURRENCIES = {"EUR", "GBP", "USD", "CHF", "CNY", "JPY", "DKK", "NOK", "SEK", "PLN", "CZK", "AUD", "CAD", "INR"}


def stated_unit(table: Table, position: int, is_only_value: bool) -> str | None:
    """In the column's name or below it. For a file's only values also in a column of units, or above the header."""
    labels = [table.header[position], table.captions.get(position, "")]
    if is_only_value:
        columns = [table.column(n) for n, name in enumerate(table.header) if has_word(name, _UNIT_WORDS)]
        labels += [cells[0] for cells in columns if cells.n_unique() == 1] + list(details(table, _UNIT_WORDS))
    spellings = (_respelt(text) for label in labels for text in _candidates(label))
    return next((text for text in spellings if _is_unit(text)), None)


def unit_column(table: Table) -> int | None:
    """The one column that gives each row's unit."""
    found = [n for n, name in enumerate(table.header) if words.is_only(name.rpartition(".")[2], _UNIT_WORDS)]
    return found[0] if len(found) == 1 else None


def refuse_mixed_units(table: Table, position: int) -> None:
    cells = table.column(position)
    stated = {text: _respelt(text) for text in cells.unique(maintain_order=True).head(20) if _is_unit(_respelt(text))}
    if others := [text for text, unit in stated.items() if unit != next(iter(stated.values()))]:
        message = f"is not the {next(iter(stated))} of earlier rows. Pick one unit's rows with the series' `where`."
        raise table.refuse(cells.is_in(others), position, message)


def _candidates(label: str) -> Iterator[str]:
    for inside in reversed(re.findall(r"[(\[（]([^)\]）]+)", label)):  # noqa: RUF001
        yield from (inside, inside.strip().partition(" ")[0])
    parts = re.split(r"[\s_.:]+", re.sub(r"(?i)[\s_]+per[\s_]+|\s*/\s*", "/", label.strip()))
    if len(parts) > 1 and re.fullmatch(r"(?i)[a-z]{3}/[km]wh|(g|kg|ct)/[km]wh|w/m2|m3/h|m/s", "/".join(parts[-2:])):
        yield "/".join(parts[-2:]) if parts[-2].upper() in {*_CURRENCIES, "G", "KG", "CT", "W", "M3", "M"} else ""
    if not (has_word(label, "price|preis|prix|cost|carbon|co2|intensity") and "/" not in parts[-1]):
        yield parts[-1]


def _respelt(text: str) -> str:
    def respell(word: re.Match[str]) -> str:
        return word[0].upper() if word[0].upper() in _CURRENCIES else _BY_FOLDED.get(word[0].casefold(), word[0])

    text = re.sub(r"(?i)^(deg(rees?)?|grad)[ .]*c(elsius)?$|^celsius$", "degC", text.strip())
    return re.sub(r"[°\w]+", respell, re.sub(r"\s*/\s*", "/", text))


def currency_in(unit: str) -> str | None:
    return next((code for code in _CURRENCIES if code in unit), {"€": "EUR", "£": "GBP"}.get(unit[:1]))


def _is_unit(text: str) -> bool:
    if len(text) < 2 and text not in ("W", "%"):  # P(t) is not in tonnes
        return False
    try:
        units.series_unit(text, currency_in(text) or "USD")
    except ValueError:
        return False
    return True


def agrees(stated: str, series: Series, currency: str, rows_last_an_hour: bool = False) -> bool:
    try:
        unit = units.series_unit(_respelt(stated), currency, series.heating_value)
    except ValueError:
        return False
    own = series.unit
    same_scale = (unit.dimension, unit.factor, unit.offset) == (own.dimension, own.factor, own.offset)
    return same_scale and (unit.per_row == own.per_row or rows_last_an_hour)
