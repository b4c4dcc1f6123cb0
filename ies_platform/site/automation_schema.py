"""The `automation` section of the site file."""

from typing import Annotated, Literal

from pydantic import Field

from ies_platform.site.fields import Hours, PositiveHours, TimeOfDay
from ies_platform.site.section import Section, key

Strategy = Literal["mpc", "day_ahead", "rules", "perfect", "adp", "measured"]


class Automation(Section):
    """What is [done unattended](automation.md). Without this section, only a site whose feeds are all simulated is."""

    enabled: bool = key("", True)
    strategies: Annotated[tuple[Strategy, ...], Field(min_length=1)] | None = key(
        "Under which each day is settled. Else `mpc`, `rules` and, with meters, `measured`", None
    )
    meters_by: TimeOfDay = key("When yesterday's values should be in", "06:00")
    deadline: TimeOfDay | None = key(
        "When tomorrow is scheduled even without its prices. Else 15 min after the gate", None
    )
    late_after: PositiveHours = key("How long a series may be silent, beyond its `delay`", "36 h")
    catch_up: Hours = key("How far back missed days are made up for", "90 days")
    replan: bool = key("Make a stored plan again when its inputs change", True)
    refresh: bool = key("Run stale days again by themselves", False)
