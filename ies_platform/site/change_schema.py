"""How a stage or a sweep's case departs from the site file."""

from typing import Annotated, Any

from pydantic import Field

from ies_platform.site.fields import ComponentName, Name, SeriesName
from ies_platform.site.section import Parsed, Section, key

# Checked where it is put in place, like any value of the file.
AnyValue = Annotated[
    Any, Parsed(lambda given, _: given, "any value", ("string", "number", "boolean", "array", "object", "null"))
]


class Change(Section):
    scale: dict[SeriesName, Annotated[float, Field(ge=0)]] = key("Factors on series and tariffs", {})
    values: dict[Name, AnyValue] = key(
        "Other values, by their path in this file, such as `carbon.price`. `null` removes a key", {}, alias="set"
    )


class Case(Change):
    without: tuple[ComponentName, ...] = key("Components that are left out", ())
