"""Tables that are neither CSV nor xlsx, or only nearly so."""

import json

import pytest

from ies_platform.errors import InputError
from ies_platform_tests.feeds.files.test_formats import zipped
from ies_platform_tests.feeds.files.test_times import TWO_HOURS

ROWS = [("2025-03-13T13:00:00", 1), ("2025-03-13T14:00:00", 2)]


def ods(last_row=""):
    def cell(kind, value):
        return f'<table:table-cell office:value-type="{kind}" office:{value}/>'

    rows = [cell("string", 'string-value="t"') + cell("string", 'string-value="v"')]
    rows += [cell("date", f'date-value="{t}"') + cell("float", f'value="{v}"') for t, v in ROWS]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows) + last_row
    sheet = f'<office:spreadsheet><table:table table:name="a">{body}</table:table></office:spreadsheet>'
    parts = {"content.xml": f"<office:document-content>{sheet}</office:document-content>"}
    return zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet", **parts, **{"META-INF/manifest.xml": ""})


def repeated_rows(cell):
    cells = f'<table:table-cell table:number-columns-repeated="1024" {cell}/>'
    return f'<table:table-row table:number-rows-repeated="1048000">{cells}</table:table-row>'


TABLES = {
    "spaces": "Date        Time   w  v\n13.03.2025  13:00  7  1\n13.03.2025  14:00  7  2,0\n",
    "spaces in the time": "# time v\n3/13/2025 1:00 PM 1\n3/13/2025 2:00 PM 2\n",
    "web page": """<html><body><table><tr><td colspan=3>Meter 7</td></tr></table>
        <table><tr><th>Date<th>Time<th><b>v</b>
        <tr><td rowspan="2">13.03.2025</td><td>13:00</td><td>1&nbsp;</td></tr><tr><td>14:00</td><td>2</td></tr>""",
    "xml spreadsheet": '<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?><Workbook><Table>'
    + "<Row><Cell><Data>t</Data></Cell><Cell><Data>w</Data></Cell><Cell><Data>v</Data></Cell></Row>"
    + "".join(
        f'<Row><Cell><Data>{t}.000</Data></Cell><Cell ss:Index="3"><Data ss:Type="Number">{v}.000</Data></Cell></Row>'
        for t, v in ROWS
    ),
    "ods": ods(repeated_rows("")),
    "inches": "t;v;note\n" + "".join(f'{t};{v};2" pipe\n' for t, v in ROWS),
    "clock on day zero": "d;c;v\n13.03.2025;30.12.1899 13:00;1\n13.03.2025;30.12.1899 14:00;2",
    "data frame": json.dumps({"t": {"0": ROWS[0][0], "1": ROWS[1][0]}, "v": {"0": 1, "1": 2}}),
    "dotnet dates": json.dumps([{"t": "/Date(1741867200000)/", "v": 1}, {"t": "/Date(1741870800000+0100)/", "v": 2}]),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables(spans, name):
    assert spans(TABLES[name]) == TWO_HOURS


REFUSED = {
    "blank between spaces": ("t v w\n2025-03-13T13:00 1 7\n2025-03-13T14:00   7", "line 3.*2 cells"),
    "repeated cells": (ods(repeated_rows('office:value-type="float" office:value="1"')), "limit of 30,000,000"),
    "wide cell": ("<table><tr><td colspan=99999>1", "limit of 2,000 columns"),
    "two units": ("t;v;Unit\n2025-03-13T13:00;1;kW\n2025-03-13T14:00;2000;W", "line 3.*'W' is not the kW.*`where`"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(spans, name):
    with pytest.raises(InputError, match=REFUSED[name][1]):
        spans(REFUSED[name][0])
