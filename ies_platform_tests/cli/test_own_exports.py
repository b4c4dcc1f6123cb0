import pytest
import yaml

# 26 October 2025 has 100 quarter-hours in Berlin. Each is stamped at its end, and those of 10:00 to 11:00 are absent.
QUARTERS = [*range(1, 13), *range(9, 41), *range(45, 97)]
EXPORT = "Zähler 7\nZeit;Wirkarbeit [kWh];Gas (m³);Wert: neu\n" + "".join(
    f"{26 + q // 96}.10.2025 {q % 96 // 4:02}:{q % 4 * 15:02};{n % 7},5;{1000 + 2 * n};3\n"
    for n, q in enumerate(QUARTERS)
)
BERLIN = ("--timezone", "Europe/Berlin")


@pytest.fixture
def export(tmp_path):
    (path := tmp_path / "Last gang.csv").write_bytes(EXPORT.encode("cp1252"))
    return path


def test_the_draft_has_what_the_file_shows_and_leaves_the_rest_open(ies, export):
    done = ies("init", "--from", export, *BERLIN)
    series = {
        "wirkarbeit": {"column": "Wirkarbeit [kWh]", "unit": "kWh"},
        "gas_m3": {"column": "Gas (m³)", "unit": "m³", "cumulative": True},
    }
    assert yaml.safe_load(done.out) == {"feeds": {"last_gang": {"file": str(export), "stamp": "end", "series": series}}}
    assert "# wert_neu: {column: 'Wert: neu', unit: }" in done.out
    assert "states no unit for 'Wert: neu'" in done.err


def test_check_shows_how_the_drafted_file_was_understood(ies, export, tmp_path):
    ies("init", tmp_path / "mine", "--from", export, *BERLIN)
    out = ies("check", tmp_path / "mine" / "mine.yaml").out
    for part in (
        "text in cp1252, separator ';', decimal mark ',', times from 'Zeit' (day first, in Europe/Berlin",
        "range: 2025-10-26 00:00 to 2025-10-27 00:00 in Europe/Berlin, 96 values; step: 15 min",
        "gaps: 1, 1 h in all: 2025-10-26 10:00 to 2025-10-26 11:00",
        "first values: 2 kW (from 0.5) at 2025-10-26 00:00, 6 kW (from 1.5) at 2025-10-26 00:15",
    ):
        assert part in out
    assert "exists already" in ies("init", tmp_path / "mine", "--from", export, status=2).err


def test_the_draft_names_the_key_that_settles_an_unclear_file(ies, export):
    export.write_text("time,power_kw\n01/02/2025 00:00,1\n01/02/2025 01:00,2\n")
    assert "# To settle: line 2 (also 3)" in (done := ies("init", "--from", export)).out
    assert "`date_order`" in done.err


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ((), "Name the folder"),
        (("--from", "absent.csv"), "absent.csv: No such file"),
        (("--from", "a.csv", "--example", "demo"), "Remove this or `--from`"),
        (("--from", "a.csv", "--timezone", "Europe/Berln"), "Did you mean 'Europe/Berlin'"),
        (("folder", *BERLIN), "add `--from FILE`"),
    ],
)
def test_init_refuses(ies, arguments, says):
    assert says in ies("init", *arguments, status=2).err
