"""Figures as people read them."""

import math
import re

_LARGER = {"kW": ("MW", "GW"), "kWh": ("MWh", "GWh"), "kg": ("t",), "kg/h": ("t/h",)}
_MOST_DECIMALS, _CURRENCY = 4, "[A-Z]{3}"


def decimals_for(largest: float, digits: int = 3) -> int:
    if abs(largest) < 10**-_MOST_DECIMALS / 2:
        return 0
    return min(max(digits - 1 - math.floor(math.log10(abs(largest))), 0), _MOST_DECIMALS)


def number(value: float, decimals: int | None = None) -> str:
    """By default with three digits, or all of those before the point."""
    decimals = decimals_for(value) if decimals is None else decimals
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def scaled(unit: str, largest: float) -> tuple[float, str]:
    """The unit in which values up to `largest` have few digits, after what to divide them by."""
    head, space, rest = ("ratio" if unit == "1" else unit).partition(" ")
    larger = (f"thousand {head}", f"million {head}") if re.fullmatch(_CURRENCY, head) else _LARGER.get(head, ())
    steps = sum(abs(largest) >= 10 * 1000 ** (n + 1) for n in range(len(larger)))
    return 1000.0**steps, (head, *larger)[steps] + space + rest


def amount(value: float, unit: str) -> str:
    """With its unit. Money is spelt out in full."""
    if re.fullmatch(_CURRENCY, unit):
        return f"{number(value, 2 if 0.005 < abs(value) < 10 else 0)} {unit}"
    divisor, unit = scaled(unit, value)
    return f"{number(value / divisor)} {unit}"


def percent(part: float | None, whole: float | None) -> float | None:
    return 100 * part / abs(whole) if part is not None and whole else None


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
