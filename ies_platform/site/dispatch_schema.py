"""The `dispatch` section of the site file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ies_platform.site import units
from ies_platform.site.fields import (
    ComponentName,
    Day,
    Hours,
    Name,
    PositiveHours,
    Profile,
    SeriesName,
    TimeOfDay,
    profile,
)
from ies_platform.site.section import Section, fault_at, key

_LONGEST_HORIZON_H = 14 * 24
Price = Annotated[Profile, profile(units.ENERGY_PRICE, "not negative")]


class DeviationPrices(Section):
    """Paid under `mpc` and `day_ahead` for each kWh by which a setpoint, or a market's flow, leaves the schedule."""

    compensation: Price = key("For giving or buying more than was scheduled", "0 money/kWh")
    penalty: Price = key("For less", "0 money/kWh")


class Guide(Section):
    """Stores that outlast the horizon follow a plan's levels, as shares of their capacity."""

    plan: Name = key("Its selected solution and first stage are used")
    stores: tuple[ComponentName, ...] = key("Else those whose `duration` is longer than the horizon", ())


class Adp(Section):
    """How the [`adp` strategy](adp.md) trains and tests its value functions."""

    scenarios: Annotated[int, Field(ge=2, le=200)] = key("Drawn for training", 10)
    rounds: Annotated[int, Field(ge=1, le=100)] = key("Of training. Each adds four planes to every step", 6)
    test_scenarios: Annotated[int, Field(ge=2, le=1000)] = key("Fresh ones, on which the cost is reported", 10)
    after_midnight: Hours = key("How far into the next day it looks, if the `horizon` does not reach further", "12 h")
    errors: dict[SeriesName, Annotated[float, Field(ge=0, le=1)]] = key(
        "Standard deviations as fractions of the forecast, in place of the forecast's own band", {}
    )
    correlation: Annotated[float, Field(ge=0, lt=1)] | None = key(
        "Of errors an hour apart. Else that of the recent forecasts' errors", None
    )
    seed: Annotated[int, Field(ge=0)] = key("", 0)


class Dispatch(Section):
    start: Day = key("The first day that can be run")
    horizon: PositiveHours = key(f"How far each decision looks ahead: whole steps, up to {_LONGEST_HORIZON_H} h")
    terminal: Literal["valued", "free"] = key("`free` gives energy left at the horizon no value", "valued")
    gate: TimeOfDay | None = key(
        "When `day_ahead` decides, on the day before. Else the latest `published`, or 13:00", None
    )
    hedge: bool = key("`mpc` weighs the forecasts' spread. Without, it is about twice as quick", True)
    accepted_gap: Annotated[float, Field(ge=0, le=0.1)] | None = key(
        "At which the search over on/off choices stops. Else 0.001 with pipes or `networks`, and 0.000001 without", None
    )
    adp: Adp = key("", {})
    guide: Guide | None = key("", None)
    deviation_prices: dict[ComponentName, DeviationPrices] = key("By component", {})
    keep_forecasts: PositiveHours = key(
        "Those older than this, from the newest day run, move to the archive", "2 years"
    )

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        if self.horizon > _LONGEST_HORIZON_H:
            raise fault_at("horizon", f"This is too long. Give at most {_LONGEST_HORIZON_H} h.")
        if self.adp.after_midnight > _LONGEST_HORIZON_H:
            raise fault_at("adp", f"`after_midnight` is too long. Give at most {_LONGEST_HORIZON_H} h.")
        return self
