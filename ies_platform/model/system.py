"""A site's whole energy system, put together and compiled."""

from collections.abc import Mapping
from pathlib import Path

from ies_platform.model.carbon_cost import add_carbon_cost
from ies_platform.model.components import TYPES
from ies_platform.model.device import devices
from ies_platform.model.following import add_following
from ies_platform.model.node_balance import add_node_balances
from ies_platform.model.step import Part, Step
from ies_platform.model.template import Template, compile_step
from ies_platform.site.reader import read_site
from ies_platform.site.schema import Site


def load_site(path: Path) -> Site:
    return read_site(path, TYPES)


def operating_model(site: Site, added: Mapping[str, float] | None = None) -> Template:
    return compile_step(_build(site, added or {}))


def sizing_model(site: Site) -> Template:
    return compile_step(_build(site, None))


def settlement_model(site: Site) -> Template:
    step = _build(site, {})
    add_following(step)
    return compile_step(step)


def _build(site: Site, added: Mapping[str, float] | None) -> Step:
    step = Step(site, added)
    for name, device in devices(site).items():
        device.build(Part(step, name))
    add_node_balances(step)
    add_carbon_cost(step)
    return step
