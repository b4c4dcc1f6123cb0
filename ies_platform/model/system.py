"""A site's whole energy system, put together and compiled."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ies_platform.model.carbon_cost import add_carbon_cost
from ies_platform.model.deviation_cost import add_deviation_costs
from ies_platform.model.device import devices
from ies_platform.model.following import add_following
from ies_platform.model.heat_mixing import add_heat_mixing
from ies_platform.model.node_balance import add_node_balances
from ies_platform.model.part import Part
from ies_platform.model.step import Inputs, Purpose, Step
from ies_platform.model.tallies import Tally, add_tallies
from ies_platform.model.template import Template, compile_step
from ies_platform.site.fields import Profile
from ies_platform.site.schema import Site


def compile_site(
    site: Site, purpose: Purpose = "operating", added: Mapping[str, float] | None = None, tallies: Iterable[Tally] = ()
) -> Template:
    step = Step(site, purpose, added or {})
    for name, tariff in site.tariffs.items():
        step.calendars[name] = lambda steps, t=tariff: t.prices(site.clock.local_times(steps), site.holidays)  # type: ignore[misc]
    for name, device in sorted(devices(site).items(), key=lambda named: named[1].built_last):
        (device.build_metered if purpose == "metering" else device.build)(Part(step, name))
    add_heat_mixing(step)
    add_node_balances(step)
    add_carbon_cost(step)
    if purpose in ("operating", "settling", "pricing"):
        add_deviation_costs(step)
    add_tallies(step, tallies)
    _keep_demand_served(step)
    if purpose == "settling":
        add_following(step)
    return compile_step(step)


def _keep_demand_served(step: Step) -> None:
    """A demand charge on a short peak can exceed `unserved_price`, and no site goes dark to save it."""

    def premium(price: Profile, inputs: Inputs) -> Any:
        # A tenth of the price stands for the energy that would be saved too.
        return np.maximum(step.demand_charges - 0.9 * price.at(inputs) * step.hours, 0)

    for key, unserved_kw in step.results_of("unserved_kw").items() if step.demand_charges else ():
        price = getattr(step.site.components[key.component], "unserved_price", None) or step.site.unserved_price
        step.steering += step.input(partial(premium, price)) * unserved_kw
