import pytest

from ies_platform.errors import InputError

TWO_HOURS = [("2025-03-13 12:00", 60, 1), ("2025-03-13 13:00", 60, 2)]  # 13:00 and 14:00 in Berlin


def lines(header, *times):
    return "\n".join([f"{header};v", *(f"{time};{n}" for n, time in enumerate(times, 1))])


@pytest.mark.parametrize(
    "spelling",
    [
        "13 Mar 2025 {h}:00",
        "Thursday, March 13th, 2025 at {p}:00 p.m.",
        "13-MAR-25 {h}:00:00",
        "Do., 13. März 2025 {h}:00 Uhr",
        "13 mars 2025 {h}h00",
        "13 de marzo de 2025 {h}:00",
        "13 mrt. 2025 {h}:00",
        "13 марта 2025 {h}:00",
        "Thu Mar 13 {h}:00:00 CET 2025",
        "Thu, 13 Mar 2025 {u}:00:00 GMT",
        "2025年3月13日 {h}:00",
        "2025/3/13 下午{p}:00",
        "13.3.2025 {h}.00",
        "13.3.2025 klo {h}.00",
        "13.03.2025 kl. {h}:00",
        "13/03/2025 {p}:00:00 p.\u00a0m.",
        "13-MAR-25 0{p}.00.00.000000 PM",
        "13MAR2025:{h}:00:00",
        "2025-03-13_{h}-00-00",
        "13.03.25 {h}:00",
        "3/13/25 {p} PM",
        "{h}:00 13/03/2025",
        "13.03.2025 - {h}:00",
        "20250313{h}",
        "20250313{h}00",
        "20250313T{u}0000Z",
        "2025-03-13T{h}",
        "2025-03-13 {h}:00:00.000000+01",
        "2025-03-13T{h}:00:00+01:00[Europe/Berlin]",
        "2025-03-13 {h}:00 (MEZ)",
        "2025-03-13 {u}:59:59.994",
        "13.03.2025 {h}:00-{n}:00",
        "13.03.2025 {h}:00 - 13.03.2025 {n}:00",
        "13/03/2025 {h}:00:00 (CET) \u2013 13/03/2025 {n}:00:00 (CET)",
        "2025-03-13T{u}:00Z/2025-03-13T{h}:00Z",
        "2025-03-13 {h}:00 to {h}:59",
    ],
)
def test_spellings(spans, spelling):
    assert spans(lines("t", *(spelling.format(h=h, u=h - 1, n=h + 1, p=h - 12) for h in (13, 14)))) == TWO_HOURS


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("t", "45729.5416666667", "45729.5833333333"),
        ("Datum", "45729,54", "45729,58"),
        ("t", "1741867200000000", "1741870800000000"),
        ("t", "2025-03-13 07:00-05:00", "2025-03-13 08:00-05:00"),
        ("day;hour ending", "2025-03-13;14", "2025-03-13;15"),
        ("Datum;Uhrzeit", "13.03.2025;1300", "13.03.2025;1400"),
        ("Datum;Uhrzeit", "13.03.2025;13.00", "13.03.2025;14.00"),
        ("Datum;Uhrzeit", "45729;0,541666667", "45729;0,583333333"),
        ("Datum;Uhrzeit", "13.03.2025 00:00:00;13:00", "13.03.2025 00:00:00;14:00"),
        ("Datum;Uhrzeit", "13.03.2025;13:00", ";14:00"),
        ("Date;Hours", "13-03-2025;13\u00a0-\u00a014", "13-03-2025;14\u00a0-\u00a015"),
        ("Datum;von;bis", "13.03.2025;13:00;14:00", "13.03.2025;14:00;15:00"),
        ("End;Start", "2025-03-13 14:00;2025-03-13 13:00", "2025-03-13 15:00;2025-03-13 14:00"),
        (
            "StartDate;StartTime;EndDate;EndTime",
            "3/13/2025;13:00;3/13/2025;13:59:59",
            "3/13/2025;14:00;3/13/2025;14:59:59",
        ),
        ("Year;Month;Day;Hour;Minute", "2025;3;13;13;0", "2025;3;13;14;0"),
        ("d;t;half", "2025-03-13;1:00;PM", "2025-03-13;2:00;PM"),
        ("Dates in UTC\nt", "2025-03-13 12:00", "2025-03-13 13:00"),
        ("time;local_time", "2025-03-13 12:00;2025-03-13 13:00", "2025-03-13 13:00;2025-03-13 14:00"),
        ("Interval End", "2025-03-13 14:00", "2025-03-13 15:00"),
        ("Time (UTC)", "2025-03-13 12:00", "2025-03-13 13:00"),
        ("local;time_utc", "2025-03-13 13:00;2025-03-13 12:00", "2025-03-13 14:00;2025-03-13 13:00"),
        ("Time zone: UTC+5:30\nt", "2025-03-13 17:30", "2025-03-13 18:30"),
        ("t;Time Zone", "2025-03-13 08:00;EDT", "2025-03-13 09:00;EDT"),
        ("mpan;exported;t", "1200012345678;2025-04-01;2025-03-13 13:00", "1200012345678;2025-04-01;2025-03-13 14:00"),
    ],
)
def test_layouts(spans, header, first, second):
    assert spans(lines(header, first, second)) == TWO_HOURS


@pytest.mark.parametrize(
    ("header", "times", "feed"),
    [
        ("t", ("2025-03-13 17:30", "2025-03-13 18:30"), {"timezone": "UTC+5:30"}),
        ("t", ("2025-03-13 08:30", "2025-03-13 09:30"), {"timezone": "-03:30"}),
        ("t (UTC)", ("2025-03-13 13:00", "2025-03-13 14:00"), {"timezone": "Europe/Berlin"}),
        ("t;utc", ("2025-03-13 13:00;2025-03-13 12:00", "2025-03-13 14:00;2025-03-13 13:00"), {"timezone": "CET"}),
        ("t;local", ("2025-03-13 12:00;2025-03-13 13:00", "2025-03-13 13:00;2025-03-13 14:00"), {"timezone": "UTC"}),
        ("end", ("2025-03-13 13:00", "2025-03-13 14:00"), {"stamp": "start"}),
        ("d;a;b", ("2025-03-13;7:00;13:00", "2025-03-13;8:00;14:00"), {"clock_column": "b"}),
        ("d;c", ("2025/072;13:00", "2025/072;14:00"), {"time_format": "%Y/%j"}),
        ("d;c", ("2025/072;13:00", "2025/072;14:00"), {"time_format": "%Y/%j %H:%M"}),
    ],
)
def test_keys_overrule_the_file(spans, header, times, feed):
    assert spans(lines(header, *times), feed=feed) == TWO_HOURS


def assert_gapless(delivery, content, start, count, **keys):
    rows = delivery(content, **keys).readings["v"]
    assert f"{rows['time'][0]:%F %R}" == start
    assert rows["value"].to_list() == list(range(1, count + 1))
    assert rows["time"][1:].to_list() == rows["until"][:-1].to_list()
    assert (rows["until"] - rows["time"]).n_unique() == 1


@pytest.mark.parametrize(
    ("day", "numbers", "start"),
    [
        ("2025-01-13", range(1, 25), "2025-01-12 23:00"),
        ("2025-01-13", range(24), "2025-01-12 23:00"),
        ("2025-01-13", range(1, 97), "2025-01-12 23:00"),
        ("2025-03-30", range(1, 24), "2025-03-29 23:00"),
        ("2025-03-30", [1, 2, *range(4, 25)], "2025-03-29 23:00"),
        ("2025-03-30", range(1, 47), "2025-03-29 23:00"),
        ("2025-10-26", range(1, 26), "2025-10-25 22:00"),
        ("2025-10-26", [1, 2, "3A", "3B", *range(4, 25)], "2025-10-25 22:00"),
        ("2025-10-26", range(1, 101), "2025-10-25 22:00"),
    ],
)
@pytest.mark.parametrize("wide", [False, True])
def test_numbered_hours_and_periods(delivery, day, numbers, start, wide):
    content = lines("date;period", *(f"{day};{number}" for number in numbers))
    if wide and 3 not in numbers and "3A" not in numbers:
        content = f"date;{';'.join(f'v{n}' for n in range(1, 25))}\n{day};1;2;;{';'.join(map(str, range(3, 24)))}"
    elif wide:
        content = f"date;{';'.join(f'v{n}' for n in numbers)}\n{day};{';'.join(map(str, range(1, len(numbers) + 1)))}"
    assert_gapless(delivery, content, start, len(numbers))


def clock(half_hours):
    return f"{half_hours // 2:02}:{half_hours % 2 * 30:02}"


@pytest.mark.parametrize(
    "labels",
    [
        [clock(n) for n in range(48)],
        [clock(n) for n in range(1, 49)],
        [clock(n % 48) for n in range(1, 49)],
        [*(clock(n) for n in range(1, 48)), "23:59"],
        [f"{clock(n)}-{clock((n + 1) % 48)}" for n in range(48)],
    ],
)
def test_clock_times_through_the_day_show_which_end_they_mark(delivery, labels):
    days = ("13/01/2025", "14/01/2025")
    long = lines("date;time", *(f"{day};{label}" for day in days for label in labels))
    assert_gapless(delivery, long, "2025-01-12 23:00", 96)
    rows = [f"7;{day};{';'.join(str(48 * d + n) for n in range(1, 49))};999" for d, day in enumerate(days)]
    wide = "\n".join([f"meter;date;{';'.join(labels)};total", *reversed(rows)])
    assert_gapless(delivery, wide, "2025-01-12 23:00", 96, column="*")


@pytest.mark.parametrize(
    ("day", "ranges", "start"),
    [
        ("26.10.2025", ["01:00-02:00", "02:00-02:00", "02:00-03:00", "03:00-04:00"], "2025-10-25 23:00"),
        ("26.10.2025", ["01:00-02:00", "02:00-03:00", "02:00-03:00", "03:00-04:00"], "2025-10-25 23:00"),
        ("26.10.2025", ["02:00-02:30", "02:30-02:00", "02:00-02:30", "02:30-03:00"], "2025-10-26 00:00"),
        ("30.03.2025", ["00:00-01:00", "01:00-03:00", "03:00-04:00", "04:00-05:00"], "2025-03-29 23:00"),
        ("30.03.2025", ["00:00-01:00", "01:00-02:00", "03:00-04:00", "04:00-05:00"], "2025-03-29 23:00"),
    ],
)
def test_ranges_across_a_change_of_the_clocks(delivery, day, ranges, start):
    assert_gapless(delivery, lines("t", *(f"{day} {each}" for each in ranges)), start, 4)


@pytest.mark.parametrize(
    ("hours", "start"), [((0, 1, 2, 2, 3), "2025-10-25 22:00"), ((0, 1, 2, 3, 4), "2025-10-25 23:00")]
)
def test_a_header_s_offset_holds_unless_the_clocks_are_seen_to_change(delivery, hours, start):
    assert_gapless(delivery, lines("Time (GMT+1)", *(f"2025-10-26 0{hour}:00" for hour in hours)), start, 5)


def test_rows_after_the_clock_went_back_are_in_winter_time_even_if_their_twins_are_missing(spans):
    rows = spans(lines("t", *(f"2025-10-26 {time}" for time in ("01:45", "02:00", "02:15", "02:00", "02:15", "02:30"))))
    assert [start[-5:] for start, *_ in rows] == ["23:45", "00:00", "00:15", "01:00", "01:15", "01:30"]


DAY = 1440


@pytest.mark.parametrize(
    ("times", "feed"),
    [
        (("2025-01-01", "2025-02-01", "2025-03-01"), {}),
        (("2025-01", "2025-02", "2025-03"), {}),
        (("01/2025", "02/2025", "03/2025"), {}),
        (("Jan-25", "Feb-25", "Mar-25"), {}),
        (("Januar 2025", "Februar 2025", "März 2025"), {}),
        (("31.01.2025", "28.02.2025", "31.03.2025"), {}),
        (("2025-02-01", "2025-03-01", "2025-04-01"), {"stamp": "end"}),
        (("01.01.2025 - 31.01.2025", "01.02.2025 - 28.02.2025", "01.03.2025 - 31.03.2025"), {}),
    ],
)
def test_each_month_has_its_own_length(spans, times, feed):
    starts = ["2024-12-31 23:00", "2025-01-31 23:00", "2025-02-28 23:00"]
    expected = list(zip(starts, [31 * DAY, 28 * DAY, 31 * DAY - 60], [1, 2, 3], strict=True))
    assert spans(lines("t", *times), feed=feed) == expected


def test_a_last_day_with_25_hours(spans):
    assert [minutes for _, minutes, _ in spans(lines("t", "2025-10-24", "2025-10-25", "2025-10-26"))] == [
        DAY,
        DAY,
        1500,
    ]


def test_bills_without_a_step_last_until_the_next(spans):
    rows = spans(lines("t", "2025-04-15", "2025-05-13", "2025-06-18", "2025-07-13", "2025-08-14"))
    assert [minutes / DAY for _, minutes, _ in rows[:-1]] == [28, 36, 25, 32]


def test_days_that_turn_into_hours(spans):
    times = [f"2025-01-{day:02} 00:00" for day in range(1, 8)] + [f"2025-01-08 {hour}:00" for hour in range(24)]
    assert [minutes for _, minutes, _ in spans(lines("t", *times))] == [DAY] * 7 + [60] * 24


def test_an_hour_between_quarter_hours_is_a_gap_in_a_mostly_hourly_file(spans):
    minutes = [*range(0, 1200, 60), 1200, 1215, 1230, 1245, 1305, 1320, 1335, 1350]
    rows = spans(lines("t", *(f"2025-01-13 {m // 60}:{m % 60:02}" for m in minutes)))
    assert [length for _, length, _ in rows] == [60] * 20 + [15] * 8


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (lines("t", "01/02/25 00:00", "01/02/25 01:00"), "line 2.*`date_order`"),
        (lines("t", "Jan 13", "Jan 14"), "No column holds times"),
        (lines("t", "13 Jan 2025 00:00", "32 Jan 2025 01:00"), "line 3.*not a time"),
        (lines("t", "2025-01-13 00:00", "2025-01-13 01:00 XYZ"), "line 3.*not a time"),
        (lines("t", "2025-01-13 00:00", "1925-01-13 01:00"), "line 3.*1970 to 2199"),
        (lines("t", "2025-11-01 00:00", "2025-12-01 00:00", "13/01/2025 00:00"), "line 4.*swapped days and months"),
        (lines("d;hour", "2025-01-13;5", "2025-01-13;6"), "line 2.*`stamp`"),
        (lines("d;period", "2025-01-13;1", "2025-01-13;30"), "line 3.*no day has"),
        (lines("d;hour", *(f"2025-01-13;{n}" for n in range(1, 26))), "line 26.*beyond the end of its day"),
        (lines("d;hour", *(f"2025-10-26;{n}" for n in range(1, 25))), "24 values.*`timezone`"),
        (lines("d;hour", *(f"2025-03-30;{n}" for n in range(1, 25))), "line 4.*does not exist"),
        (lines("d;k", "2025-01-13;5", "2025-01-13;6"), "more than once.*`clock_column`"),
        (
            lines("from;to", "2025-01-13 00:00;2025-01-13 02:00", "2025-01-13 01:00;2025-01-13 03:00"),
            "line 2.*next one",
        ),
    ],
)
def test_unclear_times_are_refused(spans, content, says):
    with pytest.raises(InputError, match=f"f.csv.*{says}"):
        spans(content)


def test_times_that_look_like_ends_are_read_as_starts_with_a_warning(delivery):
    content = lines("t", *(f"2025-01-13 {hour}:00" for hour in range(1, 24)), "2025-01-14 00:00")
    assert_gapless(delivery, content, "2025-01-13 00:00", 24)
    assert "`stamp`" in delivery(content).doubts[0]
    assert delivery(content, feed={"stamp": "start"}).doubts == ()


@pytest.mark.parametrize(("step", "spring", "autumn"), [("1 h", 23, 25), ("15 min", 92, 100)])
def test_days_on_which_the_clocks_change_have_all_their_steps(observed, step, spring, autumn):
    for day, hours, steps in (("30.03.", [0, 1, *range(3, 24)], spring), ("26.10.", [0, 1, 2, *range(2, 24)], autumn)):
        rows = observed(lines("t", *(f"{day}2025 {hour}:00" for hour in hours)), step=step)
        assert (rows.height, set(rows["quality"])) == (steps, {"ok"})
