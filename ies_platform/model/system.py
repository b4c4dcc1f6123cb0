"""A site's whole energy system, put together and compiled."""

from collections.abc import Iterable, Mapping

from ies_platform.model.carbon_cost import add_carbon_cost
from ies_platform.model.device import devices
from ies_platform.model.following import add_following
from ies_platform.model.node_balance import add_node_balances
from ies_platform.model.part import Part
from ies_platform.model.step import Purpose, Step
from ies_platform.model.tallies import Tally, add_tallies
from ies_platform.model.template import Template, compile_step
from ies_platform.site.schema import Site


def compile_site(
    site: Site, purpose: Purpose = "operating", added: Mapping[str, float] | None = None, tallies: Iterable[Tally] = ()
) -> Template:
    step = Step(site, purpose, added or {})
    for name, tariff in site.tariffs.items():
        step.calendars[name] = lambda steps, t=tariff: t.prices(site.clock.local_times(steps), site.holidays)  # type: ignore[misc]
    for name, device in sorted(devices(site).items(), key=lambda named: named[1].built_last):
        device.build(Part(step, name))
    add_node_balances(step)
    add_carbon_cost(step)
    add_tallies(step, tallies)
    step.steering += step.unserved_premium * sum(step.results_of("unserved_kw").values())
    if purpose == "settling":
        add_following(step)
    return compile_step(step)
