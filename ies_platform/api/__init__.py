"""The platform for notebooks: all in memory, without Dagster or a home. See docs/python.md."""

from ies_platform.api.planning import plan
from ies_platform.api.results import Results
from ies_platform.api.simulating import simulate
from ies_platform.api.sites import LoadedSite, load_site
from ies_platform.carbon import trace_carbon
from ies_platform.errors import InputError, PlatformError

__all__ = ["InputError", "LoadedSite", "PlatformError", "Results", "load_site", "plan", "simulate", "trace_carbon"]
