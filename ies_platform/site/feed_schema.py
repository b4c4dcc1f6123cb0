"""The `feeds` section of the site file."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ies_platform.errors import suggest
from ies_platform.site.fields import Day, Name, PositiveHours
from ies_platform.site.file_schema import FileFormat, Series
from ies_platform.site.section import Section, fault_at, key
from ies_platform.site.service_schema import (
    EnergyCharts,
    Entsoe,
    ForecastingService,
    GbCarbon,
    OpenMeteo,
    Service,
    web_address,
    with_variables,
)

_SERVICES = ("open_meteo", "energy_charts", "entsoe", "gb_carbon")
# The keys that each source takes, besides `series`.
_SOURCES = {
    "file": {"order", *FileFormat.model_fields},
    "url": {"headers", "timeout", *FileFormat.model_fields},
    **dict.fromkeys(("simulator", *_SERVICES), frozenset[str]()),
}
_AUCTION_RESULT = "13:00"


class Simulator(Section):
    start: Day = key("The first day")
    seed: Annotated[int, Field(ge=0)] = key("Feeds with the same seed share their weather", 0)


class Feed(FileFormat):
    """Series from one [source](sources.md): `file`, `url`, a service or the simulator."""

    file: Name | None = key("A file, a folder or a pattern such as `exports/*.csv`, relative to the site file", None)
    order: Literal["modified", "name"] = key("Of several files. Where they overlap, the later one counts", "modified")
    url: Annotated[str, AfterValidator(web_address)] | None = key("Of a file. It may hold `${IES_...}` variables", None)
    headers: dict[Name, Annotated[str, AfterValidator(with_variables)]] = key("Sent to `url`, with variables too", {})
    timeout: PositiveHours = key("For the download of `url`", "5 min")
    open_meteo: OpenMeteo | None = key("Weather and its forecasts", None)
    energy_charts: EnergyCharts | None = key("European prices and carbon intensity", None)
    entsoe: Entsoe | None = key("European day-ahead prices", None)
    gb_carbon: GbCarbon | None = key("British carbon intensity", None)
    simulator: Simulator | None = key("Invented data for any date, as in the demo", None)
    series: Annotated[dict[Name, Series], Field(min_length=1)] = key("By name")

    @property
    def source_key(self) -> str:
        return next(name for name in _SOURCES if getattr(self, name) is not None)

    @property
    def service(self) -> Service | None:
        return self.open_meteo or self.energy_charts or self.entsoe or self.gb_carbon

    @property
    def is_remote(self) -> bool:
        return bool(self.url or self.service)

    @property
    def has_forecasts(self) -> bool:
        return isinstance(self.service, ForecastingService) and self.service.forecasts

    @model_validator(mode="before")
    @classmethod
    def _auctions_are_published(cls, given: Any) -> Any:
        if not (isinstance(given, dict) and isinstance(given.get("series"), dict)):
            return given
        if not (
            "entsoe" in given or (isinstance(given.get("energy_charts"), dict) and "zone" in given["energy_charts"])
        ):
            return given
        series = {
            name: {"published": _AUCTION_RESULT, **keys} if isinstance(keys, dict) and "delay" not in keys else keys
            for name, keys in given["series"].items()
        }
        return given | {"series": series}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if all(getattr(self, name) is None for name in _SOURCES):
            others = ", ".join(f"`{name}`" for name in _SOURCES if name != "file")
            raise fault_at("file", f"This key is missing. Add the path of the file, or one of {others}.")
        source = self.source_key
        if unused := sorted(self.model_fields_set - {source, "series", *_SOURCES[source]}):
            raise fault_at(unused[0], f"A feed from `{source}` has no use for this key. Remove one of the two.")
        if self.file and re.match(r"https?://", self.file, re.IGNORECASE):
            raise fault_at("file", "This is a web address. Write `url` in place of `file`.")
        for name, series in self.series.items() if source not in ("file", "url") else ():
            if "where" in series.model_fields_set:
                raise fault_at("series", f"Series '{name}': `where` picks the rows of a file. Remove it.")
            if self.service and (fault := _misfit(series, self.service)):
                raise fault_at("series", f"Series '{name}': {fault}")
        return self


def _misfit(series: Series, service: Service) -> str | None:
    if service.columns and series.column not in service.columns:
        return f"The service has no column '{series.column}'. {suggest(series.column, service.columns)}"
    if not re.fullmatch(r"\w+", series.column, re.ASCII) or "_previous_day" in series.column:
        return f"'{series.column}' is not a variable of the service. Name one like temperature_2m."
    if series.unit.per_row:
        return "The service gives no amounts per row. Use a `unit` like degC, W/m2, EUR/MWh or g/kWh."
    if series.published is not None and not service.has_prices:
        return "What happened is not known ahead. Remove `published`, and give the service `forecasts: true`."
    return None
