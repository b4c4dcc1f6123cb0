"""What Dagster loads: the definitions for the home in $IES_HOME, else ./.ies."""

from ies_platform.defs.build import home_definitions
from ies_platform.home import Home

defs = home_definitions(Home.locate())
