"""Quantities as users write them, brought to the units that the platform works in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import pint

# Only the field's units, without free prefixes: in Pint's full registry `mWh`, `ct` and `kt`
# are valid and mean milliwatt-hours, carats and knots.
_DEFINITIONS = """
h = [time] = hr = hour = hours
min = h / 60 = mins = minute = minutes
s = h / 3600 = sec = second = seconds
d = 24 h = day = days
week = 7 d = _ = weeks
year = 8760 h = a = years = yr
kW = [power]
W = kW / 1000
MW = 1000 kW
GW = 1000 MW
kWp = kW
MWp = MW
kWh = kW * h
Wh = W * h
MWh = MW * h
GWh = GW * h
J = W * s
kJ = 1e3 J
MJ = 1e6 J
GJ = 1e9 J
Btu = 1055.056 J = BTU
MMBtu = 1e6 Btu
kBtu = 1e3 Btu
therm = 1e5 Btu = _ = therms
Gcal = 4.1868 GJ
kg = [mass]
g = kg / 1000
t = 1000 kg = tonne = tonnes
lb = 0.45359237 kg
m = [length]
mm = m / 1000
km = 1000 m
m2 = m ** 2
m3 = m ** 3 = Nm3 = Sm3
ft3 = 0.028316846592 m3 = cf = scf
ccf = 100 ft3 = CCF = hcf
Mcf = 1000 ft3 = MCF
gal = 0.003785411784 m3
l = m3 / 1000 = L
kcf = 28.316846592 m3
mcm = 1e6 m3
mph = 1.609344 km / h
K = [temperature] = kelvin
degC = K; offset: 273.15
degF = 5 / 9 * K; offset: 233.15 + 200 / 9
bar = [pressure]
Pa = bar / 1e5
hPa = 100 Pa
kPa = 1000 Pa
MPa = 1e6 Pa
mbar = bar / 1000
psi = 6894.757 Pa = psia
percent = 0.01
money = [money]
ct = money / 100 = cent = cents
"""
HeatingValues = Mapping[str, float]  # kWh in one "kg" and in one "m3"
_SYMBOLS = {"€": ("EUR",), "£": ("GBP",), "¥": ("CNY", "JPY"), "$": ("USD", "CAD", "AUD", "NZD", "SGD")}
_QUANTITY = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*?)\s*")
_TERM = r"(?:[A-Za-z]\w*|\([A-Za-z]\w*\s*[/*]\s*[A-Za-z]\w*\))"
_UNIT = re.compile(rf"{_TERM}(?:\s*[/*]\s*{_TERM}){{0,4}}", re.ASCII)


@dataclass(frozen=True)
class Dimension:
    name: str
    unit: str
    example: str
    energy_power: int = 0  # +1 if kW or kWh stand above the line, -1 if below: where kg or m3 may stand in

    def by_mass(self) -> "Dimension":
        """The same for CO2, which is counted in kg."""
        if not self.energy_power:
            return self
        unit, example = (text.replace("kWh", "kg").replace("kW", "(kg/h)") for text in (self.unit, self.example))
        return Dimension(
            self.name.replace("energy", "mass").replace("power", "mass flow").replace("an m", "a m"), unit, example
        )

    def label(self, currency: str) -> str:
        return self.unit.replace("money", currency)

    def wanted(self, currency: str) -> str:
        return f"{self.name}, such as {self.example.replace('money', currency)}"


POWER = Dimension("a power", "kW", "750 kW", 1)
ENERGY = Dimension("an energy", "kWh", "400 kWh", 1)
RAMP = Dimension("a power per time", "kW/h", "100 kW/h", 1)
DURATION = Dimension("a duration", "h", "2 h")
LIFETIME = Dimension("a duration", "year", "25 years")
ENERGY_PRICE = Dimension("a price per energy", "money/kWh", "0.08 money/kWh", -1)
POWER_PRICE = Dimension("a price per power", "money/kW", "900 money/kW", -1)
MONEY = Dimension("an amount of money", "money", "30 money")
MASS = Dimension("a mass", "kg", "2 t")
LENGTH = Dimension("a length", "m", "80 m")
CARBON_PRICE = Dimension("a price per mass", "money/kg", "100 money/t")
INTENSITY = Dimension("a mass per energy", "kg/kWh", "0.2 kg/kWh", -1)
HEAT_BY_MASS = Dimension("an energy per mass", "kWh/kg", "33.33 kWh/kg")
HEAT_BY_VOLUME = Dimension("an energy per volume", "kWh/m3", "10 kWh/m3")
TEMPERATURE = Dimension("a temperature", "degC", "20 degC")
IRRADIANCE = Dimension("an irradiance", "W/m2", "800 W/m2")
SPEED = Dimension("a speed", "m/s", "5 m/s")
MASS_FLOW = Dimension("a mass flow", "kg/h", "20 kg/h")
VOLUME_FLOW = Dimension("a volume flow", "m3/h", "20 m3/h")
PRESSURE = Dimension("a pressure", "bar", "4 bar")
RATIO = Dimension("a bare number", "1", "0.9")

_RATES = (POWER, IRRADIANCE, MASS_FLOW, VOLUME_FLOW)
_VOLUME_PRICE = Dimension("a price per volume", "money/m3", "0.7 money/m3")
_OF_SERIES = (*_RATES, ENERGY_PRICE, _VOLUME_PRICE, CARBON_PRICE, INTENSITY, TEMPERATURE, SPEED, PRESSURE, RATIO)


@dataclass(frozen=True)
class SeriesUnit:
    """How a column's numbers become a series: `value * factor + offset`, and per hour if `per_row`."""

    dimension: Dimension
    factor: float
    offset: float
    per_row: bool


@cache
def _registry() -> Any:
    return pint.UnitRegistry(_DEFINITIONS.strip().splitlines())


def _unit(text: str, currency: str) -> Any:
    if text in ("", "1", "-"):
        return _registry().dimensionless
    spelt = (
        text.replace("℃", "°C")
        .replace("º", "°")
        .replace("㎥", "m3")
        .replace("%", "percent")
        .replace("°", "deg")
        .replace("²", "2")
        .replace("³", "3")
    )
    spelt = re.sub(r"\s*CO[2₂](eq?)?", "", spelt.replace("^", "").replace("**", ""))
    for symbol, codes in _SYMBOLS.items():
        spelt = spelt.replace(symbol, currency if currency in codes else codes[0])
    spelt = re.sub(rf"\b{re.escape(currency)}\b", "money", spelt)
    if not _UNIT.fullmatch(spelt):
        raise ValueError(f"'{text}' is not a unit. Write it like kW, kWh, {currency}/MWh, g/kWh or degC.")
    for word in re.findall(r"\w+", spelt):
        if word in _registry():
            continue
        known = re.findall(r"\w+", _DEFINITIONS)
        if meant := next((unit for unit in known if unit.lower() == word.lower()), None):
            raise ValueError(f"'{word}' is not a known unit. Did you mean '{meant}'?")
        if re.fullmatch("[A-Z]{3}", word):
            raise ValueError(f"{word} is not the site's currency. Give the amount in {currency}.")
        raise ValueError(f"'{word}' is not a known unit. Use one like kW, kWh, h, t, degC or {currency}/MWh.")
    return _registry().parse_units(spelt)


def split_quantity(text: str) -> tuple[float, str] | None:
    """The number and the unit, or None if the text does not start with a number."""
    match = _QUANTITY.fullmatch(text)
    if not match:
        return None
    if re.match(r"[,.' ]?\d", match[2]):
        raise ValueError(f"'{text}' is not a plain number. Use a decimal point and no thousands mark.")
    if abs(float(match[1])) > 1e12:
        raise ValueError(f"'{text}' is too large. Give a number up to 1e12.")
    return float(match[1]), match[2]


def stand_in_factor(unit: str, dimension: Dimension, currency: str, heating_values: HeatingValues) -> float | None:
    """What brings a figure in `unit` to the dimension, where kg or m3 of a fuel stand for its kWh."""
    given, target = _unit(unit, currency), _unit(dimension.unit, currency)
    for per, kwh in [("kWh", 1.0), *(heating_values.items() if unit else ())]:
        one = _registry().Quantity(1.0, given)
        if per != "kWh" and dimension.energy_power and not given.is_compatible_with("K"):
            one *= _registry().Quantity(kwh, f"kWh/{per}") ** dimension.energy_power
        if one.dimensionality == target.dimensionality:
            return float(one.to(target).magnitude)
    return None


def mismatch(dimension: Dimension, unit: str, currency: str) -> str:
    """The remedy for a unit that does not fit."""
    remedy = f"Give {dimension.wanted(currency)}."
    if stand_in_factor(unit, dimension, currency, {"kg": 1, "m3": 1}):
        remedy += " To write kg or m3, give the node's `carrier` or `heating_value` under `nodes`."
    return remedy


def convert(text: str, dimension: Dimension, currency: str, heating_values: HeatingValues | None = None) -> float:
    """A quantity's value in the dimension's unit. Raises ValueError with a message for the user."""
    parts = split_quantity(text)
    if parts is None:
        raise ValueError(f"'{text}' is not a quantity. Give {dimension.wanted(currency)}.")
    given, target = _unit(parts[1], currency), _unit(dimension.unit, currency)
    if given.dimensionality == target.dimensionality:
        return float(_registry().Quantity(parts[0], given).to(target).magnitude)
    if factor := stand_in_factor(parts[1], dimension, currency, heating_values or {}):
        return parts[0] * factor
    fault = "has the wrong dimension" if parts[1] else "has no unit"
    raise ValueError(f"'{text}' {fault}. {mismatch(dimension, parts[1], currency)}")


def heating_value(text: str, currency: str) -> HeatingValues:
    for per, dimension in (("m3", HEAT_BY_VOLUME), ("kg", HEAT_BY_MASS)):
        if (parts := split_quantity(text)) and _unit(parts[1], currency).is_compatible_with(dimension.unit):
            if parts[0] <= 0:
                raise ValueError(f"'{text}' is not above zero. Give a positive value.")
            return {per: convert(text, dimension, currency)}
    raise ValueError(f"'{text}' is not an energy per volume or mass. Give one such as 10.5 kWh/m3 or 4.8 kWh/kg.")


def series_unit(text: str, currency: str, heating_values: HeatingValues | None = None) -> SeriesUnit:
    """With a heating value, a volume or a mass of fuel becomes a power, and its price one per kWh."""
    unit = _series_unit(text, currency)
    for per, kwh in (heating_values or {}).items():
        if unit.dimension.unit == f"{per}/h":
            return replace(unit, dimension=POWER, factor=unit.factor * kwh)
        if unit.dimension.unit == f"money/{per}":
            return replace(unit, dimension=ENERGY_PRICE, factor=unit.factor / kwh)
    return unit


def _series_unit(text: str, currency: str) -> SeriesUnit:
    given, hour = _unit(text.strip(), currency), _unit("h", currency)
    options = [(dimension, False) for dimension in _OF_SERIES] + [(rate, True) for rate in _RATES]
    for dimension, per_row in options:
        target = _unit(dimension.unit, currency) * hour if per_row else _unit(dimension.unit, currency)
        if given.dimensionality == target.dimensionality:
            zero, one = (float(_registry().Quantity(x, given).to(target).magnitude) for x in (0.0, 1.0))
            return SeriesUnit(dimension, float(f"{one - zero:.13g}"), zero, per_row)
    units = ", ".join(dimension.label(currency) for dimension in _OF_SERIES)
    raise ValueError(f"A series cannot be in '{text}'. Use kWh per row, or a unit that converts to: {units}.")
