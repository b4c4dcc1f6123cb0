"""The expected values are those of ../shared/real_feeds/README.md. The site is in Berlin."""

import pytest

from ies_platform_tests.helpers import SHARED, needs_shared

# The column, its unit, and what the file cannot say.
KEYS = {
    "smard_generation_de.csv": {"column": "Wind Onshore [MWh] Berechnete Auflösungen", "unit": "MWh"},
    "entsoe_gui_prices_fr.csv": {"column": "Day-ahead Price [EUR/MWh]", "unit": "EUR/MWh"},
    "entsoe_api_prices_es.xml": {"column": "price.amount", "unit": "EUR/MWh"},
    "energy_charts_nl.csv": {"column": "Day Ahead Auction (NL)", "unit": "EUR/MWh"},
    "open_meteo_frankfurt.csv": {"column": "temperature_2m (°C)", "unit": "°C"},
    "pvgis_hourly_lyon.csv": {"column": "P", "unit": "W"},
    "pvgis_tmy_piedmont.epw": {"column": "field 7", "unit": "degC"},
    "lastgang_15min.csv": {"column": "Stromverbrauch [kW]", "unit": "kW", "feed": {"stamp": "end"}},
    "china_regional_load_15min.csv": {"column": "总有功功率(kw)", "unit": "kW", "feed": {"timezone": "Asia/Shanghai"}},
    "uk_half_hourly_wide.csv": {"column": "kWh", "unit": "kWh", "feed": {"timezone": "UTC"}},
    "gas_register_15min.csv": {"column": "Total gas used", "unit": "m3", "cumulative": True},
}
TO_THE_FILE_S_UNIT = {"MWh": 1e-3, "EUR/MWh": 1e3, "W": 1e3, "kWh": 0.5, "m3": 0.25}


@needs_shared
@pytest.mark.parametrize("file", KEYS)
def test_real_files(delivery, file):
    folder = SHARED / "real_feeds"
    answer = next(line for line in (folder / "README.md").read_text("utf-8").splitlines() if f"| `{file}`" in line)
    first, first_value, last, last_value, count, mean = (cell.strip() for cell in answer.split("|")[-7:-1])
    read = delivery((folder / file).read_bytes(), **KEYS[file])
    rows = read.readings["v"].drop_nulls("value")
    values = rows["value"] * TO_THE_FILE_S_UNIT.get(KEYS[file]["unit"], 1)
    assert (f"{rows['time'][0]:%FT%RZ}", f"{rows['time'][-1]:%FT%RZ}", rows.height) == (first, last, int(count))
    expected = [float(first_value), float(last_value), float(mean)]
    assert [values[0], values[-1], values.mean()] == pytest.approx(expected, abs=1e-6)
    assert rows["time"][1:].to_list() == rows["until"][:-1].to_list()
    assert read.doubts == ()
