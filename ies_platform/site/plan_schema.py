"""The `plans` section of the site file."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ies_platform.site import units
from ies_platform.site.change_schema import Change
from ies_platform.site.clock import days_from_to
from ies_platform.site.fields import Day, PositiveFraction, PositiveHours, SeriesName, quantity, read_quantity
from ies_platform.site.section import Parsed, Section, fault_at, key, vocabulary

_MOST_YEARS = 100
_MOST_COMBINED_DAYS = 366


def _typical_days(given: Any, _: object) -> int | str:
    if given == "all":
        return "all"
    if not str(given).isdecimal() or int(given) < 1:
        raise ValueError(f"'{given}' is not a number of days. Give a whole number from 1, or `all`.")
    return int(given)


def _years(given: Any, info: ValidationInfo) -> int:
    number, unit = units.split_quantity(str(given)) or (0, "")
    years = read_quantity(given, units.LIFETIME, vocabulary(info)) if unit else number
    if not 1 <= years <= _MOST_YEARS or abs(years - round(years)) > 1e-9:
        raise ValueError(f"'{given}' does not fit here. Give whole years, from 1 to {_MOST_YEARS}.")
    return round(years)


class Days(Section):
    first: Day = key("The first local day", alias="from")
    last: Day = key("The last, included", alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last < self.first:
            raise fault_at("to", "The period ends before it starts. Swap `from` and `to`.")
        return self

    def days(self) -> list[date]:
        return days_from_to(self.first, self.last)


class Clustering(Section):
    method: Literal["kmeans", "medoids"] = key("A real day from each k-means cluster, or its mean", "medoids")
    extreme_days: bool = key("Adds each node's day of highest demand, besides the clusters", True)
    weights: dict[SeriesName, Annotated[float, Field(ge=0)]] = key("How much a series counts, if not 1", {})
    separately: tuple[Annotated[tuple[SeriesName, ...], Field(min_length=1)], ...] = key(
        "Groups of series, each clustered alone into `typical_days`, as are all the rest together. "
        "Every combination is then a day",
        (),
    )

    @model_validator(mode="after")
    def _apart(self) -> Self:
        listed = [name for group in self.separately for name in group]
        if twice := next((name for name in listed if listed.count(name) > 1), None):
            raise fault_at("separately", f"'{twice}' is listed twice. Keep it in one group.")
        return self


class Limits(Section):
    """Caps and shares hold for a year. A plan that cannot keep them is refused."""

    carbon_cap: Annotated[float, quantity(units.MASS, "any")] | None = key("On a year's `emissions_kg`", None)
    life_cycle_cap: Annotated[float, quantity(units.MASS, "any")] | None = key(
        "On a year's `emissions_kg` plus `life_cycle_kg`", None
    )
    renewable_share: PositiveFraction | None = key(
        "The renewables' output, after curtailment, over the demand of the loads at their nodes", None
    )
    investment_budget: Annotated[float, quantity(units.MONEY)] | None = key(
        "On the price of what is added, without renewals: in all stages, or in the stage that gives it", None
    )


class Stage(Change):
    """Years that are alike. `scale` and `set` refer to the site file, not to the stage before."""

    years: Annotated[int, Parsed(_years, "`5`", ("integer", "string"))] = key("")
    limits: Limits = key("A cap or a share here replaces the plan's", {})


class Uncertainty(Section):
    deviation: Annotated[float, Field(ge=0, le=1)] = key("The fraction by which the series is off, up or down")
    budget: Annotated[int, Field(ge=0)] = key("In at most this many steps of each day")

    @field_validator("budget")
    @classmethod
    def _within_a_day(cls, budget: int, info: ValidationInfo) -> int:
        if budget > (most := 24 * 3600 // vocabulary(info).step_s):
            raise ValueError(f"A day has {most} steps. Give at most that.")
        return budget


class Pareto(Section):
    """Annual cost against emissions plus life-cycle carbon."""

    points: Annotated[int, Field(ge=2, le=100)] = key("From the cheapest to the cleanest")
    preference: tuple[Annotated[float, Field(ge=0)], ...] = key("The weights of cost and of carbon", ["0.5", "0.5"])

    @model_validator(mode="after")
    def _weighs_both(self) -> Self:
        if len(self.preference) != 2 or not any(self.preference):
            raise fault_at("preference", "Give two weights, for cost and for carbon, such as [0.7, 0.3].")
        return self


class Plan(Section):
    period: Days = key("Its costs are scaled to 8,760 h")
    typical_days: Annotated[int | Literal["all"], Parsed(_typical_days, "`12` or `all`", ("integer", "string"))] = key(
        "The number of clusters, or `all` to size on every step"
    )
    discount_rate: Annotated[float, Field(ge=0, lt=1)] = key("Such as 0.06")
    clustering: Clustering = key("", {})
    stages: Annotated[tuple[Stage, ...], Field(min_length=1)] | None = key("Capacity is added at their starts", None)
    uncertainty: dict[SeriesName, Uncertainty] = key("Sizes are chosen for the worst case of these series", {})
    pareto: Pareto | None = key("", None)
    limits: Limits = key("", {})
    time_limit: PositiveHours = key("The search then ends, and the best plan found is kept with its gap", "10 min")
    accepted_gap: Annotated[float, Field(ge=0, lt=1)] | None = key(
        "Over this, slower and tighter [methods](planning.md#how-it-is-solved) take over", None
    )

    @model_validator(mode="after")
    def _clusters_something(self) -> Self:
        if self.typical_days == "all":
            if "clustering" in self.model_fields_set:
                raise fault_at("clustering", "Nothing is clustered with `typical_days: all`. Remove this key.")
        elif self.clustering.separately and self.typical_days >= len(self.period.days()):
            raise fault_at("typical_days", "The period has no more days than this, so none are clustered. Give fewer.")
        return self

    def combined_days_fault(self, series: set[str]) -> str | None:
        """What is wrong with the number of days that separate clustering of these series gives."""
        groups = self.clustering.separately
        count = len(groups) + bool(series.difference(*groups))
        if groups and self.typical_days != "all" and (days := self.typical_days**count) > _MOST_COMBINED_DAYS:
            return f"{count} groups combine to {days:,} days, over {_MOST_COMBINED_DAYS}. Use fewer groups or days."
        return None
