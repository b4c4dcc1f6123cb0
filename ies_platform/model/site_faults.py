"""Faults in a site file that show only once its components' types are known."""

from collections.abc import Iterator

from ies_platform.errors import Problem, suggest
from ies_platform.model.components.heat_pipe import heat_nodes
from ies_platform.model.components.line import Line
from ies_platform.model.components.load import Load
from ies_platform.model.components.market import Market
from ies_platform.model.components.storage import Storage, guided_stores
from ies_platform.model.components.storing import Storing
from ies_platform.model.components.unit import Unit
from ies_platform.model.device import SizedDevice, devices
from ies_platform.model.network_faults import network_faults
from ies_platform.model.tallies import renewable_nodes
from ies_platform.site.meter_schema import MAIN
from ies_platform.site.schema import Site


def site_faults(site: Site) -> list[Problem]:
    checks = (_quota_faults, _share_faults, _meter_faults, _dispatch_faults, _exergy_faults, network_faults)
    return [problem for check in checks for problem in check(site)]


def _exergy_faults(site: Site) -> Iterator[Problem]:
    warm = {*heat_nodes(site), *(name for name, node in site.nodes.items() if node.temperature is not None)}
    for name, unit in site.components.items():
        if isinstance(unit, Unit) and (unit.allocation or site.carbon.allocation) == "exergy":
            outputs = [node for node, _ in unit.efficiencies()]
            if len(outputs) > 1 and warm.isdisjoint(outputs):
                remedy = "Give its heat's node a `temperature` under `nodes`, or it `allocation: energy`."
                yield site.problem(("components", name, "allocation"), f"Its outputs have no temperatures. {remedy}")


def _meter_faults(site: Site) -> Iterator[Problem]:
    for name, device in devices(site).items():
        ports, place = device.meter_ports(site), ("components", name, "metered")
        for port in device.metered.ports.keys() - {MAIN, *ports} if device.metered else ():
            remedy = suggest(port, ports) if ports else "Give a single series."
            yield site.problem(place, f"It has no port '{port}'. {remedy}")
        if device.metered and device.metered.series & site.tariffs.keys():
            yield site.problem(place, "A tariff is no meter. Name a series from a feed.")


def _dispatch_faults(site: Site) -> Iterator[Problem]:
    for name in site.dispatch.deviation_prices if site.dispatch else ():
        each = site.components[name]
        if not (isinstance(each, Market | Line | Unit | Storing) or (isinstance(each, Load) and each.shift)):
            message = f"'{name}' keeps no schedule. Name a market, a line, a unit or a store."
            yield site.problem(("dispatch", "deviation_prices", name), message)
    if guide := site.dispatch and site.dispatch.guide:
        place = ("dispatch", "guide")
        if guide.plan not in site.plans and not site.document.changed_at:
            yield site.problem((*place, "plan"), f"There is no plan '{guide.plan}'. {suggest(guide.plan, site.plans)}")
        for name in (name for name in guide.stores if not isinstance(site.components[name], Storage)):
            yield site.problem((*place, "stores"), f"'{name}' is not a store. Remove it.")
        if not (guided_stores(site) or guide.stores or site.document.changed_at):
            yield site.problem(place, "No store's `duration` is longer than the horizon. Name the `stores` to guide.")


def _quota_faults(site: Site) -> Iterator[Problem]:
    allowed = {
        "by_load": ((Load,), "a load"),
        "by_output": ((SizedDevice, Market), "a market or a component with a capacity"),
        "renewable_reward": ((Unit,), "a converting unit"),
    }
    for key, (types, wanted) in allowed.items():
        for name in getattr(site.carbon.quota, key, None) or ():
            if not isinstance(site.components[name], types):
                yield site.problem(("carbon", "quota", key, name), f"'{name}' does not fit here. Name {wanted}.")


def _share_faults(site: Site) -> Iterator[Problem]:
    for name, plan in site.plans.items():
        shares = [limits.renewable_share for limits in (plan.limits, *(stage.limits for stage in plan.stages or ()))]
        if any(shares) and not renewable_nodes(site):
            yield site.problem(("plans", name, "limits"), "The site has no renewables. Remove `renewable_share`.")
