"""Which way a series must move for supply to run short."""

from ies_platform.model.components.load import Load
from ies_platform.model.components.renewable import Source
from ies_platform.site.schema import Site


def stress_directions(site: Site) -> dict[str, int]:
    """For the series behind demand, 1; for those behind renewable output, -1."""
    directions: dict[str, int] = {}
    for place, profile in site.profiles.items():
        component = site.components.get(str(place[1])) if place[0] == "components" else None
        if isinstance(component, Load) and place[2] == "demand":
            directions |= {name: 1 for name, _ in profile.series}
        elif isinstance(component, Source) and place[2] in ("output", "irradiance", "speed"):
            directions |= {name: -1 for name, _ in profile.series}
    return directions
