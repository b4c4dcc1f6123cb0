"""How a key of the site file is declared. One declaration gives its parsing, its JSON Schema and its manual entry."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, model_validator
from pydantic_core import PydanticCustomError, core_schema

from ies_platform.site.units import Dimension, HeatingValues


@dataclass(frozen=True)
class Substance:
    """What flows at a node, as far as the model needs to know."""

    heating_values: HeatingValues = field(default_factory=dict)
    co2_kg_per_kwh: float = 0.0  # released when it is burnt
    is_co2: bool = False


@dataclass(frozen=True)
class Vocabulary:
    """What a value may refer to, gathered before validation so that all errors come at once."""

    currency: str
    series: Mapping[str, Dimension | None] = field(default_factory=dict)  # None: its own unit is wrong
    component_types: Mapping[str, Any] = field(default_factory=dict)
    components: tuple[str, ...] = ()
    nodes: Mapping[str, Substance] = field(default_factory=dict)
    step_s: int = 60
    has_holidays: bool = True
    measured: Substance = Substance()  # what the quantities of the component at hand are amounts of


def vocabulary(info: ValidationInfo) -> Vocabulary:
    assert isinstance(info.context, Vocabulary)
    return info.context


class Section(BaseModel):
    # Defaults are written as a user would write them, and parsed like any value.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, given: Any) -> Any:
        # Pydantic reports an unknown key with its value only; let that value carry the right keys.
        if not isinstance(given, dict):
            return given
        keys = tuple(spec.alias or name for name, spec in cls.model_fields.items())
        return {name: value if name in keys else keys for name, value in given.items()}


def key(meaning: str, default: Any = ..., alias: str | None = None) -> Any:
    return Field(default, description=meaning, alias=alias)


@dataclass(frozen=True)
class Parsed:
    """Marks a type whose values a function reads from the user's text, raising ValueError with a remedy."""

    parse: Callable[[Any, ValidationInfo], Any]
    written_as: str
    json_types: tuple[str, ...] = ("string",)

    def __get_pydantic_core_schema__(self, *_: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(self.parse)

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return {"type": list(self.json_types), "$comment": self.written_as}


def fault_at(name: str, message: str) -> PydanticCustomError:
    """An error found across a section's keys, reported at one of them."""
    return PydanticCustomError("at_key", "{message}", {"key": name, "message": message})
