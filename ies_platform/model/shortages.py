"""Warnings about what a solution could not meet."""

from collections.abc import Iterator

from ies_platform.model.step import Result
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Site

_WORTH_MENTIONING = 1e-5


def shortages(site: Site, steps: Ints, results: dict[Result, Floats]) -> Iterator[str]:
    for key, values in results.items():
        if key.kind not in ("unserved_kw", "under_minimum_kwh") or not (short := values > _WORTH_MENTIONING).any():
            continue
        when = site.clock.spell_steps(steps[short])
        if key.kind == "under_minimum_kwh":
            under = f"up to {values.max():,.4g} kWh under `soc.min`"
            yield f"'{key.component}' is {under} for {when}: nothing could charge it."
        else:
            sources = [name for name, component in site.components.items() if key.detail in component.supplies()]
            cause = f"Its supply ({', '.join(sources)}) is at a limit, or dearer than `unserved_price`."
            yield (
                f"Node '{key.detail}' is short by up to {values.max():,.5g} kW for {when}: "
                f"{values.sum() * site.step:,.6g} kWh of '{key.component}' are unserved. "
                + (cause if sources else "Nothing supplies this node.")
            )
