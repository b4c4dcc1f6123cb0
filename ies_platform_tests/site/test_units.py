import pytest

from ies_platform.site import units


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("1.5 MW", units.POWER, 1500),
        ("750kW", units.POWER, 750),
        ("3.6 GJ", units.ENERGY, 1000),
        ("15 min", units.DURATION, 0.25),
        ("25 years", units.LIFETIME, 25),
        ("-80 €/MWh", units.ENERGY_PRICE, -0.08),
        ("8 ct/kWh", units.ENERGY_PRICE, 0.08),
        ("100 EUR/tCO2", units.CARBON_PRICE, 0.1),
        ("201 g/kWh", units.INTENSITY, 0.201),
        ("50 °F", units.TEMPERATURE, 10),
        ("0.8 kW/m²", units.IRRADIANCE, 800),
        ("95 %", units.RATIO, 0.95),
    ],
)
def test_quantities_convert(text, dimension, value):
    assert units.convert(text, dimension, "EUR") == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("750", "has no unit"),
        ("750 kWh", "wrong dimension"),
        ("750 kw", "Did you mean 'kW'"),
        ("2 mW", "Did you mean 'MW'"),
        ("1,500 kW", "decimal point"),
        ("1e999 kW", "too large"),
        ("5 USD/kWh", "not the site's currency"),
        ("5 $/kWh", "not the site's currency"),
        ("9 kW**9**9", "not a known unit"),
    ],
)
def test_bad_quantities_say_why(text, says):
    with pytest.raises(ValueError, match=says):
        units.convert(text, units.POWER, "EUR")


def test_energy_in_a_series_is_per_row():
    unit = units.series_unit("MWh", "EUR")
    assert (unit.dimension, unit.factor, unit.per_row) == (units.POWER, 1000, True)
