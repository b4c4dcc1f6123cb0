"""A plan, in memory."""

from ies_platform.api.results import Results
from ies_platform.api.sites import LoadedSite
from ies_platform.errors import InputError, suggest
from ies_platform.planning.clustering import cluster_days, is_clustered
from ies_platform.planning.plan import make_plan


def plan(site: LoadedSite, name: str) -> Results:
    """Size one of the site file's `plans`, as `ies plan` does."""
    site._refuse_empty()
    history, keys = site._history, site._history.site
    if name not in keys.plans:
        raise InputError(keys.problem(("plans",), f"There is no plan '{name}'. {suggest(name, keys.plans)}"))
    wanted = keys.plans[name]
    outcome = make_plan(history, name, cluster_days(keys, wanted, history) if is_clustered(wanted) else None)
    return Results(outcome.tables, outcome.warnings)
