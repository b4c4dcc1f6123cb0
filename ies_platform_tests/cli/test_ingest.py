import numpy as np
import pytest

from ies_platform_tests.helpers import site_file

TABLES = """observations forecasts setpoints flows storage_levels carbon_flows node_carbon daily_results
    plan_results plan_capacities"""


def test_ingest_is_incremental_and_keeps_every_version(tmp_path, ies, sql):
    def ingest(values):
        return ies("ingest", site_file(tmp_path, None, {"d": ("kW", values)}))

    ingest([1, 2, 3])
    assert set(TABLES.split()) <= {row["name"] for row in sql("show tables")}
    assert sql("select time, value, unit, quality from observations limit 1") == [
        {"time": "2025-01-05T23:00:00Z", "value": 1, "unit": "kW", "quality": "ok"}
    ]
    assert "Reading" not in ingest([1, 2, 3]).err
    ingest([1, 9, 3, 4])
    rows = sql("select value, delivery, superseded_by from readings order by time, delivery")
    assert [tuple(row.values()) for row in rows] == [(1, 1, None), (2, 1, 2), (9, 2, None), (3, 1, None), (4, 2, None)]

    # The next export is a rolling window that leaves an hour out; then one arrives broken.
    (tmp_path / "feed.csv").write_text("time,d\n2025-01-06T04:00Z,6\n2025-01-06T05:00Z,7\n")
    ies("ingest", tmp_path / "site.yaml")
    (tmp_path / "feed.csv").write_text("time,d\n2025-01-06T04:00Z,six\n")
    assert "line 2" in ies("ingest", tmp_path / "site.yaml", status=2).err
    assert [row["value"] for row in sql("from observations order by time")] == [1, 9, 3, 4, 5, 6, 7]


def test_a_corrected_setting_replaces_the_misread_values(tmp_path, ies, sql):
    path = site_file(tmp_path, None, {"d": ("kW", np.arange(3))})
    ies("ingest", path)
    path.write_text(path.read_text().replace('"file"', '"stamp": "end", "file"'))
    ies("ingest", path)
    assert sql("select min(time) as first, count(*) as n from observations") == [
        {"first": "2025-01-05T22:00:00Z", "n": 3}
    ]


@pytest.mark.slow
def test_afresh_and_another_file_of_the_same_name_supersede_all_readings(tmp_path, ies, sql):
    ies("ingest", site_file(tmp_path, None, {"d": ("kW", [1, 2, 3]), "old": ("kW", [1, 2, 3])}))
    ies("ingest", site_file(tmp_path, None, {"d": ("kW", [1, 2])}), "--afresh")
    assert [row["value"] for row in sql("from observations order by time")] == [1, 2]
    (tmp_path / "other").mkdir()
    assert "takes its place" in ies("ingest", site_file(tmp_path / "other", None, {"d": ("kW", [7])})).err
    assert [row["value"] for row in sql("from observations")] == [7]
    assert len(sql("from readings")) == 9
