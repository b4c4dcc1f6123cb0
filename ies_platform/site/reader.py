"""From a document to a valid site, or to all that is wrong with it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from pydantic import ValidationError

from ies_platform.errors import InputError, Problem, suggest
from ies_platform.site import units
from ies_platform.site.clock import Clock
from ies_platform.site.component import Component
from ies_platform.site.document import Document, Key
from ies_platform.site.messages import explain
from ies_platform.site.networks.expansion import expanded
from ies_platform.site.node_schema import Node
from ies_platform.site.schema import Site
from ies_platform.site.section import Vocabulary

_BUILT_ON_NETWORKS = ("components", "nodes", "carbon", "sweeps")


class SiteError(InputError):
    """A bad site file. `sound_feeds` is the site cut down to its valid feeds, whose files can be checked."""

    def __init__(self, problems: list[Problem], sound_feeds: Site | None) -> None:
        super().__init__(*problems)
        self.sound_feeds = sound_feeds


def site_from(document: Document, component_types: Mapping[str, type[Component]]) -> Site:
    # A faulty currency is reported once, not again at every price.
    code = re.search("[A-Z]{3}", str(document.content.get("currency") or "").upper())
    currency, unread = code[0] if code else "EUR", []
    try:
        document = document if document.written else expanded(document, currency)
    except InputError as error:
        unread = list(error.problems)
    known = _vocabulary(document, currency, component_types)
    problems = [*unread, *document.repeated_keys, *_across_sections(document, currency)]
    try:
        site = _validate(document.content, document, known)
    except ValidationError as invalid:
        # Without its networks, the rest of the plant has faults that are not its own.
        errors = (error for error in invalid.errors() if not (unread and error["loc"][0] in _BUILT_ON_NETWORKS))
        problems += [explain(error, document) for error in errors]
        raise SiteError(problems, _sound_feeds(document, known, invalid)) from None
    if problems := [*problems, *(() if unread else _in_view_of_the_whole(site))]:
        raise SiteError(problems, site)
    return site


def _vocabulary(document: Document, currency: str, component_types: Mapping[str, type[Component]]) -> Vocabulary:
    """Faults are passed over here; validation reports each at its own key."""
    content, nodes, step_s = document.content, {}, 60
    for name, node in _entries(content, "nodes").items():
        with suppress(ValidationError):
            nodes[name] = Node.model_validate(node, context=Vocabulary(currency)).substance
    with suppress(ValueError):
        step_s = round(units.convert(str(content.get("step")), units.DURATION, currency) * 3600) or step_s
    series = _series_dimensions(document, currency) | dict.fromkeys(_entries(content, "tariffs"), units.ENERGY_PRICE)
    components, has_holidays = tuple(_entries(content, "components")), "holidays" in _entries(content, "location")
    return Vocabulary(currency, series, component_types, components, nodes, step_s, has_holidays)


def _in_view_of_the_whole(site: Site) -> Iterator[Problem]:
    named = dict.fromkeys(node for component in site.components.values() for node in component.nodes())
    for node in site.nodes:
        if node not in named and not site.document.changed_at:  # a variant may leave out its only component
            yield site.problem(("nodes", node), f"No component is at this node. {suggest(node, named)}")
    for name, component in site.components.items():
        for key, message in component.faults(site, name):
            yield site.problem(("components", name, key), message)
    for name, plan in site.plans.items():
        if fault := plan.combined_days_fault(site.used_series):
            yield site.problem(("plans", name, "clustering", "separately"), fault)
    for place, series in _series_in_studies(site) if not site.document.changed_at else ():
        if series not in site.used_series:
            yield site.problem(place, f"No component uses series '{series}', so this would change nothing. Remove it.")
    for name, sweep in site.sweeps.items():
        if sweep.plan and sweep.plan not in site.plans:
            message = f"There is no plan '{sweep.plan}'. {suggest(sweep.plan, site.plans)}"
            yield site.problem(("sweeps", name, "plan"), message)
        if sweep.dispatch and not site.dispatch:
            yield site.problem(("sweeps", name, "dispatch"), "This needs the site's own `dispatch` section. Add it.")
    if not site.document.changed_at:
        yield from _automation_faults(site)


def _automation_faults(site: Site) -> Iterator[Problem]:
    automation = site.automation
    if not site.is_dispatched:
        for key in sorted(automation.model_fields_set - {"enabled", "late_after", "replan"}):
            yield site.problem(("automation", key), "This needs `components` and `dispatch`. Add them, or remove it.")
    elif site.deadline < site.gate:
        yield site.problem(("automation", "deadline"), f"This is before the gate. Give {site.gate:%H:%M} or later.")
    has_meters = any(getattr(component, "metered", None) for component in site.components.values())
    if "measured" in (automation.strategies or ()) and not has_meters:
        yield site.problem(("automation", "strategies"), "No component is `metered`. Remove `measured`, or add meters.")


def _series_in_studies(site: Site) -> Iterator[tuple[Key, str]]:
    for name, plan in site.plans.items():
        yield from ((("plans", name, "uncertainty", series), series) for series in plan.uncertainty)
        weighted = (series for series in plan.clustering.weights if series not in site.tariffs)
        yield from ((("plans", name, "clustering", "weights", series), series) for series in weighted)
        for group in plan.clustering.separately:
            yield from ((("plans", name, "clustering", "separately"), series) for series in group)
        for n, stage in enumerate(plan.stages or ()):
            yield from ((("plans", name, "stages", n, "scale", series), series) for series in stage.scale)
    for series in site.dispatch.adp.errors if site.dispatch else ():
        yield ("dispatch", "adp", "errors", series), series
    for name, sweep in site.sweeps.items():
        for label, case in sweep.cases.items():
            yield from ((("sweeps", name, "cases", label, "scale", series), series) for series in case.scale)


def site_warnings(site: Site) -> Iterator[Problem]:
    """What is allowed but is most often a misspelt node."""
    supplied = {node for component in site.components.values() for node in component.supplies()}
    drawn = {node for component in site.components.values() for node in component.draws()}
    for name, component in site.components.items():
        for node in component.nodes():
            if node not in supplied or node not in drawn:
                fault = "supplies" if node not in supplied else "takes energy from"
                remedy = suggest(node, sorted((supplied | drawn) - {node}))
                remedy = remedy if remedy.endswith("?") else "Check its spelling, or add a market there."
                yield site.problem(("components", name), f"Nothing {fault} node '{node}'. {remedy}")


def _validate(content: Any, document: Document, known: Vocabulary) -> Site:
    site = Site.model_validate(content, context=known)
    site._document = document
    return site


def _entries(section: Any, key: str) -> dict[str, Any]:
    entries = section.get(key) if isinstance(section, dict) else None
    return entries if isinstance(entries, dict) else {}


def _series_dimensions(document: Document, currency: str) -> dict[str, units.Dimension | None]:
    dimensions: dict[str, units.Dimension | None] = {}
    for feed in _entries(document.content, "feeds").values():
        for name, series in _entries(feed, "series").items():
            dimensions[name] = None
            with suppress(ValueError, KeyError, TypeError):  # validation reports these at their own key
                fuel = units.heating_value(str(series["heating_value"]), currency) if "heating_value" in series else {}
                dimensions[name] = units.series_unit(str(series["unit"]), currency, fuel).dimension
    return dimensions


def _across_sections(document: Document, currency: str) -> Iterator[Problem]:
    """Faults between sections, found on the raw text so that they are reported with all the others."""
    content = document.content
    feed_of: dict[str, str] = {}
    for feed, entry in _entries(content, "feeds").items():
        if _entries(entry, "simulator") and "location" not in content:
            yield document.problem(("feeds", feed, "simulator"), "The simulator needs the site's `location`. Add it.")
        for name in _entries(entry, "series"):
            if feed_of.setdefault(name, feed) != feed:
                message = f"Feed '{feed_of[name]}' has a series of this name too. Rename one."
                yield document.problem(("feeds", feed, "series", name), message)
    for name in feed_of.keys() & _entries(content, "tariffs").keys():
        yield document.problem(("tariffs", name), f"Feed '{feed_of[name]}' has a series of this name too. Rename one.")
    with suppress(ValueError, KeyError, ArithmeticError, OSError):
        step_s = round(units.convert(str(content["step"]), units.DURATION, currency) * 3600)
        clock = Clock(str(content["timezone"]), step_s)
        if (clock.instant(date(2020, 7, 1)) - clock.instant(date(2020, 1, 1))) % 3600 % step_s:
            yield document.problem(("step",), "Clocks there change by half an hour. Use 30 min or less.")
    with suppress(ValueError, KeyError, ArithmeticError):
        step, horizon = (
            units.convert(str(text), units.DURATION, currency)
            for text in (content["step"], _entries(content, "dispatch")["horizon"])
        )
        if abs(horizon / step - max(round(horizon / step), 1)) > 1e-6 and horizon > 0:
            yield document.problem(("dispatch", "horizon"), "Give a whole number of the site's steps.")


def _sound_feeds(document: Document, known: Vocabulary, invalid: ValidationError) -> Site | None:
    faulty = {error["loc"][:2] for error in invalid.errors()}
    feeds = {
        name: feed
        for name, feed in _entries(document.content, "feeds").items()
        if ("feeds", name) not in faulty and "file" in feed
    }
    basics = {key: document.content.get(key) for key in ("timezone", "currency")}
    try:
        return _validate({"version": "1", "step": "1 h", "feeds": feeds, **basics}, document, known)
    except ValidationError:
        return None
