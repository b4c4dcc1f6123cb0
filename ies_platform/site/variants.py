"""A site file with some values changed, for a stage or a sweep."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any, TypeVar

from ies_platform.errors import InputError, Problem, suggest
from ies_platform.site.change_schema import Case, Change
from ies_platform.site.document import Document, Key
from ies_platform.site.file_schema import Limit
from ies_platform.site.networks.expansion import expanded
from ies_platform.site.schema import Site
from ies_platform.site.section import Section

S = TypeVar("S", bound=Section)
# What a stage cannot change, because all stages share their days and their sizes.
_STAGE_SECTIONS = ("components", "carbon", "nodes", "unserved_price")


def changed(site: Site, change: Change, place: Key, plan: str | None = None) -> Document:
    """`place` is where the change is written. Of the plans and sweeps, only `plan` is kept."""
    document, problems = replace(site.document, changed_at=place), []

    def with_values(source: dict[str, Any], of_networks: bool) -> dict[str, Any]:
        content = deepcopy({name: part for name, part in source.items() if name != "sweeps"})
        content["plans"] = {plan: content["plans"][plan]} if plan else {}
        for path in (path for path in change.values if (path.partition(".")[0] == "networks") == of_networks):
            try:
                _put(content, path, deepcopy(change.values[path]))
            except ValueError as fault:
                problems.append(site.problem(place, f"'{path}': {fault}"))
        return content

    if any(path.partition(".")[0] == "networks" for path in change.values):
        content = with_values(document.written or document.content, of_networks=True)
        document = expanded(replace(document, content=content), site.currency)
    content = with_values(document.content, of_networks=False)
    for name in change.without if isinstance(change, Case) else ():
        content["components"].pop(name, None)
        for stage in (content["plans"][plan].get("stages") or ()) if plan else ():
            its_own = f"components.{name}."
            stage["set"] = {path: v for path, v in stage.get("set", {}).items() if not f"{path}.".startswith(its_own)}
    if problems := [*problems, *_unscaled_outputs(site, content, place)]:
        raise InputError(*problems)
    return replace(document, content=content)


def _put(section: Any, path: str, value: Any) -> None:
    """Names may hold points themselves, so the longest key that fits is taken."""
    if not isinstance(section, dict | list):
        raise ValueError("This path goes on past a single value. Shorten it.")
    keys: dict[str, Any] = {str(n): n for n in (section if isinstance(section, dict) else range(len(section)))}
    found = max((key for key in keys if f"{path}.".startswith(f"{key}.")), key=len, default=None)
    if found is None and (isinstance(section, list) or "." in path or value is None):
        missing = path.partition(".")[0]
        raise ValueError(
            f"There is no '{missing}' to change. {suggest(missing, keys)} To add a section, set all of it."
        )
    if found not in (None, path):
        _put(section[keys[found]], path[len(found) + 1 :], value)
    elif value is None:
        del section[keys[path]]
    else:
        section[keys.get(path, path)] = value


def _unscaled_outputs(site: Site, content: dict[str, Any], place: Key) -> Iterator[Problem]:
    """A renewable's `output` is that of its `capacity` unless told otherwise, so a new capacity would do nothing."""
    for name, before in site.document.content.get("components", {}).items():
        after = content["components"].get(name) if isinstance(content.get("components"), dict) else None
        if not isinstance(after, dict) or after.get("type") != "renewable" or "reference_capacity" in after:
            continue
        if after.get("output") == before.get("output") and after.get("capacity") != before.get("capacity"):
            remedy = f"Give '{name}' a `reference_capacity`, so that its output follows."
            yield site.problem(place, f"A new capacity would not change what '{name}' gives. {remedy}")


def stage_faults(site: Site, staged: Site, change: Change, place: Key) -> Iterator[Problem]:
    for path in change.values:
        if path.partition(".")[0] not in _STAGE_SECTIONS:
            remedy = f"Keep to {', '.join(_STAGE_SECTIONS)}, and use `scale` for series and tariffs."
            yield site.problem(place, f"A stage cannot change '{path}'. {remedy}")
    if staged.components.keys() != site.components.keys():
        yield site.problem(place, "All stages have the same components. Set a `capacity` of 0 instead.")
    for name, component in site.components.items():
        invests = (getattr(each, "invest", None) for each in (component, staged.components.get(name, component)))
        if len({invest and (invest.max, invest.unit) for invest in invests}) > 1:
            yield site.problem(place, f"`invest.max` and `unit` of '{name}' hold for all stages. Do not change them.")
    for series in set(staged.model_series) - set(site.model_series):
        yield site.problem(
            place, f"Outside this stage nothing uses series '{series}'. Use `scale` on one that is used."
        )


def scaled(site: Site, factors: Mapping[str, float]) -> Site:
    """With its tariffs scaled, and the plausible range of its series to match their scaled values."""

    def times(section: S, factor: float, name: str) -> S:
        value = getattr(section, name)
        moved = replace(value, value=value.value * factor) if isinstance(value, Limit) else value and value * factor
        return section.model_copy(update={name: moved})

    tariffs, feeds = dict(site.tariffs), dict(site.feeds)
    for name, factor in factors.items():
        if tariff := tariffs.get(name):
            rates = tuple(times(rate, factor, "price") for rate in tariff.rates)
            tariffs[name] = times(tariff, factor, "price").model_copy(update={"rates": rates})
        elif name in site.series:
            feed, series = feeds[site.feed_of(name)], times(times(site.series[name], factor, "min"), factor, "max")
            feeds[site.feed_of(name)] = feed.model_copy(update={"series": feed.series | {name: series}})
    return site.with_sections(tariffs=tariffs, feeds=feeds)
