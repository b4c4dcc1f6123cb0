"""Telling a file's format from its content, since a download's name often lies."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import limits
from ies_platform.feeds.files.delimited import read_delimited
from ies_platform.feeds.files.documents import parse_json, parse_xml
from ies_platform.feeds.files.encodings import marked_encoding
from ies_platform.feeds.files.entsoe import is_market_document
from ies_platform.feeds.files.epw import read_epw
from ies_platform.feeds.files.markup import read_markup
from ies_platform.feeds.files.parquet import read_parquet
from ies_platform.feeds.files.table import Table
from ies_platform.feeds.files.tree import read_tree
from ies_platform.feeds.files.workbook import check_extent, check_open_extent, read_workbook
from ies_platform.site.file_schema import FileFormat

_TABLE_KEYS = {"timezone", "stamp", "decimal", "time_column", "clock_column", "date_order", "time_format"}
_TABLE_KEYS |= {"missing_values"}
_ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


@dataclass(frozen=True)
class Opened:
    tables: list[Table]
    keys_used: set[str]
    market_document: dict[str, Any] = field(default_factory=dict)  # in place of tables


def open_file(path: Path, content: bytes, keys: FileFormat, wanted: Sequence[str]) -> Opened:
    limits.check_size(path, len(content))
    content = _unpacked(path, _unpacked(path, content))  # the second time checks a zipped workbook
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return Opened(read_workbook(path, content, keys, wanted), _TABLE_KEYS | {"sheet", "header_row"})
    if content.startswith(b"PAR1"):
        return Opened([read_parquet(path, content)], _TABLE_KEYS)
    start = content[:4000].decode(marked_encoding(content) or "latin-1", errors="replace").lstrip("\ufeff \t\r\n")
    if start.startswith("%PDF") or len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50 + 4:
        message = "This is not CSV, xlsx, Parquet, JSON, XML or EPW. Export the data in one of these formats."
        raise InputError(Problem(path, "", message))
    if re.match(r"(?is)(<[?!].*?>\s*){0,3}<(!doctype html|html|table|meta|head|style|div|(ss:)?workbook)\b", start):
        return Opened([read_markup(path, content, keys, wanted)], _TABLE_KEYS | {"encoding", "header_row"})
    if re.match(r"<[?!]|<[\w:.-]+(\s[^>]*)?>\s*<", start):
        tree = parse_xml(path, content)
        if is_market_document(tree):
            return Opened([], set(), tree)
        return Opened(read_tree(path, tree, "XML"), _TABLE_KEYS)
    if re.match(r'\{\s*["}]|\[\s*([\[\]{"]|-?\d+\s*[,\]])', start):
        return Opened(read_tree(path, parse_json(path, content), "JSON"), _TABLE_KEYS)
    if re.match(r"(?i)LOCATION,.*[\r\n]+DESIGN CONDITIONS", start):
        return Opened([read_epw(path, content, keys)], {"timezone", "stamp", "encoding", "year", "missing_values"})
    return Opened([read_delimited(path, content, keys, wanted)], _TABLE_KEYS | {"encoding", "separator", "header_row"})


def _unpacked(path: Path, content: bytes) -> bytes:
    """The file inside a gzip or zip archive. A workbook, which is a zip archive too, is only checked."""
    try:
        if content.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(content)) as stream:
                size = 0
                while block := stream.read(10_000_000):
                    limits.check_size(path, size := size + len(block))
            return gzip.decompress(content)
        if content.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                limits.check_size(path, sum(member.file_size for member in archive.infolist()))
                names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
                if any(name.casefold().endswith("workbook.xml") for name in names):
                    check_extent(path, archive)
                elif {"mimetype", "content.xml"} <= set(names):
                    check_open_extent(path, archive)
                elif len(names) == 1:
                    return archive.read(names[0])
                else:
                    message = "This is neither an xlsx workbook nor one zipped file. Save it as .xlsx, or unpack it."
                    raise InputError(Problem(path, "", message))
    except _ARCHIVE_FAULTS as error:
        message = f"This workbook or archive cannot be opened ({error}). Save or download it again."
        raise InputError(Problem(path, "", message)) from None
    return content
