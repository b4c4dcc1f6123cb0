"""The manual's pages of keys, from the declarations. `make docs` writes them."""

import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ies_platform.model.components import TYPES
from ies_platform.report.site_schema import site_schema
from ies_platform.site.schema import Site

_GENERATED = "<!-- Generated from the declarations by `make docs`. -->"
_HOW_TO_READ = (
    'The "Written as" column shows an example; any unit of its dimension serves, and any currency stands for the '
    "site's. See [the site file](site-file.md) for values that vary."
)
_BOUNDS = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}
_PLAIN = {"string": "text", "number": "a number", "integer": "a whole number", "boolean": "`true` or `false`"}


class _Page:
    def __init__(self) -> None:
        self.schema = site_schema()
        self.sections: dict[str, None] = {}  # those that keys have referred to, in order

    def written_as(self, spec: dict[str, Any]) -> str:
        if "$ref" in spec:
            self.sections[name := spec["$ref"].rpartition("/")[2]] = None
            return _link(_title(name))
        if "allOf" in spec:
            return "[component](components.md)"
        if "anyOf" in spec:
            return f"{self.written_as(spec['anyOf'][0])}, or a list of them"
        if "enum" in spec:
            return ", ".join(f"`{repr(choice)[1:-1]}`".replace("|", "\\|") for choice in spec["enum"])
        if "$comment" in spec:
            return str(spec["$comment"])
        if spec["type"] in ("array", "object"):
            inner = self.written_as(spec.get("items") or spec["additionalProperties"])
            return f"a list of: {inner}" if spec["type"] == "array" else f"by key: {inner}"
        bounds = " and ".join(f"{sign} {spec[name]:g}" for name, sign in _BOUNDS.items() if name in spec)
        return f"{_PLAIN[spec['type']]} {bounds}".strip()

    def table(self, definition: dict[str, Any], keys: list[str]) -> Iterator[str]:
        if keys:
            yield "| Key | Written as | Default | Meaning |\n|---|---|---|---|" + "".join(
                f"\n| `{key}` | {self.written_as(spec)} | {_default(spec, key in definition.get('required', ()))} "
                f"| {spec.get('description', '')} |"
                for key, spec in ((key, definition["properties"][key]) for key in keys)
            )

    def subsections(self) -> Iterator[str]:
        done: set[str] = set()
        while name := next((name for name in self.sections if name not in done), None):
            done.add(name)
            definition = self.schema["$defs"][name]
            yield f"### {_title(name)}"
            yield from _explanation(definition.get("description"))
            yield from self.table(definition, list(definition["properties"]))


def _default(spec: dict[str, Any], required: bool) -> str:
    default = spec.get("default")
    if required or default is None or isinstance(default, dict):
        return "required" if required else ""
    return f"`{str(default).lower() if isinstance(default, bool) else default}`"


def _title(class_name: str) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", " ", class_name).capitalize()


def _link(heading: str) -> str:
    return f"[{heading}](#{heading.lower().replace(' ', '-')})"


def _explanation(docstring: str | None) -> Iterator[str]:
    """A docstring's paragraphs. Those that state equations are set as code."""
    for paragraph in inspect.cleandoc(docstring).split("\n\n") if docstring else ():
        yield f"```text\n{paragraph}\n```" if re.search(r" [<>]?= ", paragraph) else paragraph


def _own_keys(model: type[BaseModel]) -> list[str]:
    annotated = inspect.get_annotations(model)
    return [
        field.alias or name
        for name, field in model.model_fields.items()
        if name in annotated and field.description is not None
    ]


def _heading(model: type) -> str:
    return next((name for name, device in TYPES.items() if device is model), f"{_title(model.__name__)} keys")


def components_page() -> str:
    page, shared = _Page(), dict[type[BaseModel], dict[str, Any]]()

    def entry(model: type[BaseModel], definition: dict[str, Any]) -> Iterator[str]:
        yield f"### {_heading(model)}"
        yield from _explanation(model.__doc__)
        yield from page.table(definition, _own_keys(model))
        parents = [
            parent
            for parent in model.__mro__[1:]
            if issubclass(parent, BaseModel) and parent is not BaseModel and _own_keys(parent)
        ]
        if parents and model in TYPES.values():
            yield "Further keys: " + ", ".join(_link(_heading(parent)) for parent in parents) + "."
        for parent in (parent for parent in parents if parent not in TYPES.values()):
            shared.setdefault(parent, definition)

    parts = [_GENERATED, "# Components", "Types: " + ", ".join(map(_link, TYPES)) + ".", _HOW_TO_READ]
    parts.append("Every node balances exactly, so heat can be thrown away only through a market that takes it.")
    parts += [
        "## Types",
        *(part for device in TYPES.values() for part in entry(device, page.schema["$defs"][device.__name__])),
    ]
    parts.append("## Shared keys")
    for model, definition in list(shared.items()):
        required = [name for name, field in model.model_fields.items() if field.is_required()]
        defaults = {
            name: {key: value for key, value in spec.items() if key != "default" or name not in required}
            for name, spec in definition["properties"].items()
        }
        parts += entry(model, {"properties": defaults, "required": required})
    return "\n\n".join([*parts, "## Sections", *page.subsections()]) + "\n"


def keys_page() -> str:
    page = _Page()
    top = page.table(page.schema, list(Site.model_fields))
    return (
        "\n\n".join([_GENERATED, "# Keys of the site file", _HOW_TO_READ, *top, "## Sections", *page.subsections()])
        + "\n"
    )


PAGES = {"components.md": components_page, "keys.md": keys_page}

if __name__ == "__main__":
    for file, write in PAGES.items():
        (Path(sys.argv[1]) / file).write_text(write(), encoding="utf-8")
