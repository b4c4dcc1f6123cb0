"""Value functions: the expected cost of the later steps, as the highest of some planes over the state."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ies_platform.dispatch.terminal import Terminal
from ies_platform.model.assembly import Assembly
from ies_platform.model.linear_program import LinearProgram
from ies_platform.model.step import StateKey
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site

_CONSTANT = ("", "constant")


@dataclass(frozen=True)
class ValueFunctions(Terminal):
    """For the state after each step but the last, which has the horizon's own value."""

    first_step: int = 0
    keys: tuple[StateKey, ...] = ()
    planes: Floats = field(default_factory=lambda: np.zeros((0, 0, 1)))  # by step and plane: the slopes, a constant

    def applied(self, site: Site, lp: LinearProgram, ends: dict[StateKey, int], end_step: int) -> LinearProgram:
        if not self.planes.shape[1]:
            return lp
        planes, assembly = self.planes[end_step - self.first_step], Assembly()
        assembly.include(lp)
        # Less a constant, so that a relative gap refers to the step's own cost.
        later = assembly.columns(1, 1.0, lower=-np.inf)
        rows = assembly.rows((np.repeat(later, len(planes)), 1), lower=planes[:, -1] - self.level(end_step))
        assembly.enter(rows[:, None], np.array([ends[key] for key in self.keys], dtype=np.int64), -planes[:, :-1])
        return assembly.program()

    def level(self, end_step: int) -> float:
        return float(self.planes[end_step - self.first_step, 0, -1]) if self.planes.shape[1] else 0.0

    def as_frame(self, site: Site) -> pl.DataFrame:
        step, plane, term = np.indices(self.planes.shape).reshape(3, -1)
        components, quantities = (pl.Series(names)[term] for names in zip(*self.keys, _CONSTANT, strict=True))
        return pl.DataFrame(
            {
                "time": site.clock.times(self.first_step + step),
                "plane": plane,
                "component": components,
                "quantity": quantities,
                "value": self.planes.ravel(),
            }
        )

    @classmethod
    def from_frame(cls, rows: pl.DataFrame, first_step: int, keys: tuple[StateKey, ...]) -> "ValueFunctions":
        terms = [rows.filter(component=c, quantity=q).sort("time", "plane")["value"] for c, q in (*keys, _CONSTANT)]
        planes = np.column_stack(terms).reshape(rows["time"].n_unique(), -1, len(terms))
        return cls(first_step=first_step, keys=keys, planes=planes)
