"""What needs someone's attention, and what to do about it."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from ies_platform.errors import InputError
from ies_platform.operations.outcomes import Outcome
from ies_platform.site.schema import Site


class State(StrEnum):
    """The gravest first."""

    ERROR = "error"
    FAILED = "failed"
    LATE = "late"
    DEGRADED = "degraded"
    STALE = "stale"


@dataclass(frozen=True)
class Finding:
    site: str  # empty for what all sites share
    state: State
    subject: str  # stays the same for as long as the trouble lasts
    detail: str
    remedy: str


def command(name: str, site: Site) -> str:
    return f"`ies {name} {shlex.quote(str(site.path))}`"


def site_errors(broken: Mapping[str, InputError]) -> Iterator[Finding]:
    remedy = "Correct it. To retire the site, remove its line from sites.json in the home."
    return (Finding(name, State.ERROR, "site file", str(error), remedy) for name, error in broken.items())


def failures(sites: Sequence[Site], outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    """One from before the site file was last edited is left out, as that may have been the cure."""
    by_name = {site.name: site for site in sites}
    for outcome in (outcome for outcome in outcomes if outcome.error):
        site = by_name.get(outcome.site)
        if not outcome.site:
            remedy = "Remove the cause. The next command or run publishes again."
        elif site and site.digest == outcome.site_digest:
            retry = "It is tried again while `ies ui` runs, or by `ies catch-up`." * site.is_automated
            remedy = f"Remove the cause. {retry or 'Then run the command again.'}"
        else:
            continue
        yield Finding(outcome.site, State.FAILED, outcome.work, str(outcome.error), remedy)
