"""A column's name and unit, from a heading such as `rating_mw`, `loss_w_per_m_k` or `Length [km]`."""

import re
from collections.abc import Mapping

from ies_platform.errors import suggest

_SPELT = "W kW MW GW kWh MWh MMBtu g kg t mm m km m3 kcf mcm s h K Pa kPa MPa mbar mbarg bar barg psi psia psig"
_WORDS = {unit.lower(): unit for unit in _SPELT.split()} | {"c": "degC", "degc": "degC", "day": "d", "pu": ""}
_RATINGS = {"mva": "MW", "kva": "kW"}  # DC power flow has no reactive power


def parse_heading(heading: str, names: Mapping[str, str], currency: str) -> tuple[str, str]:
    """`names` maps each spelling to its column. Raises ValueError with a remedy."""
    bracketed = re.fullmatch(r"(.+?)\s*[\[(](.*)[\])]", heading.strip())
    plain = re.sub(r"[\s_-]+", "_", (bracketed[1] if bracketed else heading).strip().lower())
    if plain in names:
        unit = bracketed[2].strip() if bracketed else ""
        return names[plain], "" if unit.lower() in ("pu", "p.u.", "-") else _RATINGS.get(unit.lower(), unit)
    spelling = max((name for name in names if plain.startswith(f"{name}_")), key=len, default=None)
    if spelling is None or bracketed:
        raise ValueError(f"This column is unknown. {suggest(plain, dict.fromkeys(names.values()))}")
    above, *below = plain[len(spelling) :].replace("million_m3", "mcm").split("_per")
    words = [[_word(word, currency) for word in part.split("_") if word] for part in (above, "".join(below))]
    return names[spelling], "/".join(["*".join(words[0] or [currency]), *words[1]])


def _word(word: str, currency: str) -> str:
    if word in _WORDS | _RATINGS:
        return (_WORDS | _RATINGS)[word]
    if word == currency.lower() or word in ("usd", "eur", "gbp", "cny"):
        return word.upper()
    raise ValueError(f"'{word}' is not a known unit. {suggest(word, _WORDS)}")
