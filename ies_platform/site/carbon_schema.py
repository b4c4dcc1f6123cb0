"""The `carbon` section of the site file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ies_platform.site import units
from ies_platform.site.fields import ComponentName, Intensity, Profile, profile, quantity
from ies_platform.site.node_schema import Celsius
from ies_platform.site.section import Section, fault_at, key

Period = Literal["day", "month", "year"]
Allocation = Literal["energy", "equal", "exergy"]


class Quota(Section):
    """Allowances, which are sold at the carbon price where they are not needed."""

    fixed: Annotated[float, quantity(units.MASS)] = key("For each period, credited in its first step", "0 kg")
    by_load: dict[ComponentName, Intensity] = key("Earned per kWh that each of these loads is served", {})
    by_output: dict[ComponentName, Intensity] = key("Earned per kWh of each one's first output, or bought from it", {})
    renewable_reward: tuple[ComponentName, ...] | None = key(
        "Raises `by_load` by the renewables' share in the capacity of the renewables and the units listed", None
    )
    period: Period | None = key("The same as the carbon section's `period`", None)

    @model_validator(mode="after")
    def _rewards_something(self) -> Self:
        if self.renewable_reward is not None and not self.by_load:
            raise fault_at("renewable_reward", "The reward is a share of `by_load`. Add that key.")
        return self


class Ladder(Section):
    """Tier k, from 0, of (emissions - quota) in a period costs price (1 + k growth). The last is open-ended."""

    width: Annotated[float, quantity(units.MASS, "positive")] = key("Of each tier")
    growth: Annotated[float, Field(ge=0)] = key("The rise from tier to tier, as a fraction of the price")
    tiers: Annotated[int, Field(ge=1, le=100)] = key("How many")
    period: Period | None = key("The same as the carbon section's `period`", None)


class Carbon(Section):
    """Emissions are the carbon of what is bought, less the CO2 that is stored for good or delivered."""

    price: Annotated[Profile, profile(units.CARBON_PRICE, "not negative")] = key(
        "A tax, or with `quota` a trading price"
    )
    period: Period | None = key("The local `day` (default), `month` or `year` over which quota and ladder run", None)
    quota: Quota | None = key("", None)
    ladder: Ladder | None = key("", None)
    allocation: Allocation = key("How a unit's carbon is [split](carbon.md#allocation) among its outputs", "energy")
    ambient_temperature: Celsius = key("At which heat has no exergy", "15 degC")
    losses: Literal["passed_on", "kept"] = key(
        "Whether the carbon in a pipe's losses goes on to the loads, or stays with the pipe", "passed_on"
    )

    @property
    def _periods(self) -> set[Period]:
        return {part.period for part in (self, self.quota, self.ladder) if part and part.period}

    @property
    def accounting_period(self) -> Period:
        return next(iter(self._periods), "day")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self._periods) > 1:
            raise fault_at("period", "Quota and ladder share one period. Give it once.")
        if self.period and not (self.quota or self.ladder):
            raise fault_at("period", "A flat price has no period. Add `quota` or `ladder`, or remove this key.")
        if self.price.varies and (self.quota or self.ladder):
            raise fault_at("price", "A quota or a ladder is settled at one price. Give a quantity, not a series.")
        return self
