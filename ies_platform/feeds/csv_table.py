"""A CSV file as a table of text cells, each row with its line number."""

import codecs
import csv
import io
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ies_platform.errors import InputError, Problem, suggest
from ies_platform.site.feed_schema import Feed

_SEPARATORS = (",", ";", "\t", "|")
_LINES_SEARCHED = 100


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    cells: pl.DataFrame  # one text column for each header entry, in order, then `line`
    separator: str
    encoding: str

    def column(self, position: int) -> pl.Series:
        return self.cells.to_series(position)

    def position(self, name: str) -> int:
        found = _matches(name, self.header)
        if len(found) == 1:
            return found[0]
        if found:
            message = "The header has this column twice. Rename one of them in the file."
        else:
            message = f"The header has no such column. {suggest(name, self.header)}"
        raise InputError(Problem(self.path, f"column '{name}'", message))

    def refuse(self, faulty: pl.Series, position: int, message: str) -> InputError:
        """An error at the first of the faulty rows, quoting its cell and listing the next few lines."""
        rows = self.cells.filter(faulty)
        lines = rows["line"]
        others = ", ".join(map(str, lines[1:6])) + (f" and {len(lines) - 6} more" if len(lines) > 6 else "")
        place = f"line {lines[0]}{f' (also {others})' if others else ''}, column '{self.header[position]}'"
        return InputError(Problem(self.path, place, f"'{rows.to_series(position)[0][:60]}' {message}"))


def read_table(path: Path, content: bytes, feed: Feed) -> Table:
    text, encoding = _decode(path, content, feed)
    lines = pl.Series("text", [text.replace("\r\n", "\n").replace("\r", "\n")]).str.split("\n").explode()
    header_index, separator, header = _find_header(path, lines.head(_LINES_SEARCHED + (feed.header_row or 0)), feed)
    body = (
        lines.to_frame()
        .with_row_index("line", offset=1)
        .slice(header_index + 1)
        .pipe(_join_quoted_lines, separator)
        .filter(pl.col("text").str.strip_chars(f' \t"{separator}') != "")
        .filter(~pl.col("text").str.starts_with("#") & (pl.col("text") != lines[header_index]))
    )
    if body.is_empty():
        raise InputError(Problem(path, f"line {header_index + 1}", "No rows follow the header. Export it again."))
    cells = _split(path, body, separator, len(header))
    return Table(path, header, cells, separator, encoding)


def _join_quoted_lines(lines: pl.DataFrame, separator: str) -> pl.DataFrame:
    """A quoted cell may hold line breaks. Lines with a full row's separators are never taken for its rest."""
    text = pl.col("text")
    ends_quoted = text.str.count_matches('"', literal=True).cum_sum() % 2 == 1
    if not lines.select(ends_quoted.any()).item():
        return lines
    separators = text.str.count_matches(separator, literal=True)
    continues = ends_quoted.shift(fill_value=False) & (separators < separators.mode().max())
    rows = lines.group_by(row=(~continues).cum_sum(), maintain_order=True)
    return rows.agg(pl.col("line").first(), text.str.join(" ")).drop("row")


def _decode(path: Path, content: bytes, feed: Feed) -> tuple[str, str]:
    if content.startswith((b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(Problem(path, "", "This is a workbook or an archive, not text. Save it as CSV."))
    if feed.encoding:
        candidates = [feed.encoding]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        candidates = ["utf-16"]
    elif content[:200].count(0) > len(content[:200]) / 4:
        candidates = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    else:
        candidates = ["utf-8", "cp1252", "gb18030", "cp1250", "cp1251", "cp932", "cp850", "mac-roman"]
    # Digits read the same in all of these, so the right one is the one that spells the wanted columns.
    readable = []
    for encoding in candidates:
        try:
            text = content.decode(encoding).removeprefix("\ufeff")
        except UnicodeError:
            continue
        top = _folded(text[:100_000])
        if encoding == "utf-8" or all(_folded(series.column) in top for series in feed.series.values()):
            return text, encoding
        readable.append((text, encoding))
    if not readable:
        raise InputError(Problem(path, "", f"This is not {candidates[0]} text. Set the feed's `encoding`."))
    return readable[0]


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _matches(name: str, header: list[str]) -> list[int]:
    exact = [n for n, cell in enumerate(header) if cell == name]
    return exact or [n for n, cell in enumerate(header) if _folded(cell) == _folded(name)]


def _find_header(path: Path, lines: pl.Series, feed: Feed) -> tuple[int, str, list[str]]:
    """The line and separator that show most of the wanted columns, then most cells, then come first."""
    options = []
    for index, line in enumerate(lines):
        if feed.header_row not in (None, index + 1) or len(line) > csv.field_size_limit():
            continue
        for separator in [feed.separator] if feed.separator else _SEPARATORS:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
            named = sum(bool(_matches(series.column, cells)) for series in feed.series.values())
            if len(cells) > 1:
                words = sum(cell[:1].isalpha() for cell in cells)
                options.append(((named, words, -index), index, separator, cells))
    if not options:
        message = "No header with a time column and values was found. Check the file, `separator` and `header_row`."
        raise InputError(Problem(path, f"line {feed.header_row or 1}", message))
    return max(options)[1:]


def _split(path: Path, body: pl.DataFrame, separator: str, width: int) -> pl.DataFrame:
    def refuse(line: int | None, message: str) -> InputError:
        return InputError(Problem(path, f"line {line}" if line else "", message))

    unclosed = body.filter(pl.col("text").str.count_matches('"', literal=True) % 2 == 1)
    if unclosed.height:
        raise refuse(unclosed["line"][0], "A quote is not closed on this line. Close or remove it.")
    # Spare columns catch rows that are too long, such as those with a decimal comma between commas.
    widest = max(width, body["text"].str.count_matches(separator, literal=True).to_numpy().max() + 1)
    names = [str(n) for n in range(widest)]
    text = separator.join(names) + "\n" + body["text"].str.join("\n").item()
    try:
        cells = pl.read_csv(io.BytesIO(text.encode()), separator=separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        quoted = body.filter(pl.col("text").str.contains(f'[^{separator}"]"[^{separator}"]'))["line"]
        raise refuse(next(iter(quoted), None), "Quotes stand inside a cell. Remove them.") from None
    cells = cells.select(pl.all().fill_null("").str.strip_chars().str.strip_chars('"'), line=body["line"])
    if widest > width:
        dated = pl.any_horizontal(pl.col(names[:width]).str.contains(r"^\d"))
        too_long = cells.filter(dated & pl.any_horizontal(pl.col(names[width:]) != ""))
        if too_long.height:
            message = f"This row has more cells than the header's {width}. Quote cells that contain '{separator}'."
            raise refuse(too_long["line"][0], message)
    return cells.drop(names[width:])
