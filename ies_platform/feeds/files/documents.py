"""JSON and XML as the same plain tree of dictionaries, lists and values."""

import json
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import errors as expat_errors

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import limits

_SPACE = re.compile(r"\s*")


def parse_json(path: Path, content: bytes) -> Any:
    """A JSON document. Several in a row, as in JSON Lines, give a list."""
    limits.check_size(path, len(content), limits.LARGEST_DOCUMENT_BYTES)
    text = content.decode(json.detect_encoding(content), errors="replace").strip()
    decoder, end = json.JSONDecoder(strict=False), 0
    documents: list[Any] = []
    try:
        while end < len(text) or not documents:
            document, end = decoder.raw_decode(text, end)
            documents.append(document)
            end = space.end() if (space := _SPACE.match(text, end)) else end
    except RecursionError:
        raise limits.too_deep(path) from None
    except json.JSONDecodeError as error:
        message = f"This is not valid JSON: {error.msg}. Export it again."
        raise InputError(Problem(path, f"line {error.lineno}, character {error.colno}", message)) from None
    except ValueError:
        raise InputError(Problem(path, "", "A number has thousands of digits. Export it again.")) from None
    return documents[0] if len(documents) == 1 else documents


def parse_xml(path: Path, content: bytes) -> dict[str, Any]:
    """The root under its name. Names lose their namespace, attributes become leaves, and repeated elements lists."""
    limits.check_size(path, len(content), limits.LARGEST_DOCUMENT_BYTES)
    builder = _TreeBuilder(path)
    parser = XMLParser(target=builder)
    try:
        parser.feed(content.lstrip())
        parser.close()
    except DefusedXmlException:
        message = "This XML declares entities, which are not read for safety. Export it without them."
        raise InputError(Problem(path, "", message)) from None
    except ParseError as error:
        message = f"This is not valid XML: {expat_errors.messages.get(error.code, error)}. Export it again."
        raise InputError(Problem(path, f"line {error.position[0]}", message)) from None
    except (LookupError, ValueError):
        raise InputError(Problem(path, "line 1", "This XML's encoding cannot be read. Save it as UTF-8.")) from None
    return builder.close()


def as_list(node: Any) -> list[Any]:
    """The elements of one name, whether there are none, one or several."""
    return node if isinstance(node, list) else [] if node is None else [node]


class _TreeBuilder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.open: list[tuple[dict[str, Any], list[str]]] = [({}, [])]

    def start(self, _: str, attributes: dict[str, str]) -> None:
        if len(self.open) > limits.DEEPEST_NESTING:
            raise limits.too_deep(self.path)
        self.open.append(({name.rpartition("}")[2]: value for name, value in attributes.items()}, []))

    def data(self, text: str) -> None:
        self.open[-1][1].append(text)

    def end(self, tag: str) -> None:
        (children, texts), name = self.open.pop(), tag.rpartition("}")[2]
        text, parent = "".join(texts).strip(), self.open[-1][0]
        node = {**children, "": text} if children and text else children or text
        if name not in parent:
            parent[name] = node
        elif isinstance(parent[name], list):
            parent[name].append(node)
        else:
            parent[name] = [parent[name], node]

    def close(self) -> dict[str, Any]:
        return self.open[0][0]
