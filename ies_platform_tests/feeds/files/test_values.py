import pytest

from ies_platform.errors import InputError
from ies_platform.model.loading import load_site
from ies_platform_tests.helpers import load, site_file


def hourly(*cells, header="t;v"):
    return "\n".join([header, *(f"2025-01-{13 + n // 24}T{n % 24:02}:00Z;{cell}" for n, cell in enumerate(cells))])


@pytest.fixture
def values(spans):
    return lambda content, **keys: [value for *_, value in spans(content, **keys)]


@pytest.mark.parametrize(
    "cell",
    [
        *("1234.5-", "1.234,5-", "(1,234.5)", "\u22121\u202f234,5", "-1'234.5", "-1.2345E+3", "-1,2345e3"),
        *("\uff0d\uff11\uff12\uff13\uff14\uff0e\uff15", "-1234.5 kW", "- 1234,5", '="-1234.5"'),
    ],
)
def test_spellings_of_a_number(values, cell):
    assert values(hourly(cell, 7)) == [-1234.5, 7]


@pytest.mark.parametrize(
    "cell", ["", "-", "\u2014", "n/a", "N.A.", "NULL", "#DIV/0!", "#WERT!", "#N/A", "####", "-9999"]
)
def test_placeholders(values, cell):
    assert values(hourly(1, cell, 3)) == [1, None, 3]


def test_a_code_for_no_value_is_reported_and_a_value_like_it_is_kept(delivery, values):
    assert "-999 was taken for no value" in delivery(hourly(1, -999, 3)).doubts[0]
    assert values(hourly(-850, -999, 3)) == [-850, -999, 3]
    assert values(hourly(1, -999, 3), min="-5000 kW") == [1, -999, 3]


@pytest.mark.parametrize("cell", ["5 MW", "5 kWh", "<5", "ca. 5", "1.2.3", "5-6", "5%", "1,5"])
def test_other_text_is_refused(values, cell):
    with pytest.raises(InputError, match=r"line 3, column 'v'.*is not a number"):
        values(hourly(1.5, cell, 2.5))


def test_a_volume_with_a_heating_value_is_a_power(values):
    quarters = "t;v\n2025-01-13T00:00Z;100\n2025-01-13T00:15Z;102\n2025-01-13T00:30Z;105"
    assert values(quarters, unit="m3", cumulative=True, heating_value="10.5 kWh/m3") == [84, 126]
    assert values(hourly(2, 3), unit="t/h", heating_value="18 MJ/kg") == pytest.approx([10_000, 15_000])
    assert values(hourly(1, 2), unit="EUR/m3", heating_value="10 kWh/m3") == pytest.approx([0.1, 0.2])
    with pytest.raises(InputError, match="`heating_value` is per m3"):
        values(hourly(1, 2), unit="kWh", heating_value="10 kWh/m3")


def test_a_load_takes_a_volume_with_a_heating_value(tmp_path):
    gas = ("m3", [1, 2], {"heating_value": "10 kWh/m3", "max": "5 m3/h"})
    site = load_site(site_file(tmp_path, {"kitchen": load("gas")}, {"gas": gas}))
    assert (site.unit_of("gas"), site.series["gas"].max.value) == ("kW", 50)


def test_a_register_that_is_reset_each_day_keeps_its_energy(values):
    counts = [10 * hour for hour in range(24)] + [11 * hour for hour in range(24)]
    assert values(hourly(*counts), unit="kWh", cumulative=True) == [10] * 23 + [None] + [11] * 23


def test_zeros_while_the_meter_is_out_of_reach_make_no_energy(values):
    counts = [0, 0, 50_000, 50_010, *[0] * 120, 51_220, 51_230]
    assert values(hourly(*counts), unit="kWh", cumulative=True) == [10, 10, 10]


def test_a_count_beside_a_range_is_that_of_its_end(spans):
    content = "t;v\n13.01.2025 01:00-02:00;10\n13.01.2025 02:00-03:00;14"
    assert spans(content, unit="kWh", cumulative=True) == [("2025-01-13 01:00", 60, 4)]


def test_a_load_is_not_taken_for_a_register(values):
    with pytest.raises(InputError, match="Remove `cumulative`"):
        values(hourly(*[5, 7, 6, 8] * 12), unit="kWh", cumulative=True)


def test_the_energy_of_a_lone_row_is_doubted(delivery):
    assert "taken for one step" in delivery("t;v\n2025-01-13;24", unit="kWh").doubts[0]


def test_where_picks_one_meter(values):
    content = "t;meter;v\n" + "".join(
        f"2025-01-13T0{h}:00Z;{m};{h + n}\n" for h in (1, 2) for m, n in (("A", 0), ("B", 7))
    )
    assert values(content, where={"meter": "b"}) == [8, 9]
    with pytest.raises(InputError, match=r"more than once.*`where`"):
        values(content)
    with pytest.raises(InputError, match="No row has 'C'"):
        values(content, where={"meter": "C"})


@pytest.mark.parametrize(
    ("header", "column", "doubted"),
    [
        ("t;v [MW]", "v [MW]", True),
        ("t;v\n;EUR/MWh", "v", True),
        ("t;v_kw", "v_kw", False),
        ("t;v (kWh)", "v (kWh)", False),
    ],
)
def test_another_unit_in_the_header_is_a_warning(delivery, header, column, doubted):
    assert any("`unit`" in doubt for doubt in delivery(hourly(1, 2, header=header), column=column).doubts) == doubted
