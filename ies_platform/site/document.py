"""YAML as plain text values, with the line of every key.

Scalars stay text: YAML's own typing would read `13:00` as 780 and a node called `no` as false.
"""

import codecs
import hashlib
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ies_platform.errors import InputError, Problem

Key = tuple[str | int, ...]
_MOST_VALUES = 200_000
_DEEPEST = 30
_LARGEST_BYTES = 1_000_000
_MOST_CHARACTERS = 10_000_000  # with aliases expanded


@dataclass
class Document:
    path: Path
    digest: str
    content: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    repeated_keys: list[Problem] = field(default_factory=list)
    changed_at: Key = ()  # the stage or sweep whose changes this content holds
    written: Any = None  # the content before its networks were written out
    origins: dict[Key, Problem] = field(default_factory=dict)  # of what came from those, with a hint for absent keys

    def problem(self, key: Key, message: str) -> Problem:
        """A problem at a key, or at the nearest section around it if the key is absent."""
        nearest = next(
            (key[:n] for n in range(len(key), 0, -1) if key[:n] in self.lines or key[:n] in self.origins), ()
        )
        line = self.lines.get(nearest) if nearest else None
        if (origin := self.origins.get(nearest)) and (line is None or len(nearest) == 2) and not self.changed_at:
            if not origin.message:
                return Problem(origin.file, origin.place, message)
            hint = f" {origin.message}" * ("is missing" in message)
            return Problem(origin.file, f"{origin.place}, {'.'.join(map(str, key[1:]))}", message + hint)
        if self.changed_at:
            message = f"With the changes of {'.'.join(map(str, self.changed_at))}: {message}"
            line = self.lines.get(self.changed_at, line)
        place = [f"line {line}"] if line else []
        return Problem(self.path, ", ".join(place + [".".join(map(str, key))] * bool(key)), message)


def read_document(path: Path) -> Document:
    text = _text(path)
    document = Document(path, hashlib.sha256(text.encode()).hexdigest()[:16])
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")  # JSON may be indented with tabs, which YAML forbids
    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        marks = [mark.line + 1 for mark in (error.context_mark, error.problem_mark) if mark]
        place = "line " + " to ".join(map(str, dict.fromkeys(marks)))
        remedy = "Check the indentation (spaces, not tabs), colons, brackets and quotes."
        raise InputError(Problem(path, place, f"This is not valid YAML: {error.problem}. {remedy}")) from None
    except RecursionError:
        message = f"This is nested deeper than the limit of {_DEEPEST} levels. Check its brackets and indentation."
        raise InputError(Problem(path, "", message)) from None
    except (yaml.YAMLError, ValueError):
        raise InputError(Problem(path, "", "This is not a YAML file. Name the site file.")) from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(Problem(path, "", "This holds no keys. `ies init DIR` writes a site file to edit."))
    document.content = _plain(root, (), document, Counter())
    return document


def _text(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            raw = stream.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(Problem(path, "", f"{error.strerror}. Check the path of the site file.")) from None
    if len(raw) > _LARGEST_BYTES:
        message = (
            f"This is larger than the limit of {_LARGEST_BYTES / 1e6:g} MB. Name the site file, and keep data in feeds."
        )
        raise InputError(Problem(path, "", message))
    try:
        utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = raw.decode("utf-16" if utf16 else "utf-8-sig").replace("\u00a0", " ")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(Problem(path, f"line {line}", "This is not UTF-8. Save the file as UTF-8.")) from None
    return re.sub(r"\A\s*```\w*|```\s*\Z", lambda fence: "\n" * fence[0].count("\n"), text)  # as pasted from a manual


def _plain(node: yaml.Node, key: Key, document: Document, seen: Counter[str]) -> Any:
    document.lines.setdefault(key, node.start_mark.line + 1)
    seen.update(values=1, characters=len(str(key[-1:])) + len(node.value))
    if seen["values"] > _MOST_VALUES or seen["characters"] > _MOST_CHARACTERS or len(key) > _DEEPEST:
        limits = f"over the limit of {_MOST_VALUES:,} values, {_MOST_CHARACTERS:,} characters or {_DEEPEST} levels"
        raise InputError(document.problem(key[:1], f"The file expands to {limits}. Use fewer aliases."))
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, (*key, n), document, seen) for n, item in enumerate(node.value)]
    own: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for name, value in node.value:
        inner = (*key, str(name.value) if isinstance(name, yaml.ScalarNode) else "?")
        if inner[-1] in own:
            place = f"line {name.start_mark.line + 1}, {'.'.join(map(str, inner))}"
            document.repeated_keys.append(Problem(document.path, place, "This key is there twice. Remove one."))
            seen.update(values=1)
            continue
        document.lines[inner] = name.start_mark.line + 1
        content = _plain(value, inner, document, seen)
        sources = content if isinstance(content, list) else [content]
        if name.tag.endswith(":merge") and all(isinstance(source, dict) for source in sources):
            for source in sources:
                merged = source | merged
        else:
            own[str(inner[-1])] = content
    return merged | own
