"""Files that invite a wrong guess. Each is read rightly, with a warning, or not at all."""

import pytest

from ies_platform.errors import InputError
from ies_platform_tests.feeds.files.test_times import TWO_HOURS, assert_gapless, lines


@pytest.mark.parametrize(
    ("header", "hour"),
    [
        *((header, 14) for header in ("Endzeitpunkt", "Periodenende", "ENDTIME", "Eindtijd", "Til", "Zeit bis")),
        *((header, 13) for header in ("Time (converted to local)", "Zeit (01.03.2025 bis 31.03.2025)")),
        *((header, 12) for header in ("UTCTime", "DATETIMEUTC", "Time base: UTC\nt")),
        ("Time (UTC\u221205:00)", 7),
        ("Time (PDT)", 5),
    ],
)
def test_what_a_header_says_of_its_times(spans, header, hour):
    assert spans(lines(header, *(f"2025-03-13 {hour + n}:00" for n in (0, 1)))) == TWO_HOURS


@pytest.mark.parametrize(
    ("header", "start", "doubted"),
    [
        ("Time zone: (UTC+01:00) Brussels\nt", "11:00", False),
        ("Time (UTC+1/UTC+2)", "11:00", False),
        ("Local time (UTC+1)", "11:00", False),
        ("Time (UTC+2)", "11:00", False),
        ("Time (UTC+1)", "12:00", True),
    ],
)
def test_an_offset_above_summer_times(delivery, header, start, doubted):
    content = lines(header, "2025-07-13 13:00", "2025-07-13 14:00")
    assert_gapless(delivery, content, f"2025-07-13 {start}", 2)
    assert any("`timezone`" in doubt for doubt in delivery(content).doubts) == doubted


def test_a_clock_that_does_not_go_back_is_doubted(delivery):
    content = lines("t", *(f"2025-10-26 0{hour}:00" for hour in range(5)))
    assert "only once" in delivery(content).doubts[0]
    assert delivery(content, feed={"timezone": "Europe/Berlin"}).doubts == ()


@pytest.mark.parametrize("spelling", ["{h}:00", "{h}:00 - {n}:00"])
def test_a_gas_day_keeps_its_date_past_midnight(delivery, spelling):
    hours = [spelling.format(h=h % 24, n=(h + 1) % 24) for h in range(6, 30)]
    content = lines("Gastag;Stunde", *(f"{day}.01.2025;{hour}" for day in (13, 14) for hour in hours))
    assert_gapless(delivery, content, "2025-01-13 05:00", 48)


def test_the_last_second_or_minute_closes_a_row(delivery):
    assert_gapless(delivery, lines("t", "2025-01-13 00:59:59", "2025-01-13 01:59:59"), "2025-01-12 23:00", 2)
    assert_gapless(delivery, lines("t", "2025-01-13 23:59", "2025-01-14 23:59"), "2025-01-12 23:00", 2)


def test_six_digits_beside_a_clock_are_not_a_month(delivery):
    content = lines("d;time", *(f"2101{day};{hour}:00" for day in (10, 11) for hour in range(24)))
    assert_gapless(delivery, content, "2021-01-09 23:00", 48)


@pytest.mark.parametrize(
    ("times", "says"),
    [
        (("Jan 30", "Jan 31", "Feb 01"), "No column holds times"),
        (("Jan 31 22:00", "Jan 31 23:00", "Feb 01 00:00", "Feb 01 01:00"), "No column holds times"),
        (("2501131400", "2501131415"), "`time_format`"),
        ([f"03.0{day}.2025 {hour}:00" for day in (1, 2) for hour in range(24)], "`date_order`"),
    ],
)
def test_dates_that_would_land_in_another_year_or_month(spans, times, says):
    with pytest.raises(InputError, match=says):
        spans(lines("t", *times))


@pytest.mark.parametrize(
    "content",
    [
        "t,v\n2025-01-13 00:00,990\n2025-01-13 01:00,1.010",
        "t;v;OBIS\n13.01.2025 00:00;1.990;1.29\n13.01.2025 01:00;2.010;1.29",
        "t;v;Tag\n13.01.2025 23:00;1.990;13.01\n14.01.2025 00:00;2.010;14.01",
    ],
)
def test_a_point_that_may_mark_thousands(spans, content):
    with pytest.raises(InputError, match="`decimal`"):
        spans(content)


@pytest.mark.parametrize("cell", ["???", "***", "3.4028235E+38", "-3.4E+38"])
def test_a_controller_s_placeholders(spans, cell):
    content = f"t;v\n2025-01-13 00:00;1\n2025-01-13 01:00;{cell}\n2025-01-13 02:00;3"
    assert [value for *_, value in spans(content)] == [1, None, 3]


@pytest.mark.parametrize("total", ["13.03.2025;Summe;3", "Max;;2;13.03.2025 14:00"])
def test_totals_that_carry_a_date(spans, total):
    assert spans(lines("Datum;Zeit", "13.03.2025;13:00", "13.03.2025;14:00") + f"\n{total}") == TWO_HOURS


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Hour;Interval", lambda hour, quarter: f"{hour + 1};{quarter + 1}"),
        ("Hour;Quarter", lambda hour, quarter: f"{hour};{quarter + 1}"),
        ("Hour;Minute", lambda hour, quarter: f"{hour};{15 * quarter}"),
        ("Time", lambda hour, quarter: f"{hour:02}{15 * quarter:02}00"),
    ],
)
def test_quarter_hours_without_a_colon(delivery, header, spell):
    content = lines(f"Date;{header}", *(f"2025-01-13;{spell(*divmod(n, 4))}" for n in range(96)))
    assert_gapless(delivery, content, "2025-01-12 23:00", 96)


def test_a_row_a_day_under_clocks_without_a_colon(delivery):
    header = ";".join(f"{hour:02}00" for hour in range(1, 25))
    content = f"Date;{header}\n2025-01-13;{';'.join(map(str, range(1, 25)))}"
    assert_gapless(delivery, content, "2025-01-12 23:00", 24, column="*")
