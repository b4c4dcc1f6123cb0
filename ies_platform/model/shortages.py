"""Warnings about what a solution could not meet, and what stood in the way."""

from collections.abc import Iterator

from ies_platform.model.components.ev_fleet import EvFleet
from ies_platform.model.components.storage import Storage
from ies_platform.model.curves import pipe_errors
from ies_platform.model.step import Result
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Site

_WORTH_MENTIONING = 1e-5


def amount(value: float) -> str:
    """Six digits, and no exponent for millions."""
    return f"{value:,.6g}" if value < 1e5 else f"{value:,.0f}"


def shortages(site: Site, steps: Ints, results: dict[Result, Floats]) -> Iterator[str]:
    for name, errors in pipe_errors(results).items():
        if (over := errors > site.gas_pipe_tolerance).any():
            yield (
                f"The pressure drop in '{name}' is off by up to {errors.max():.2%} for "
                f"{site.clock.spell_steps(steps[over])}: refining did not reach `gas_pipe_tolerance`."
            )
    for key, values in results.items():
        if key.kind not in ("unserved_kw", "excused_kwh") or not (short := values > _WORTH_MENTIONING).any():
            continue
        when, short_kwh = site.clock.spell_steps(steps[short]), values.sum() * site.step
        if key.kind == "excused_kwh":
            cause = "its nodes would not have balanced"
            if key.detail.endswith("_temperature`"):
                cause = "its network's sources and loads allow no such temperature"
            yield f"'{key.component}' could not keep its {key.detail} for {when}: {cause}."
            continue
        supply = _supply(site, key.detail, results, int(values.argmax()))
        if isinstance(fleet := site.components[key.component], EvFleet):
            yield (
                f"'{key.component}' falls {amount(short_kwh)} kWh short of `departure_soc` from {when}. "
                f"Its chargers take at most {fleet.vehicles * fleet.charger:,.5g} kW at node '{key.detail}'. {supply}"
            )
        else:
            yield (
                f"Node '{key.detail}' is short by up to {values.max():,.5g} kW for {when}: "
                f"{amount(short_kwh)} kWh of '{key.component}' are unserved. {supply}"
            )


def _supply(site: Site, node: str, results: dict[Result, Floats], worst: int) -> str:
    """What each source gave in the worst step, and what held it back."""
    given = []
    for name, component in site.components.items():
        if node not in (component.nodes() if isinstance(component, Storage) else component.supplies()):
            continue
        limits = [
            key.detail
            for key, headroom in results.items()
            if (key.kind, key.component) == ("headroom", name) and headroom[worst] < _WORTH_MENTIONING
        ]
        others = " or ".join(f"'{other}'" for other in component.nodes() if other != node)
        otherwise = f"held back at node {others}, or " * bool(others) + "dearer than `unserved_price`"
        power_kw = round(float(results[Result("flow_kw", name, node)][worst]), 6) + 0.0
        given.append(f"{power_kw:,.5g} kW from '{name}' ({', '.join(limits) or otherwise})")
    return f"At the worst it got {'; '.join(given)}." if given else "Nothing supplies this node."
