"""The `sweeps` section of the site file."""

import json
from itertools import product
from math import prod
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ies_platform.site.change_schema import AnyValue, Case
from ies_platform.site.fields import Name
from ies_platform.site.plan_schema import Days
from ies_platform.site.section import Section, fault_at, key

_MOST_CASES = 1000


class SweptDays(Days):
    strategy: Literal["mpc", "day_ahead", "rules", "perfect", "adp"] = key("", "mpc")


class Sweep(Section):
    """One plan, or the dispatch of some days, for each case and each combination of the varied values."""

    plan: Name | None = key("The plan that is made", None)
    dispatch: SweptDays | None = key("In place of `plan`: the days that are run", None)
    vary: dict[Name, Annotated[tuple[AnyValue, ...], Field(min_length=1)]] = key(
        "Values to try, by their path in this file, such as `carbon.price`", {}
    )
    cases: dict[Name, Case] = key("By name. `{}` is the site as it is", {})

    @model_validator(mode="after")
    def _sweeps_something(self) -> Self:
        if (self.plan is None) == (self.dispatch is None):
            raise fault_at("plan", "Give either this or `dispatch`.")
        if not (self.vary or self.cases):
            raise fault_at("vary", "Nothing is varied. Add this key or `cases`.")
        if (count := max(len(self.cases), 1) * prod(map(len, self.vary.values()))) > _MOST_CASES:
            raise fault_at("vary", f"This makes {count:,} variants. Keep to {_MOST_CASES:,}.")
        for path, values in self.vary.items():
            if len(set(map(spelt, values))) < len(values):
                raise fault_at("vary", f"'{path}' has a value twice. Remove one.")
            if name := next((name for name, case in self.cases.items() if path in case.values), None):
                raise fault_at("vary", f"Case '{name}' sets '{path}' too. Keep one of them.")
        return self

    def variants(self) -> dict[str, Case]:
        variants = {}
        plain = Case.model_construct(scale={}, values={}, without=())
        for (name, case), values in product((self.cases or {"": plain}).items(), product(*self.vary.values())):
            varied = dict(zip(self.vary, values, strict=True))
            label = ", ".join(filter(None, [name, *(f"{path} = {spelt(value)}" for path, value in varied.items())]))
            variants[label] = case.model_copy(update={"values": case.values | varied})
        return variants


def spelt(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
