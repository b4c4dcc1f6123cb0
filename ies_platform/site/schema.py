"""The site file as a whole."""

import hashlib
import json
from collections.abc import Iterator
from datetime import date, time, timedelta
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, Field, PrivateAttr

from ies_platform.errors import Problem
from ies_platform.site.automation_schema import Automation
from ies_platform.site.carbon_schema import Carbon
from ies_platform.site.clock import Clock, public_holidays
from ies_platform.site.component import AnyComponent
from ies_platform.site.dispatch_schema import Dispatch
from ies_platform.site.document import Document, Key
from ies_platform.site.feed_schema import Feed
from ies_platform.site.fields import Name, Penalty, PositiveHours, Profile, Timezone
from ies_platform.site.file_schema import Series
from ies_platform.site.network_schema import Network
from ies_platform.site.node_schema import Node
from ies_platform.site.plan_schema import Plan
from ies_platform.site.section import Parsed, Section, Substance, key
from ies_platform.site.sweep_schema import Sweep
from ies_platform.site.time_windows import Tariff

FORMAT_VERSION = 1
_STEP_MINUTES = (5, 6, 10, 12, 15, 20, 30, 60)
_NOT_THE_PLANT = ("feeds", "plans", "sweeps", "automation")
_MINUTES_AFTER_GATE = 15  # for the auction's result to arrive


def _version(given: Any, _: object) -> int:
    if given != str(FORMAT_VERSION):
        raise ValueError(f"This release reads version {FORMAT_VERSION}. Write that, or upgrade the platform.")
    return FORMAT_VERSION


def _currency(code: str) -> str:
    if not (len(code) == 3 and code.isascii() and code.isalpha() and code.isupper()):
        raise ValueError(f"'{code}' is not a currency code. Give three capitals, such as EUR.")
    return code


def _step(hours: float) -> float:
    if round(hours * 60, 6) not in _STEP_MINUTES:
        raise ValueError(f"A step must divide the hour. Use {', '.join(map(str, _STEP_MINUTES))} min.")
    return round(hours * 60) / 60


def _holidays(region: str) -> str:
    try:
        public_holidays(region)
    except NotImplementedError:
        raise ValueError(f"No holidays are known for '{region}'. Use a code like DE or DE-HE.") from None
    return region


class Location(Section):
    latitude: Annotated[float, Field(ge=-90, le=90)] = key("Degrees north")
    longitude: Annotated[float, Field(ge=-180, le=180)] = key("Degrees east")
    holidays: Annotated[str, AfterValidator(_holidays)] | None = key("A country or region, such as `DE-HE`", None)


class Site(Section):
    version: Annotated[int, Parsed(_version, "`1`", ("integer",))] = key("Of the file's format")
    timezone: Timezone = key("Days are local, so they may have 23 or 25 hours")
    currency: Annotated[str, AfterValidator(_currency)] = key("Such as `EUR`")
    step: Annotated[PositiveHours, AfterValidator(_step)] = key("5, 6, 10, 12, 15, 20, 30 or 60 min")
    location: Location | None = key("", None)
    unserved_price: Penalty = key("Of demand that is not met. Keep it far above any price", "10 money/kWh")
    feeds: dict[Name, Feed] = key("By name", {})
    tariffs: dict[Name, Tariff] = key("By name", {})
    nodes: dict[Name, Node] = key("By name. Only fuels, CO2 and the nodes of heat and gas networks need an entry", {})
    networks: dict[Name, Network] = key("By name. Each adds nodes and components from tables", {})
    components: dict[Name, AnyComponent] = key("By name, each with a `type`", {})
    gas_pipe_tolerance: Annotated[float, Field(ge=1e-4, le=0.1)] = key(
        "The largest [error](networks.md#gas) in a gas pipe's pressure drop, as a fraction", 0.001
    )
    carbon: Carbon = key("", {"price": "0 money/t"})
    plans: dict[Name, Plan] = key("By name", {})
    dispatch: Dispatch | None = key("", None)
    sweeps: dict[Name, Sweep] = key("By name", {})
    automation: Automation = key("", {})

    _document: Document = PrivateAttr()

    @property
    def document(self) -> Document:
        return self._document

    @property
    def path(self) -> Path:
        return self._document.path

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def digest(self) -> str:
        """Identifies the site file's text, so that a result can be tied to it."""
        return self._document.digest

    @property
    def plant_content(self) -> dict[str, Any]:
        """As written, all that dispatch depends on other than the data: no comments, feeds or plans."""
        content = {n: part for n, part in self._document.content.items() if n not in _NOT_THE_PLANT}
        dispatch = content.get("dispatch") or {}
        content["dispatch"] = {name: dispatch[name] for name in dispatch if name not in ("start", "keep_forecasts")}
        return content

    @property
    def plant_digest(self) -> str:
        return hashlib.sha256(json.dumps(self.plant_content).encode()).hexdigest()[:16]

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.timezone, round(self.step * 3600))

    @cached_property
    def series(self) -> dict[str, Series]:
        return {name: series for feed in self.feeds.values() for name, series in feed.series.items()}

    @cached_property
    def profiles(self) -> dict[Key, Profile]:
        """Every value that may vary in time, by its key."""
        return dict(_profiles(self, ()))

    @cached_property
    def model_series(self) -> tuple[str, ...]:
        """The series that the equations use, and so the ones that plans and dispatch need."""
        return tuple(name for name in self.series if name in self.used_series)

    @cached_property
    def used_series(self) -> set[str]:
        """The series and the tariffs that the equations use."""
        return {name for profile in self.profiles.values() for name, _ in profile.series}

    @cached_property
    def meter_series(self) -> tuple[str, ...]:
        """The series that record what the plant did."""
        recorded = {name for component in self.components.values() for name in component.meter_series()}
        return tuple(name for name in self.series if name in recorded or name in self.charge_readings)

    @property
    def charge_readings(self) -> tuple[str, ...]:
        return tuple(name for component in self.components.values() for name in component.charge_readings())

    @property
    def metered_only_series(self) -> set[str]:
        """They follow from how the plant was run, so a simulated strategy must not see them."""
        return set(self.meter_series) - set(self.model_series)

    @property
    def dispatching(self) -> Dispatch:
        assert self.dispatch is not None, "only sites with a dispatch section are dispatched"
        return self.dispatch

    @property
    def horizon_steps(self) -> int:
        return round(self.dispatching.horizon / self.step)

    @property
    def gate(self) -> time:
        """The local time on the day before at which a day's schedule is fixed."""
        if self.dispatching.gate is not None:
            return self.dispatching.gate
        published = (series.published for series in self.series.values() if series.published is not None)
        return max(published, default=time(13))

    def gate_s(self, day: date) -> int:
        """When that day's schedule is fixed."""
        return self.clock.instant(day - timedelta(1), self.gate)

    @property
    def deadline(self) -> time:
        """The local time on the day before at which a day is scheduled, whether or not its prices have come."""
        if self.automation.deadline is not None:
            return self.automation.deadline
        return time(*divmod(min(60 * self.gate.hour + self.gate.minute + _MINUTES_AFTER_GATE, 24 * 60 - 1), 60))

    @property
    def is_automated(self) -> bool:
        """Simulated feeds are always up to date. Of others, only the user knows whether they arrive by themselves."""
        if "automation" in self.model_fields_set:
            return self.automation.enabled
        return bool(self.feeds) and all(feed.simulator for feed in self.feeds.values())

    @property
    def is_dispatched(self) -> bool:
        return bool(self.components and self.dispatch)

    def lacks_components(self) -> Problem:
        return self.problem(("components",), "There are none. Add the site's loads, markets and equipment.")

    def lacks_dispatch(self, start: date) -> Problem:
        return self.problem(("dispatch",), f"This key is missing. Add `dispatch: {{start: {start}, horizon: 24 h}}`.")

    @property
    def holidays(self) -> str | None:
        return self.location.holidays if self.location else None

    def with_sections(self, **sections: Any) -> "Site":
        """A copy with other sections, and nothing derived from the old ones."""
        site = Site.model_construct(
            self.model_fields_set, **{name: getattr(self, name) for name in Site.model_fields} | sections
        )
        site._document = self._document
        return site

    def substance(self, node: str) -> Substance:
        return self.nodes[node].substance if node in self.nodes else Substance()

    def flow_unit(self, node: str) -> str:
        return "kg/h" if self.substance(node).is_co2 else "kW"

    def unit_of(self, series: str) -> str:
        return self.series[series].unit.dimension.label(self.currency)

    def feed_of(self, series: str) -> str:
        return next(name for name, feed in self.feeds.items() if series in feed.series)

    def file_of(self, feed: str) -> Path:
        """Where a feed's values come from: its file, or the site file for a simulated one."""
        file = self.feeds[feed].file
        return self.path.parent / file if file else self.path

    def problem(self, place: Key, message: str) -> Problem:
        return self._document.problem(place, message)


def _profiles(value: Any, place: Key) -> Iterator[tuple[Key, Profile]]:
    if isinstance(value, Profile):
        yield place, value
    elif isinstance(value, BaseModel | dict):
        for name, inner in dict(value).items():
            yield from _profiles(inner, (*place, name))
