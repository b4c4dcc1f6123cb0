"""The live services that a feed may come from."""

import re
from typing import Annotated, ClassVar, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from ies_platform.errors import suggest
from ies_platform.site.fields import Day, Hours, Name, PositiveHours
from ies_platform.site.section import Section, fault_at, key

# Only variables with this prefix are read, so that someone else's site file cannot send out other secrets.
VARIABLE = re.compile(r"\$\{(IES_\w+)\}")
_ENTSOE_ZONES = {
    "AT": "10YAT-APG------L",
    "BE": "10YBE----------2",
    "CH": "10YCH-SWISSGRIDZ",
    "DE-LU": "10Y1001A1001A82H",
    "DK1": "10YDK-1--------W",
    "ES": "10YES-REE------0",
    "FR": "10YFR-RTE------C",
    "NL": "10YNL----------L",
}


def with_variables(text: str) -> str:
    if "${" in VARIABLE.sub("", text):
        raise ValueError("Only variables whose names start with IES_ are read. Write it like ${IES_METER_KEY}.")
    return text


def web_address(text: str) -> str:
    """The messages leave the text out, as it may hold a key."""
    try:
        parts = urlsplit(with_variables(text))
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and text.isprintable()
    except ValueError:
        with_variables(text)
        sound = False
    if not sound:
        raise ValueError("This is not a web address. Write it like https://example.org/meters.csv.")
    if parts.password and not VARIABLE.fullmatch(parts.password):
        raise ValueError("Keep the password in the environment, and write ${IES_METER_PASSWORD} in its place.")
    return text


def _base_address(text: str) -> str:
    if re.search(r"[?#@]|\$\{", text):
        raise ValueError("Give the address alone, such as http://127.0.0.1:8080. Keys come from the environment.")
    return web_address(text).rstrip("/")


def _entsoe_zone(text: str) -> str:
    if text.upper() in _ENTSOE_ZONES or re.fullmatch(r"\d\d[A-Z][A-Z\d-]{13}", text):
        return _ENTSOE_ZONES.get(text.upper(), text)
    raise ValueError(f"'{text}' is not a known zone or a 16-character EIC code. {suggest(text, _ENTSOE_ZONES)}")


def _outward_code(text: str) -> str:
    if not re.fullmatch(r"[A-Z]{1,2}\d[A-Z\d]?", text.upper()):
        raise ValueError(f"'{text}' is not the first part of a postcode. Write it like RG10.")
    return text.upper()


BaseAddress = Annotated[str, AfterValidator(_base_address)]


class Service(Section):
    # Keys that say when and how it is asked, and not what the values are.
    ASKING: ClassVar[set[str]] = {
        *("start", "end", "recheck", "timeout", "requests_per_minute", "base_url", "forecast_url", "past_runs_url"),
        *("forecasts", "forecasts_every", "past_forecasts_from"),
    }

    start: Day = key("The first local day to fetch")
    end: Day | None = key("The last. Else up to now, and tomorrow for prices", None)
    recheck: Hours = key("Values younger than this are asked for again, for the provider's corrections", "0 h")
    base_url: BaseAddress | None = key("Of a mirror or your own server", None)
    timeout: PositiveHours = key("For each reply", "60 s")
    requests_per_minute: Annotated[float, Field(gt=0)] | None = key("Else the service's published limit", None)

    @property
    def columns(self) -> tuple[str, ...]:
        """What a series' `column` may be; anything, if there are none."""
        return ()

    @property
    def has_prices(self) -> bool:
        return self.columns == ("price",)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end and self.end < self.start:
            raise fault_at("end", f"{self.end} is before `start`. Swap them.")
        return self


class ForecastingService(Service):
    forecasts: bool = key("Also keep the provider's forecasts, each with its issue time, and use them", False)
    forecasts_every: Hours = key("The least time between two fetches of the forecast", "1 h")

    @model_validator(mode="after")
    def _only_with_forecasts(self) -> Self:
        keys = {"forecasts_every", "past_forecasts_from", "forecast_url", "past_runs_url"} & self.model_fields_set
        if keys and not self.forecasts:
            raise fault_at(min(keys), "This is for forecasts. Add `forecasts: true`, or remove it.")
        return self


class OpenMeteo(ForecastingService):
    """Hourly weather. A series' `column` is a variable, such as `temperature_2m` or `shortwave_radiation`."""

    latitude: Annotated[float, Field(ge=-90, le=90)] | None = key("Else that of the site's `location`", None)
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = key("", None)
    tilt: Annotated[float, Field(ge=0, le=90)] | None = key("Degrees, for `global_tilted_irradiance`", None)
    azimuth: Annotated[float, Field(ge=-180, le=180)] | None = key("Degrees: 0 is south, -90 east, 90 west", None)
    past_forecasts_from: Day | None = key("From this day on, also what earlier runs had forecast", None)
    forecast_url: BaseAddress | None = key("For forecasts, if not `base_url`", None)
    past_runs_url: BaseAddress | None = key("For past forecasts, if not `base_url`", None)

    @model_validator(mode="after")
    def _a_whole_place(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise fault_at("latitude", "Give both `latitude` and `longitude`, or neither.")
        return self


class EnergyCharts(ForecastingService):
    """Day-ahead prices (`column: price`) of a `zone`, or the carbon intensity (`column: co2eq`) of a `country`."""

    zone: Name | None = key("A bidding zone, such as `DE-LU`", None)
    country: Annotated[Name, AfterValidator(str.lower)] | None = key("Such as `de`", None)

    @property
    def columns(self) -> tuple[str, ...]:
        return ("price",) if self.zone else ("co2eq",)

    @model_validator(mode="after")
    def _one_endpoint(self) -> Self:
        if (self.zone is None) == (self.country is None):
            raise fault_at("zone", "Give either `zone`, for prices, or `country`, for carbon. Both take two feeds.")
        if self.zone and self.forecasts:
            raise fault_at("forecasts", "The service has no forecast of prices. Remove this key.")
        return self


class Entsoe(Service):
    """Day-ahead prices (`column: price`). The token is read from the variable `IES_ENTSOE_TOKEN`."""

    zone: Annotated[str, AfterValidator(_entsoe_zone)] = key(f"{', '.join(_ENTSOE_ZONES)} or an EIC code")

    @property
    def columns(self) -> tuple[str, ...]:
        return ("price",)


class GbCarbon(ForecastingService):
    """Carbon intensity in Great Britain: `column: actual`, or `column: forecast`, which is all that regions have."""

    postcode: Annotated[str, AfterValidator(_outward_code)] | None = key("Its first part, such as `RG10`", None)
    region: Annotated[int, Field(ge=1, le=17)] | None = key("The service's number. Else the whole country", None)

    @property
    def columns(self) -> tuple[str, ...]:
        return ("forecast",) if self.postcode or self.region else ("actual", "forecast")

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.postcode and self.region:
            raise fault_at("region", "Give `postcode` or `region`, not both.")
        return self
