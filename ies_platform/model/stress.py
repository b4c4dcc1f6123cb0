"""Which way a series must move for supply to run short, and what then takes it up."""

from collections.abc import Iterator

from ies_platform.model.components.branch import islands
from ies_platform.model.components.load import Load
from ies_platform.model.components.market import Market
from ies_platform.model.components.renewable import Source
from ies_platform.model.components.storage import Storage
from ies_platform.model.components.storing import Storing
from ies_platform.model.components.unit import Unit
from ies_platform.site.schema import Site


def _drivers(site: Site) -> Iterator[tuple[str, int, str]]:
    for place, profile in site.profiles.items():
        component = site.components.get(str(place[1])) if place[0] == "components" else None
        if isinstance(component, Load) and place[2] == "demand":
            yield from ((name, 1, component.node) for name, _ in profile.series)
        elif isinstance(component, Source) and place[2] in ("output", "irradiance", "speed"):
            yield from ((name, -1, component.node) for name, _ in profile.series)


def stress_directions(site: Site) -> dict[str, int]:
    """For the series behind demand, 1; for those behind renewable output, -1."""
    return {name: direction for name, direction, _ in _drivers(site)}


def taken_up(site: Site) -> dict[str, tuple[bool, bool]]:
    """For each such series: whether a surplus, and a shortage, at its node leave all setpoints as they are."""
    island, sinks, sources, ordered = islands(site), set[str](), set[str](), set[str]()
    for each in site.components.values():
        if isinstance(each, Market):
            sinks |= {island[node] for node in each.draws()}
            sources |= {island[node] for node in each.supplies()}
        elif isinstance(each, Storage) and each.balancing:
            sinks.add(island[each.node])
            sources.add(island[each.node])
        elif isinstance(each, Unit) and each.balancing:
            sources |= {island[node] for node in each.supplies()}
        elif isinstance(each, Unit | Storing):
            ordered |= {island[node] for node in each.nodes()}
    return {
        name: (island[node] in sinks or island[node] not in ordered, island[node] in sources)
        for name, _, node in _drivers(site)
    }
