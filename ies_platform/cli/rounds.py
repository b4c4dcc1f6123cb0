"""`ies catch-up` and `ies refresh`."""

import time
from pathlib import Path

from ies_platform.cli import summaries
from ies_platform.cli.status import site_paths
from ies_platform.defs.rounds import go_round
from ies_platform.errors import InputError, PlatformError, Problem, combined
from ies_platform.home import Home
from ies_platform.operations import webhook
from ies_platform.operations.sites import load_sites
from ies_platform.operations.status import survey
from ies_platform.progress import printable


def make_round(home: Home, given: list[Path], only_stale: bool, workers: int | None) -> None:
    """A site that is broken or fails holds up no other."""
    sites, broken = load_sites(site_paths(home, given))
    if not (given or only_stale or broken or any(site.is_automated for site in sites)):
        message = "No site is automated. Name the site files, or add `automation: {enabled: true}` to them."
        raise InputError(Problem(home.path, "", message))
    sites = [site for site in sites if given or only_stale or site.is_automated]
    errors: list[PlatformError] = list(broken.values())
    warnings = []
    for each in go_round(home, sites, only_stale, workers) if sites else ():
        if each.site:
            nothing = "failed" if each.errors else "nothing is stale" if only_stale else "nothing is due"
            print(printable(f"{each.site}: {'; '.join(each.done) or nothing}"))
        warnings += [
            f"{each.site}: {warning}" if each.site and len(sites) > 1 else warning for warning in each.warnings
        ]
        errors += (e if isinstance(e, InputError) else PlatformError(f"{each.site}: {e}") for e in each.errors)
    if webhook.is_set():
        warnings[:0] = webhook.tell_webhook(home, survey(home, sites, broken, int(time.time()))[1])
    summaries.warnings(warnings)
    if errors:
        raise combined(errors)
