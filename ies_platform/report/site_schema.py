"""The site file's JSON Schema, for completion in editors, from the same declarations that parse it."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from ies_platform.model.components import TYPES
from ies_platform.site.schema import Site


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])  # a key is left out, not set to null

    def function_before_schema(self, schema: Any) -> dict[str, Any]:
        inner = super().function_before_schema(schema)
        # The only list with such a step is one that takes a single item in its place.
        return {"anyOf": [inner["items"], inner]} if inner.get("type") == "array" else inner

    def dict_schema(self, schema: Any) -> dict[str, Any]:
        return {name: part for name, part in super().dict_schema(schema).items() if name != "propertyNames"}


def site_schema() -> dict[str, Any]:
    models = [(model, "validation") for model in (Site, *TYPES.values())]
    definitions = models_json_schema(models, schema_generator=_Generator)[1]["$defs"]  # type: ignore[arg-type]
    for definition in definitions.values():
        for spec in definition["properties"].values():
            if spec.get("default") in (None, [], {}):
                spec.pop("default", None)
            elif isinstance(spec["default"], str):
                spec["default"] = spec["default"].replace("money", "EUR")
    for name, device in TYPES.items():
        definitions[device.__name__]["properties"]["type"] = {"const": name}
    site = definitions.pop(Site.__name__)
    site["properties"]["components"]["additionalProperties"] = {
        "type": "object",
        "required": ["type"],
        "properties": {"type": {"enum": list(TYPES)}},
        "allOf": [
            {"if": {"properties": {"type": {"const": name}}}, "then": {"$ref": f"#/$defs/{device.__name__}"}}
            for name, device in TYPES.items()
        ],
    }
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **site, "$defs": definitions}


def schema_text() -> str:
    return json.dumps(site_schema(), indent=1)
