"""Carbon flow tracing and the state of carbon of stores."""

from ies_platform.carbon.trace import CarbonTrace
from ies_platform.carbon.tracing import trace_carbon

__all__ = ["CarbonTrace", "trace_carbon"]
