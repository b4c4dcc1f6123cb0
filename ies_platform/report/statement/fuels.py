"""Whether a purchase is a fuel, whose carbon the site emits, or energy whose carbon was emitted elsewhere."""

from ies_platform.model.components.fuel_presets import Chp, GasTurbine, Sofc
from ies_platform.model.components.gas_pipe import GasBranch
from ies_platform.model.components.market import Market
from ies_platform.model.components.storing import Storing
from ies_platform.model.components.thermal_presets import Boiler
from ies_platform.model.components.unit import Converter, Unit
from ies_platform.report.carriers import Carriers

FUEL, ENERGY, CO2 = "fuel", "purchased energy", "CO2"
_MOST_FROM_BURNING = 1.15  # a condensing boiler passes 1 on the lower heating value; a heat pump is far above


def kind_of(carriers: Carriers, node: str) -> tuple[str, bool]:
    """What is bought at a node, and whether the site file's `nodes` say so. If not, its users tell."""
    site = carriers.site
    joined = {other for other, carrier in carriers.of_node.items() if carrier == carriers.of_node.get(node)}
    stated = [each for name, each in site.nodes.items() if name in joined and (each.carrier or each.co2 is not None)]
    if stated:
        substances = [each.substance for each in stated]
        burns = any(substance.co2_kg_per_kwh for substance in substances)
        return CO2 if substances[0].is_co2 else FUEL if burns else ENERGY, True
    users = [c for c in site.components.values() if joined & {*c.nodes()} and not isinstance(c, Market | Storing)]
    fed = [user for user in users if isinstance(user, Unit) and user.input in joined]
    if any(isinstance(user, Boiler | Chp | GasTurbine | Sofc) for user in fed) or any(
        isinstance(user, GasBranch) and user.start in joined for user in users
    ):
        return FUEL, False
    only_burnt = len(fed) == len(users) > 0 and all(
        isinstance(unit, Converter) and sum(share.constant for _, share in unit.efficiencies()) <= _MOST_FROM_BURNING
        for unit in fed
    )
    return FUEL if only_burnt else ENERGY, False
