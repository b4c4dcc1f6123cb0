import os
from datetime import UTC, datetime, timedelta

import pytest

from ies_platform.errors import InputError
from ies_platform.feeds import listing
from ies_platform.feeds.sources import open_source, read_source

POWER = {"v": {"column": "v", "unit": "kW"}}
START = datetime(2025, 1, 6, tzinfo=UTC)


@pytest.fixture
def drop(tmp_path):
    """Writes values by row number into the folder `in`, as a file last modified on that day of 1970."""

    def write(name, values, modified, minutes=60):
        (path := tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        rows = (
            f"{START + timedelta(minutes=minutes * n):%Y-%m-%dT%H:%MZ},{value}\n" for n, value in dict(values).items()
        )
        path.write_text("time,v\n" + "".join(rows))
        os.utime(path, (86400 * modified,) * 2)
        return path

    return write


def rows(first, values):
    return enumerate(values, first)


def in_memory(feed):
    return read_source(feed.site, open_source(feed.site, "f")).readings["v"]["value"].to_list()


def test_the_file_modified_last_counts_whenever_it_arrives(feed, drop):
    drop("b.csv", rows(0, [1, 2, 3, 4, 5, 6]), 2)
    feed.define(POWER, file="in").read()
    drop("a.csv", rows(4, [50, "", 70, 80, 90, 100]), 3)
    assert len(feed.read().receipts) == 2
    assert feed.warnings == ["Feed 'f': in/a.csv replaces stored values: 1 of in/b.csv. They stay in `readings`."]
    assert feed.values() == [1, 2, 3, 4, 50, 6, 70, 80, 90, 100]
    assert feed.rows("select value, file from readings join deliveries using (delivery) where superseded_by = 2") == [
        (5, "in/b.csv")
    ]
    drop("c.csv", rows(-1, [9] * 7), 1)
    feed.read()
    assert feed.values() == in_memory(feed) == [9, 1, 2, 3, 4, 50, 6, 70, 80, 90, 100]


def test_names_can_give_the_order_and_count_as_people_do(feed, drop):
    for modified, name in enumerate(["export (10).csv", "export (9).csv", "export.csv"], 1):
        drop(name, rows(0, [modified] * 6), modified)
    assert in_memory(feed.define(POWER, file="in/*.csv", order="name")) == [1] * 6
    assert in_memory(feed.define(POWER, file="in/*.csv")) == [3] * 6


def test_files_that_are_touched_or_moved_away_change_nothing(feed, drop):
    first, second = drop("a.csv", rows(0, [1] * 6), 1), drop("b.csv", rows(0, [2] * 6), 2)
    feed.define(POWER, file="in").read()
    first.touch()
    assert len(feed.read().receipts) == 2
    second.unlink()
    assert (len(feed.read().receipts), feed.values()) == (2, [2] * 6)


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_a_correction_of_scattered_rows_replaces_only_those(feed, drop, stamp):
    drop("all.csv", rows(0, [1] * 12), 1, minutes=15)
    feed.define({"v": {"column": "v", "unit": "kWh"}}, file="in", stamp=stamp).read()
    drop("two.csv", {1: 2, 9: 3}, 2, minutes=15)
    drop("one.csv", {4: 5}, 3, minutes=15)
    feed.read()
    assert feed.values() == in_memory(feed) == [4, 8, 4, 4, 20, 4, 4, 4, 4, 12, 4, 4]


def test_a_register_rises_across_files(feed, drop):
    feed.define({"v": {"column": "v", "unit": "kWh", "cumulative": True}}, file="in")
    drop("1.csv", rows(0, [100, 101, 103]), 1)
    drop("3.csv", rows(6, [130, 131, 132]), 2)
    feed.read()
    drop("2.csv", rows(3, [110, 114, 119]), 3)
    feed.read()
    assert feed.values() == in_memory(feed) == [1, 2, 7, 4, 5, 11, 1, 1]


def test_a_corrected_setting_replaces_what_the_files_gave(feed, drop):
    drop("a.csv", rows(0, [0] * 6), 1)
    drop("b.csv", rows(6, [0] * 6), 2)
    feed.define(POWER, file="in", stamp="end").read()
    feed.define(POWER, file="in").read()
    assert feed.rows("select min(time), count(*) from readings where superseded_by is null") == [(START, 12)]


def test_only_complete_deliveries_are_read(feed, drop, tmp_path, monkeypatch):
    drop("a.csv", rows(0, [1] * 6), 1)
    for name in (".b.csv", "~$b.xlsx", ".~lock.a.csv#", "b.csv.part", "b.csv.crdownload", "Thumbs.db", "note.pdf"):
        drop(name, rows(0, [2] * 6), 2)
    (tmp_path / "in" / "empty.csv").touch()
    growing = drop("growing.csv", rows(0, [3] * 6), 3)
    growing.touch()
    monkeypatch.setattr(listing, "_QUIET_S", 3600)
    monkeypatch.setattr(listing.time, "sleep", lambda _: growing.write_text("time,v\n"))
    assert in_memory_and_warnings(feed.define(POWER, file="in")) == ([1] * 6, ["empty.csv", "growing.csv", "note.pdf"])


def in_memory_and_warnings(feed):
    delivery = read_source(feed.site, open_source(feed.site, "f"))
    return delivery.readings["v"]["value"].to_list(), [
        doubt.split()[0].removeprefix("in/") for doubt in delivery.doubts
    ]


def test_a_bad_file_and_a_mistyped_year_leave_the_other_files_stored(feed, drop):
    drop("a.csv", rows(0, [1, 2, 3, 4, 5, 6]), 1)
    drop("bad.csv", rows(6, [1, "two", 3]), 2)
    drop("late.csv", rows(90 * 8760, [1] * 6), 3)
    with pytest.raises(InputError, match=r"(?s)late\.csv: series 'v': .* limit is 50 years") as refused:
        feed.define(POWER, file="in").read()
    assert "bad.csv: line 3" in str(refused.value)
    assert feed.rows("select sum(value) from observations") == [(21,)]


def test_a_name_with_brackets_is_no_pattern_and_a_pattern_without_files_is_refused(feed, drop):
    drop("a [1].csv", rows(0, [1, 2]), 1)
    assert in_memory(feed.define(POWER, file="in/a [1].csv")) == [1, 2]
    with pytest.raises(InputError, match="No complete file"):
        in_memory(feed.define(POWER, file="in/*.xlsx"))


def test_files_of_one_count_each_make_a_register(feed, drop):
    for n, count in enumerate([100, 124, 172, 184]):
        drop(f"{n}.csv", {24 * n: count}, n + 1)
    assert in_memory(feed.define({"v": {"column": "v", "unit": "kWh", "cumulative": True}}, file="in")) == [1, 2, 0.5]
