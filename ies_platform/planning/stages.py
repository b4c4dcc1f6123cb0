"""A plan's stages. A plan without any has one."""

from dataclasses import dataclass

import numpy as np

from ies_platform.model.device import sized_devices
from ies_platform.model.loading import stage_sites
from ies_platform.site.component import Investment
from ies_platform.site.plan_schema import Limits
from ies_platform.site.schema import Site


@dataclass(frozen=True)
class Stage:
    site: Site
    scale: dict[str, float]
    limits: Limits  # its budget is the stage's own
    first_year: int  # from 0
    years: int
    cost_share: float  # of all years, discounted
    time_share: float

    @property
    def investments(self) -> dict[str, Investment]:
        return {name: device.invest for name, device in sized_devices(self.site).items() if device.invest}


def stages_of(site: Site, name: str) -> list[Stage]:
    plan = site.plans[name]
    inherited = plan.limits.model_copy(update={"investment_budget": None})
    if plan.stages is None:
        return [Stage(site, {}, inherited, 0, 1, 1.0, 1.0)]
    firsts = np.cumsum([0, *(stage.years for stage in plan.stages)]).tolist()
    worth = (1 + plan.discount_rate) ** -np.arange(firsts[-1], dtype=float)
    return [
        Stage(
            staged,
            stage.scale,
            inherited.model_copy(update={key: limit for key, limit in stage.limits if limit is not None}),
            first,
            stage.years,
            float(worth[first : first + stage.years].sum() / worth.sum()),
            stage.years / firsts[-1],
        )
        for stage, staged, first in zip(plan.stages, stage_sites(site, name), firsts, strict=False)
    ]
