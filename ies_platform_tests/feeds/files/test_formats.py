import gzip
import io
import json
import zipfile
from datetime import UTC, datetime, time

import polars as pl
import pytest
import xlsxwriter

from ies_platform.errors import InputError
from ies_platform.feeds.files import limits

EXPECTED = [("2025-01-13 00:00", 60, 1.234), ("2025-01-13 01:00", 60, -2)]
A, B = "2025-01-13T00:00Z", "2025-01-13T01:00Z"
ONE, TWO = (datetime(2025, 1, 13, hour) for hour in (1, 2))  # noqa: DTZ001
CSV = f"t,v\n{A},1.234\n{B},-2\n"


def workbook(options=None, **sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd.mm.yy hh:mm", **(options or {})}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for n, row in enumerate(rows):
                sheet.write_row(n + 1, 1, row)
    return content.getvalue()


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def parquet(**columns):
    pl.DataFrame(columns).write_parquet(content := io.BytesIO())
    return content.getvalue()


ROWS = [["t", "v"], [ONE, 1.234], [TWO, -2]]
FILES = {
    "details above": f"Meter;v\nFrom;13.01.2025\nLast count;5,5\n\nt;v\n;kW\n{A};1,234\n{B};-2,0\n2 rows\n",
    "wrapped header": f'"t\n(start)",v\n{A},1.234\n{B},-2\n',
    "commented header": f"# logger 7, cellar\n# t,v\n{A},1.234\n# restart\n{B},-2\n",
    "two exports joined": f"\ufefft,v\n{A},1.234\nTotal,1.234\n\ufefft,v\n{B},-2\n",
    "separator line": f"sep=;\r\nt;v;\r\n{A};1,234;\r\n{B};-2,00;\r\n\x1a",
    "a time for each value": f"t,w,t,v\n{B},5,{A},1.234\n2025-01-13T02:00Z,6,{B},-2\n2025-01-13T03:00Z,7,,\n",
    "titles and footers with dates": f"Meter 7\nt,v\n{A},1.234\nMeter 7\nt,v\n{B},-2\n2025-01-14 10:22 page 1\n",
    "utf-32": CSV.encode("utf-32"),
    "gzip": gzip.compress(CSV.encode()),
    "zip": zipped(export=CSV),
    "xlsx": workbook(notes=[["Read me"]], data=[["Meter 7"], *ROWS, ["Total", -0.766]]),
    "xlsx of 1904": workbook({"date_1904": True}, data=ROWS),
    "xlsx with clocks": workbook(data=[["d", "c", "v"], [ONE.date(), time(1), 1.234], [TWO.date(), time(2), -2]]),
    "xlsx with text among numbers": workbook(data=[["t", "v"], [ONE, 1.234], ["13.01.2025 02:00", "-2,0"]]),
    "parquet": parquet(t=[ONE, TWO], v=[1.234, -2.0]),
    "parquet with a zone": parquet(
        t=pl.Series([datetime(2025, 1, 13, h, tzinfo=UTC) for h in (0, 1)]).dt.convert_time_zone("Asia/Tokyo"),
        v=pl.Series([1.234, -2], dtype=pl.Float32),
    ),
    "records": json.dumps({"meta": {"v": 3}, "data": [{"t": A, "x": {"v": 1.234}}, {"t": B, "x": {"v": -2}}]}),
    "json lines": f'{{"t": "{A}", "v": 1.234}}\n{{"t": "{B}", "v": "-2"}}\n'.encode("utf-16"),
    "arrays": json.dumps(
        {"utc_offset_seconds": 7200, "hourly": {"time": ["2025-01-13T02:00", "2025-01-13T03:00"], "v": [1.234, -2]}}
    ),
    "named arrays": json.dumps(
        {"unix_seconds": [1736726400, 1736730000], "types": [{"name": "v", "data": [1.234, -2]}]}
    ),
    "keyed by time": json.dumps({"v": {"1736726400000": 1.234, "1736730000000": -2}}),
    "columns and rows": json.dumps({"columns": ["t", "v"], "data": [[A, 1.234], [B, -2]]}),
    "days of hours": json.dumps(
        [{"date": "2025-01-13", "rows": [{"time": "01:00", "v": 1.234}, {"time": "02:00", "v": -2}]}]
    ),
    "xml": f'<d xmlns="urn:x"><r t="{A}"><v unit="kW">1.234</v></r><r t="{B}"><v unit="kW">-2</v></r></d>',
}


@pytest.mark.parametrize("name", FILES)
def test_formats_give_the_same_rows(spans, name):
    assert spans(FILES[name]) == EXPECTED


@pytest.mark.parametrize(
    ("column", "encoding"),
    [("Wärme", "cp1252"), ("Zużycie", "cp1250"), ("Мощность", "cp1251"), ("電力量", "cp932"), ("전력", "cp949")],
)
def test_the_code_page_is_the_one_that_spells_the_column(spans, column, encoding):
    assert spans(CSV.replace("v", column).encode(encoding), column=column) == EXPECTED


@pytest.mark.parametrize(
    ("content", "column"),
    [
        (f"{A},1.234\n{B},-2\n", "field 2"),
        (f"t,kW,kW\n{A},0,1.234\n{B},0,-2\n", "field 3"),
        (json.dumps([[1736726400, 1.234], [1736730000, -2]]), "field 2"),
        (json.dumps([{"t": t, "a": {"v": 0}, "b": {"v": v}} for t, v in ((A, 1.234), (B, -2))]), "b.v"),
        (CSV.replace("v", "Power KW "), "power_kw"),
    ],
)
def test_other_ways_to_name_a_column(spans, content, column):
    assert spans(content, column=column) == EXPECTED


def test_sheets_are_picked_or_joined_only_when_told(spans):
    content = workbook(Jan=ROWS[:2], Feb=ROWS[::2], Plan=[ROWS[0], [ONE, 5]])
    assert spans(content, feed={"sheet": "plan"}) == [("2025-01-13 00:00", 60, 5)]
    assert spans(content, feed={"sheet": "???"}) == EXPECTED
    for feed, says in (({}, "Set the feed's `sheet`"), ({"sheet": "*"}, "sheets differ"), ({"sheet": "Jab"}, "'Jan'")):
        with pytest.raises(InputError, match=says):
            spans(content, feed=feed)


def test_a_workbook_s_24_00_ends_the_day(spans):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "hh:mm"})
        sheet.write_row(0, 0, ["d", "c", "v"])
        for row, hour in enumerate((23, 24), 1):
            sheet.write_row(row, 0, ["13.01.2025", None, hour])
            sheet.write(row, 1, hour / 24, clock)
    assert spans(content.getvalue()) == [("2025-01-13 21:00", 60, 23), ("2025-01-13 22:00", 60, 24)]


def test_a_key_of_another_format_is_a_warning(delivery):
    assert "`sheet` has no meaning" in delivery(CSV, feed={"sheet": "a"}).doubts[0]


def epw(*rows):
    top = [
        "LOCATION,Pune,-,IND,-,0,18.5,73.8,5.5,559",
        "DESIGN CONDITIONS,0",
        *["COMMENTS"] * 5,
        "DATA PERIODS,1,1,Data",
    ]
    return "\n".join([*top, *(f"{time},60,flags,{value}{',0' * 28}" for time, value in rows)])


def test_a_typical_year_is_placed_in_one_year_in_its_standard_time(spans):
    content = epw(("1999,1,31,23", 5), ("1999,1,31,24", 99.9), ("2007,2,1,1", 7))
    expected = [("1999-01-31 16:30", 60, 5), ("1999-01-31 17:30", 60, None), ("1999-01-31 18:30", 60, 7)]
    assert spans(content, column="Dry-bulb temperature", unit="degC") == expected
    assert spans(content, column="field 7", unit="degC", feed={"year": 2025})[2] == ("2025-01-31 18:30", 60, 7)


def far_off_cell():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    return content.getvalue()


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
REFUSED = {
    "entities": (f'<!DOCTYPE d [<!ENTITY e0 "ha">{LAUGHS}]><d>&e9;</d>', "declares entities"),
    "outside entity": ('<!DOCTYPE d [<!ENTITY e SYSTEM "s.yaml">]><d>&e;</d>', "declares entities"),
    "deep xml": ("<a>" * 5000 + "</a>" * 5000, "limit of 30 levels"),
    "deep json": ("[" * 100_000, "limit of 30 levels"),
    "rather deep json": ('{"a":' * 50 + "1" + "}" * 50, "limit of 30 levels"),
    "cut json": ('[{"t": 1,\n"v"', "line 2.*not valid JSON"),
    "cut xml": ("<d><r>\n<v>", "line 2.*not valid XML"),
    "two lists": (json.dumps({key: {"t": [A, B], "v": [1, 2]} for key in "ab"}), "'a.v' or 'b.v'"),
    "no list": ('{"error": true}', "no such column"),
    "far-off cell": (far_off_cell(), "limit of 30,000,000 cells"),
    "cut workbook": (workbook(data=ROWS)[:-100], "cannot be opened"),
    "text in a workbook": (workbook(data=[*ROWS, [TWO, "off"]]), "sheet 'data', row 5, column 'v'"),
    "cut parquet": (parquet(t=[ONE], v=[1])[:-20], "Parquet file cannot be read"),
    "several files": (zipped(a=CSV, b=CSV), "unpack it"),
    "web page": ("<!DOCTYPE html><html><body>Sign in</body></html>", "web page"),
    "picture": (bytes(range(256)), "not CSV"),
    "endless line": ("t,v\n" + "1" * 200_000, "line 2.*limit of 100,000 characters"),
    "many columns": (CSV + B + "," * 5000 + "1", "line 4.*limit of 2,000 columns"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_broken_and_oversized_files_are_refused(spans, name):
    with pytest.raises(InputError, match=f"f.csv.*{REFUSED[name][1]}"):
        spans(REFUSED[name][0])


@pytest.mark.parametrize(
    "content", [CSV + f"{B},-2\n" * 400, parquet(t=[ONE] * 400, v=[1] * 400)], ids=["csv", "parquet"]
)
def test_the_limit_on_rows(spans, monkeypatch, content):
    monkeypatch.setattr(limits, "MOST_ROWS", 50)
    with pytest.raises(InputError, match="limit of 50 rows"):
        spans(content)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped(a=content)])
def test_the_limit_on_size_holds_for_what_is_packed(spans, monkeypatch, pack):
    monkeypatch.setattr(limits, "LARGEST_FILE_BYTES", 1_000_000)
    with pytest.raises(InputError, match="limit of 1 MB"):
        spans(pack(b"0" * 1_000_001))
