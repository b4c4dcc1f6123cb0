import polars as pl
import pytest

from ies_platform.errors import InputError
from ies_platform.feeds.sources import open_source, read_source


@pytest.fixture
def read(feed_site):
    def rows(content, **keys):
        site = feed_site(content, **keys)
        readings = read_source(site, open_source(site, "f")).readings["v"]
        return readings.select(pl.col("time").dt.strftime("%m-%d %H:%M"), "value").rows()

    return rows


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("t,v\n2025-01-13T00:00:00Z,1234.5\n2025-01-13T01:00:00Z,-2\n", {}),
        ("t,v\r\n2025-01-13 06:30+05:30,-2\r\n2025-01-12 19:00-05:00,1234.5", {}),
        ("\ufeffZeit;V \n13.01.2025 01:00;1.234,5\n13.01.2025 02:00;-2\n", {}),
        ('Meter 7\n\nt,v\n,kW\n01/13/2025 1:00 AM,"1,234.5"\n\n01/13/2025 2:00 AM,\u22122\nTotal,1232.5\n', {}),
        ("date\ttime\tv\n13/01/2025\t01:00\t1234,5\n13/01/2025\t02:00\t-2\n".encode("utf-16"), {}),
        ("t;Wärme\n2025-1-13 1:00;1234.5\n2025-1-13 2:00;-2\n".encode("cp1252"), {"column": "Wärme"}),
        ("时间,功率\n2025/1/13 1:00,1234.5\n2025/1/13 2:00,-2\n".encode("gbk"), {"column": "功率"}),
        ('t,v,note\n2025-01-13 01:00,1234.5,"two\nlines"\n2025-01-13 02:00,-2,\n', {}),
        ("v|t\n1234.5|1736726400\n-2|1736730000000\n", {}),
        ("t,v\n2025-01-13 01:00,1234.5\n2025-01-13 02:00,-2\n", {"feed": {"stamp": "end", "timezone": "UTC"}}),
        ("t,v\n2025-01-12 24:00,1234.5\n2025-01-13 01:00,-2\n", {"feed": {"timezone": "UTC"}}),
        ("t,v\n13 Jan 2025 01h00,1234.5\n13 Jan 2025 02h00,-2\n", {"feed": {"time_format": "%d %b %Y %Hh%M"}}),
        ("a,b,v\n2020-01-01,2025-01-13 01:00,1234.5\n2020-01-01,2025-01-13 02:00,-2", {"feed": {"time_column": "b"}}),
        ("t,v\n2025-01-13T00:00Z,1.2345\n2025-01-13T01:00Z,-0.002\n2025-01-13T01:00Z,-0.002\n", {"unit": "MW"}),
    ],
)
def test_dialects_give_the_same_rows(read, content, keys):
    assert read(content, **keys) == [("01-13 00:00", 1234.5), ("01-13 01:00", -2)]


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("t,v\n01/02/2025 00:00,1\n01/02/2025 01:00,2\n", "line 2.*`date_order`"),
        ("t;v\n2025-01-13 00:00;1,234\n2025-01-13 01:00;5\n", "line 2.*`decimal`"),
        ("t,v\n2025-01-13 00:00,1\n2025-01-13 01:00,oops\n", "line 3.*'oops' is not a number"),
        ("t,v\n2025-01-13 00:00,1\n2025-01-13 01:00,1,5\n", "line 3.*more cells"),
        ("t,v\n2025-01-13 00:00,1\n2025-01-32 01:00,2\n", "line 3.*not a time"),
        ("t,v\n2025-01-13 00:00,1\nlater,2\n2025-01-13 02:00,2\n", "line 3.*not a time"),
        ("t,v\n2025-01-13 00:00,1\n2025-01-13 00:00,2\n", r"line 2 \(also 3\).*more than once"),
        ("t,v\n2025-03-30 01:00,1\n2025-03-30 02:00,2\n", "line 3.*does not exist in Europe/Berlin"),
        ('t,v,size\n2025-01-13 00:00,1,"5\n2025-01-13 01:00,1,6\n', "line 2.*quote"),
        ("t;v;x\n2025-01-13 00:00;987;1.8\n2025-01-13 01:00;1.234;1.8\n", "line 3.*`decimal`"),
        ("t,vv\n2025-01-13 00:00,1\n", "Did you mean 'vv'"),
        ("t,v,v\n2025-01-13 00:00,1,2\n", "twice"),
        ("n,v\n1,1\n2,2\n", "No column holds times"),
        ("t,v\n", "No rows"),
        ("", "No header"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_what_is_unclear_is_refused_at_its_place(read, content, says):
    with pytest.raises(InputError, match=f"f.csv.*{says}"):
        read(content)


def test_inch_marks_do_not_join_rows(read):
    assert read('t,v,size\n2025-01-13 00:00,1,5"\n2025-01-13 01:00,2,6"\n') == read(
        "t,v\n2025-01-13 00:00,1\n2025-01-13 01:00,2\n"
    )


def test_keys_settle_what_is_unclear(read):
    keys = {"date_order": "dmy", "decimal": ",", "missing_values": ["oops"], "timezone": "UTC", "header_row": 2}
    content = "t;v;old\nt;v\n01/02/2025 00:00;oops\n01/02/2025 01:00;1,234\n"
    assert read(content, feed=keys) == [("02-01 00:00", None), ("02-01 01:00", 1.234)]


@pytest.mark.parametrize("newest_first", [False, True])
def test_the_repeated_hour_gives_two_rows(read, newest_first):
    lines = [f"2025-10-26 0{hour}:00,{value}" for value, hour in enumerate([1, 2, 2, 3])]
    content = "\n".join(["t,v", *(reversed(lines) if newest_first else lines)])
    assert read(content) == [("10-25 23:00", 0), ("10-26 00:00", 1), ("10-26 01:00", 2), ("10-26 02:00", 3)]


@pytest.mark.parametrize("hours", [(1, 3, 4), (1, 2, 4)])
def test_both_ways_to_stamp_the_end_across_the_skipped_hour(read, hours):
    content = "t,v\n2025-03-30 00:00,9\n" + "".join(f"2025-03-30 0{hour}:00,{n}\n" for n, hour in enumerate(hours))
    assert read(content, feed={"stamp": "end"})[1:] == [("03-29 23:00", 0), ("03-30 00:00", 1), ("03-30 01:00", 2)]


def test_a_register_is_differenced_over_resets_and_misreadings(read):
    counts = [100, 110, 0, 130, 2, 7]
    content = "t,v\n" + "".join(f"2025-01-13T0{hour}:00Z,{count}\n" for hour, count in enumerate(counts))
    expected = [("01-13 00:00", 10), ("01-13 01:00", 10), ("01-13 03:00", None), ("01-13 04:00", 5)]
    assert read(content, unit="kWh", cumulative=True) == expected


@pytest.mark.parametrize("misread", [[0, 0], [999999], [999999, 999999]])
def test_misread_counts_make_no_energy(read, misread):
    counts = [50000 + 10 * n for n in range(8)]
    counts[3 : 3 + len(misread)] = misread
    content = "t,v\n" + "".join(f"2025-01-13T0{hour}:00Z,{count}\n" for hour, count in enumerate(counts))
    assert {value for _, value in read(content, unit="kWh", cumulative=True)} == {10}


@pytest.mark.parametrize(
    ("minutes", "power_kw"),
    [
        ([*range(0, 120, 15), *range(120, 360, 30), *range(360, 600, 15)], {40}),  # every second row is missing
        ([*range(0, 120, 15), *range(120, 360, 60)], {40, 10}),  # the step changes near the end
    ],
)
def test_a_gap_is_told_from_a_change_of_step(read, minutes, power_kw):
    content = "t,v\n" + "".join(f"2025-01-13T{m // 60:02}:{m % 60:02}Z,10\n" for m in minutes)
    assert {value for _, value in read(content, unit="kWh")} == power_kw


def test_a_code_for_no_value_matches_by_number(read):
    content = "t,v\n2025-01-13T00:00Z,-999.0\n2025-01-13T01:00Z,1\n"
    assert read(content, feed={"missing_values": [-999]})[0][1] is None


def test_start_and_end_columns_need_no_stamp(read):
    with pytest.raises(InputError, match="Remove the feed's `stamp`"):
        read("day,from,to,v\n2025-01-13,00:00,01:00,1\n", feed={"stamp": "end"})
