"""CSV and its kin."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import limits, words
from ies_platform.feeds.files.encodings import encoding_of
from ies_platform.feeds.files.header import ROWS_SEARCHED, Header, find_header
from ies_platform.feeds.files.spaced import read_spaced
from ies_platform.feeds.files.table import SAMPLE_ROWS, Table
from ies_platform.feeds.files.text import LONGEST_LINE, Text
from ies_platform.site.file_schema import FileFormat

_SEPARATORS = ("\t", ";", "|", ",")  # a comma comes last: it also splits decimals
_PADDING = ' \t"\0\x1a\u00a0\u3000\ufeff'
_COMMENT = r"^(```|#+( |$)|#([^A-Z#]|[A-Z][a-z]))"  # unlike #N/A


def read_delimited(path: Path, content: bytes, keys: FileFormat, wanted: Sequence[str]) -> Table:
    text = Text(path, content, encoding_of(path, content, keys.encoding, wanted))
    top = next(text.blocks(), pl.DataFrame(schema={"line": pl.UInt32, "text": pl.String}))
    searched = top["text"].head(ROWS_SEARCHED + (keys.header_row or 0)).to_list()
    options = []
    for separator in [keys.separator] if keys.separator else _SEPARATORS:
        rows = _rows(searched, separator)
        if header := find_header(rows, wanted, keys.header_row):
            options.append((header, separator, rows[: max(header.index, 0)]))
    if not keys.separator and not any(header.fit[0] for header, *_ in options):
        # A name of several words, cut at its spaces, must not hide the plain error that a column is misspelt.
        is_separated = any(header.fit[1] > 1 for header, *_ in options)
        if not is_separated and (spaced := read_spaced(text, searched, keys, wanted)):
            return spaced
    if not options:
        message = "No header with a time column and values was found. Check the file, `separator` and `header_row`."
        raise InputError(Problem(path, f"line {keys.header_row or 1}", message))
    header, separator, above = max(options, key=lambda option: option[0].fit)
    limits.check_columns(path, f"line {header.index + 1}", len(header.names))
    return delimited_table(text, top, header, separator, above)


def delimited_table(
    text: Text, top: pl.DataFrame, header: Header, separator: str, above: Sequence[Sequence[str]]
) -> Table:
    header_line = top["text"][header.index] if header.fit[1] else ""
    last_header_line = header.index + 1
    first_line = last_header_line + (header_line.count('"') % 2 == 0)  # a wrapped header's further lines join it
    blank, repeated_header = f"^[{_PADDING}{separator}]*$", [header_line, f"\ufeff{header_line}"]

    def cells(lines: pl.DataFrame, names: list[str], count: int | None = None) -> pl.DataFrame:
        line, row = pl.col("line"), pl.col("text")
        body = _join_quoted_lines(lines.filter(line >= first_line, ~row.str.contains(_COMMENT)), separator)
        body = body.filter(line > last_header_line, ~row.str.contains(blank), ~row.is_in(repeated_header))
        return _split(text.path, body.head(count or body.height), separator, len(header.names), names)

    sample = cells(top, [str(n) for n in range(len(header.names))], SAMPLE_ROWS)
    if sample.is_empty():
        raise InputError(Problem(text.path, f"line {last_header_line}", "No rows follow the header. Export it again."))
    return Table(
        text.path,
        f"text in {text.encoding}, separator {separator!r}",
        header.names,
        sample,
        lambda names: pl.concat(cells(lines, names) for lines in text.blocks()),
        above=above,
        captions=_legend(text, header.names) | header.captions,
        decimal_point=separator == ",",
    )


def _legend(text: Text, names: list[str]) -> dict[int, str]:
    """Lines below the data that explain a column, such as `P: PV system power (W)`."""
    lines = (line.partition(": ") for line in text.content[-2000:].decode(errors="replace").splitlines())
    return {names.index(name): meaning for name, _, meaning in lines if meaning and name in names}


def _rows(lines: list[str], separator: str) -> list[list[str]]:
    """A row for each line. A header cell may be quoted and wrapped; its further lines then give empty rows."""
    rows: list[list[str]] = []
    while len(rows) < len(lines):
        row = lines[len(rows) : len(rows) + 1]
        if row[0].count('"') % 2 and re.search(rf'(^|[{separator}])"[^"]*$', row[0]):
            ahead = lines[len(rows) : len(rows) + 20]
            row = next((ahead[:n] for n in range(2, 21) if "".join(ahead[:n]).count('"') % 2 == 0), row)
        reader = csv.reader([" ".join(row)[:LONGEST_LINE]], delimiter=separator, skipinitialspace=True)
        rows += [[cell.strip(_PADDING).removeprefix("# ") for cell in next(reader, [])]] + [[]] * (len(row) - 1)
    return rows


def _join_quoted_lines(lines: pl.DataFrame, separator: str) -> pl.DataFrame:
    """A quoted cell may hold line breaks. Lines with a full row's separators are never taken for its rest."""
    text = pl.col("text")
    ends_quoted = text.str.count_matches('"', literal=True).cum_sum() % 2 == 1
    if not lines["text"].str.contains('"', literal=True).any() or not lines.select(ends_quoted.any()).item():
        return lines
    separators = text.str.count_matches(separator, literal=True)
    opens_a_cell = text.str.contains(rf'(^|[{separator}]) *"[^"]*$').shift(fill_value=False)
    continues = ends_quoted.shift(fill_value=False) & (
        (separators < separators.mode().max()) | (opens_a_cell & text.str.contains(rf'^[^"{separator}]*"{separator}'))
    )
    rows = lines.group_by(row=(~continues).cum_sum(), maintain_order=True)
    return rows.agg(pl.col("line").first(), text.str.join(" ")).drop("row")


def _split(path: Path, body: pl.DataFrame, separator: str, width: int, wanted: list[str]) -> pl.DataFrame:
    def refuse(line: int | None, message: str) -> InputError:
        return InputError(Problem(path, f"line {line}" if line else "", message))

    texts = body["text"]
    if texts.str.contains('"', literal=True).any():
        inches = ~texts.str.contains(rf'(^|[{separator}])[ =]*"')  # no cell is quoted, as in: 2" pipe
        texts = texts.str.replace_all('"', "\u2033", literal=True).zip_with(inches, texts) if inches.any() else texts
        if (unclosed := body.filter(texts.str.count_matches('"', literal=True) % 2 == 1)).height:
            raise refuse(unclosed["line"][0], "A quote is not closed on this line. Close or remove it.")
        if texts.str.contains('[ =]"').any():  # ="12" keeps Excel from converting
            texts = texts.str.replace_all(rf'(^|[{separator}])[ =]+"', '$1"')
    if (long := _too_long(texts, separator, width)).any():
        # Such as one with a decimal comma between commas. A footer may have any number of cells.
        dated = body.filter(long & texts.str.contains(r"\d[-./:]\d+[-./:]\d|\d:\d\d|^\W*\d"))
        dated = dated.filter(~pl.col("text").str.contains(rf"(?i)^\W*({words.TOTAL}|(max|min)(imum)?|peak)\b"))
        for line, row in dated.head(1).rows():
            limits.check_columns(path, f"line {line}", row.count(separator))
            message = f"This row has more cells than the header's {width}. Quote cells that contain '{separator}'."
            raise refuse(line, message)
    joined = separator.join(map(str, range(width))) + "\n" + texts.str.join("\n").item()
    try:
        cells = pl.read_csv(
            joined.encode(), separator=separator, infer_schema=False, columns=wanted, truncate_ragged_lines=True
        )
        return cells.select(pl.col(wanted).fill_null("").str.strip_chars(_PADDING), line=body["line"])
    except pl.exceptions.PolarsError:
        quoted = body.filter(pl.col("text").str.contains(f'[^{separator}"]"[^{separator}"]'))["line"]
        raise refuse(next(iter(quoted), None), "Quotes stand inside a cell. Remove them.") from None


def _too_long(texts: pl.Series, separator: str, width: int) -> pl.Series:
    """Whether a row has filled cells beyond the header's."""
    long = texts.str.count_matches(separator, literal=True) >= width
    if not long.any():
        return long
    bare = texts.str.replace_all('""', "", literal=True).str.replace_all('"[^"]*"', "q")
    return bare.str.strip_chars_end(_PADDING + separator).str.count_matches(separator, literal=True) >= width
