"""A site file read with all component types, and its variants."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from ies_platform.errors import InputError, Problem
from ies_platform.model.components import TYPES
from ies_platform.model.site_faults import site_faults
from ies_platform.site.document import Document, read_document
from ies_platform.site.reader import site_from
from ies_platform.site.schema import Site
from ies_platform.site.variants import changed, stage_faults


def load_site(path: Path) -> Site:
    return site_of(read_document(path))


def site_of(document: Document) -> Site:
    site = site_from(document, TYPES)
    checks: list[Callable[[], object]] = [partial(stage_sites, site, name) for name in site.plans]
    checks += [partial(sweep_sites, site, name) for name in site.sweeps]
    if problems := [*site_faults(site), *_problems_of(checks)]:
        raise InputError(*problems)
    return site


def stage_sites(site: Site, plan: str) -> list[Site]:
    """The site as it is in each stage of a plan."""
    sites = []
    for n, stage in enumerate(site.plans[plan].stages or ()):
        place = ("plans", plan, "stages", n, "set")
        staged = site_of(changed(site, stage, place)) if stage.values else site
        if problems := list(stage_faults(site, staged, stage, place)):
            raise InputError(*problems)
        # All stages list their sizes in one order, and keep the tariffs of a site that a sweep has scaled.
        components = {name: staged.components[name] for name in site.components}
        sites.append(staged.with_sections(components=components, tariffs=site.tariffs))
    return sites or [site]


def sweep_sites(site: Site, name: str) -> dict[str, Site]:
    sweep = site.sweeps[name]
    documents = {label: changed(site, case, ("sweeps", name), sweep.plan) for label, case in sweep.variants().items()}
    for path in {path for case in sweep.variants().values() for path in case.values}:
        if path.partition(".")[0] == ("dispatch" if sweep.plan else "plans"):
            raise InputError(site.problem(("sweeps", name), f"'{path}' has no bearing on this sweep. Remove it."))
    sites = {label: site_of(document) for label, document in documents.items()}
    for label, variant in sites.items():
        if not (variant.components and (sweep.plan in variant.plans if sweep.plan else variant.dispatch)):
            raise InputError(site.problem(("sweeps", name), f"'{label}' leaves nothing to run. Remove less."))
    return sites


def _problems_of(checks: list[Callable[[], object]]) -> Iterator[Problem]:
    for check in checks:
        try:
            check()
        except InputError as error:
            yield from error.problems
