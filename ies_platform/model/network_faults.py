"""Faults in the nodes of heat and gas networks."""

from collections import defaultdict
from collections.abc import Iterator

from ies_platform.errors import Problem
from ies_platform.model.components.branch import all_branches
from ies_platform.model.components.gas_pipe import GasBranch
from ies_platform.model.components.heat_pipe import HeatPipe
from ies_platform.site.schema import Site

_ROUNDING = 1e-6
_HEAT_KEYS = ("source_flow", "load_flow", "supply_temperature", "return_temperature")


def network_faults(site: Site) -> Iterator[Problem]:
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for name, branch in all_branches(site).items():
        kind = "gas" if isinstance(branch, GasBranch) else "heat" if isinstance(branch, HeatPipe) else "power"
        for _, node in branch.ends():
            kinds[node].setdefault(kind, name)
    for node, own in kinds.items():
        if len(own) > 1:
            joined = " and ".join(f"a {kind} network ('{name}')" for kind, name in own.items())
            yield site.problem(("components", [*own.values()][-1]), f"Node '{node}' is in {joined}. Rename it in one.")
    for name, keyed in site.nodes.items() if not site.document.changed_at else ():
        for kind, keys in (("gas", ("pressure",)), ("heat", _HEAT_KEYS)):
            for key in (key for key in keys if getattr(keyed, key) and kind not in kinds[name]):
                yield site.problem(("nodes", name, key), f"No {kind} pipe ends at this node. Add one, or remove this.")
        if keyed.temperature is not None and "heat" in kinds[name]:
            yield site.problem(("nodes", name, "temperature"), "Its network gives its temperatures. Remove this key.")
    yield from _water_faults(site)


def _water_faults(site: Site) -> Iterator[Problem]:
    arriving: dict[str, float] = defaultdict(float)
    leaving: dict[str, float] = defaultdict(float)
    pipe_at, user_at = dict[str, str](), dict[str, str]()
    for name, each in site.components.items():
        if isinstance(each, HeatPipe):
            arriving[each.end] += each.mass_flow
            leaving[each.start] += each.mass_flow
            pipe_at |= dict.fromkeys(each.nodes(), name)
        else:
            user_at |= dict.fromkeys(each.nodes(), name)
    for name, pipe in pipe_at.items():
        node = site.nodes.get(name)
        source, load = (node.source_flow, node.load_flow) if node else (0, 0)
        came, went = (arriving[name] + source) / 3600, (leaving[name] + load) / 3600
        if abs(came - went) > _ROUNDING * max(came, went):
            yield site.problem(
                ("nodes", name) if node else ("components", pipe),
                f"At node '{name}', {came:.8g} kg/s arrive and {went:.8g} kg/s leave. "
                "Correct the pipes' `mass_flow`, or the node's `source_flow` or `load_flow`.",
            )
        elif name in user_at and not (source or load):
            yield site.problem(
                ("components", user_at[name]),
                f"No water passes it at node '{name}'. Give that node a `source_flow` or a `load_flow`.",
            )
