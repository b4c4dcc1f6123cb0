from functools import partial
from typing import Self

import pyomo.core as pyo
from pydantic import model_validator

from ies_platform.model.part import Part
from ies_platform.model.step import Expression
from ies_platform.site.fields import Fraction, Name
from ies_platform.site.schema import Site
from ies_platform.site.section import Section, fault_at, key


class Blend(Section):
    """A second fuel, mixed with the input by volume. Both nodes need a heating value per m3.

    least, most:  min <= its volume / the volume of both <= max,  where volume = power / heating value
    """

    node: Name = key("", "hydrogen")
    share: Fraction | None = key("A fixed share", None)
    min: Fraction = key("Without `share`: the least", 0)
    max: Fraction | None = key("Without `share`: the most", None)

    @model_validator(mode="after")
    def _fixed_or_free(self) -> Self:
        if (self.share is None) == (self.max is None) or (self.share is not None and self.min):
            raise fault_at("share", "Give either this, or `max` and perhaps `min`.")
        if self.max is not None and self.min > self.max:
            raise fault_at("min", "`min` is above `max`. Swap or correct them.")
        return self

    def energy_share(self, site: Site, main_node: str, volume_share: float) -> float:
        main, second = (site.substance(node).heating_values["m3"] for node in (main_node, self.node))
        return volume_share * second / (volume_share * second + (1 - volume_share) * main)

    def split(self, part: Part, main_node: str, fuel_kw: Expression) -> dict[str, Expression]:
        """The power drawn from each of the two nodes."""
        b, by_energy = part.block, partial(self.energy_share, part.site, main_node)
        if self.share is not None:
            second_kw = by_energy(self.share) * fuel_kw
        else:
            b.blended_kw = second_kw = pyo.Var(bounds=(0, None))
            b.least = pyo.Constraint(expr=second_kw >= by_energy(self.min) * fuel_kw)
            b.most = pyo.Constraint(expr=second_kw <= by_energy(self.max or 0) * fuel_kw)
        return {main_node: fuel_kw - second_kw, self.node: second_kw}
