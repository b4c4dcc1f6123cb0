import pytest

from ies_platform.errors import InputError
from ies_platform.feeds.files.entsoe import AUCTION

PRICE = {"column": "price.amount", "unit": "EUR/MWh"}


def time_series(prices, curve="A03", resolution="PT15M", year=2026, **about):
    leaves = {"currency_Unit.name": "EUR", "price_Measure_Unit.name": "MWH", "curveType": curve, **about}
    points = (f"<Point><position>{n}</position><price.amount>{p}</price.amount></Point>" for n, p in prices.items())
    return (
        f"<TimeSeries>{''.join(f'<{name}>{text}</{name}>' for name, text in leaves.items())}<Period><timeInterval>"
        f"<start>{year}-01-12T23:00Z</start><end>{year}-01-13T23:00Z</end></timeInterval>"
        f"<resolution>{resolution}</resolution>{''.join(points)}</Period></TimeSeries>"
    )


def document(*series):
    return f'<Publication_MarketDocument xmlns="urn:iec62325">{"".join(series)}</Publication_MarketDocument>'


def test_curve_type_a03_repeats_a_price_and_repairs_nothing(observed):
    rows = observed(document(time_series({1: 10, 5: 20, 93: 30})), step="15 min", **PRICE)
    assert rows["value"].to_list() == pytest.approx([0.01] * 4 + [0.02] * 88 + [0.03] * 4)
    assert "repaired" not in rows["quality"]


def test_curve_type_a01_leaves_a_gap(spans):
    rows = spans(document(time_series({1: 1000, 3: 2000}, curve="A01")), **PRICE)
    assert rows == [("2026-01-12 23:00", 15, 1), ("2026-01-12 23:30", 15, 2)]


@pytest.mark.parametrize(
    ("other", "coupled"),
    [
        ({AUCTION: 2}, {AUCTION: 1}),
        ({AUCTION: 2}, {}),
        ({"contract_MarketAgreement.type": "A07"}, {"contract_MarketAgreement.type": "A01"}),
        ({"year": 2023}, {"year": 2023, "resolution": "PT60M"}),
    ],
)
def test_of_two_auctions_only_the_coupled_one_is_read(spans, other, coupled):
    rows = spans(document(time_series({1: 9000}, **other), time_series({1: 1000}, **coupled)), **PRICE)
    assert ({value for *_, value in rows}, sum(minutes for _, minutes, _ in rows)) == ({1}, 24 * 60)


def test_where_picks_the_other_auction(spans):
    content = document(time_series({1: 9000}, **{AUCTION: 2}), time_series({1: 1000}, **{AUCTION: 1}))
    assert {value for *_, value in spans(content, where={AUCTION: "2"}, **PRICE)} == {9}


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (document(time_series({1: 1}, zone="A"), time_series({1: 2}, zone="B")), "where: {zone: A}"),
        (document(time_series({1: 1}, **{"currency_Unit.name": "PLN"})), "gives it in PLN/MWh"),
        (document(time_series({97: 1})), "TimeSeries 1: Position 97"),
        (document(time_series({1: 1}, **{AUCTION: 2})), "No point is from the coupled"),
        (
            "<Acknowledgement_MarketDocument><Reason><text>No matching data</text></Reason>"
            "</Acknowledgement_MarketDocument>",
            "sent no data: No matching data",
        ),
    ],
    ids=["two zones", "currency", "position", "other auction", "acknowledgement"],
)
def test_unclear_documents_are_refused(spans, content, says):
    with pytest.raises(InputError, match=says):
        spans(content, **PRICE)
