"""A site's compiled models, shared by all the days of a run."""

from functools import cached_property

from ies_platform.dispatch.guide import PlannedLevels
from ies_platform.dispatch.peaks import ExpectedPeaks
from ies_platform.dispatch.terminal import TerminalValues
from ies_platform.model.system import compile_site
from ies_platform.model.template import Template
from ies_platform.site.schema import Site


class Plant:
    def __init__(self, site: Site, planned_levels: PlannedLevels | None = None) -> None:
        self.site, self.planned_levels = site, planned_levels

    @cached_property
    def operating(self) -> Template:
        return compile_site(self.site)

    @cached_property
    def settling(self) -> Template:
        return compile_site(self.site, "settling")

    @cached_property
    def pricing(self) -> Template:
        return compile_site(self.site, "pricing")

    @cached_property
    def metering(self) -> Template:
        return compile_site(self.site, "metering")

    @cached_property
    def terminal_values(self) -> TerminalValues:
        return TerminalValues(self.site)

    @cached_property
    def expected_peaks(self) -> ExpectedPeaks:
        return ExpectedPeaks(self.operating)
