"""Which encoding a text file has."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files.table import folded

_PROBE_BYTES = 200_000
_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = (
    *("cp1252", "gb18030", "cp1250", "cp1251", "cp932", "cp949", "cp950"),
    *("cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp850", "mac-roman"),
)


def marked_encoding(content: bytes) -> str | None:
    """The Unicode encoding that a byte-order mark shows, or the zero bytes between ASCII letters."""
    if marked := next((name for mark, name in _BY_MARK.items() if content.startswith(mark)), None):
        return marked
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if abs(even - odd) > len(content[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def encoding_of(path: Path, content: bytes, given: str | None, wanted: Sequence[str]) -> str:
    """Digits read the same in all code pages, so the right one is the one that spells the wanted columns."""
    probe = content[:_PROBE_BYTES]
    if given:
        if _decoded(probe, given) is None:
            raise InputError(Problem(path, "", f"This is not {given} text. Correct or remove the feed's `encoding`."))
        return given
    if marked := marked_encoding(content):
        return marked
    if _decoded(probe, "utf-8") is not None:
        return "utf-8"
    texts = {name: text for name in _CODE_PAGES if (text := _decoded(probe, name)) is not None}
    mostly_utf8 = probe.decode(errors="replace")
    if 2 * mostly_utf8.count("\ufffd") < len(re.findall(r"[^\x00-\x7f]", mostly_utf8)):
        texts = {"utf-8": mostly_utf8} | texts  # with a stray byte from another editor
    if telling := [folded(name) for name in wanted if not name.isascii()]:
        for name, text in (texts | {"utf-8": mostly_utf8}).items():
            top = folded(text[:50_000])
            if all(column in top for column in telling):
                return name
    if "utf-8" not in texts and re.search(rb"[\x80-\xff]{4}", probe):  # whole words in another script
        from charset_normalizer import from_bytes

        if guess := from_bytes(probe.rpartition(b"\n")[0] or probe, cp_isolation=list(texts)).best():
            return guess.encoding
    return next(iter(texts))


def _decoded(probe: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(probe)
    except UnicodeError:
        return None
