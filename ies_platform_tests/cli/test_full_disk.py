"""Runs on a small file system of their own, which is really full."""

import os
import shutil
import subprocess

import pytest

from ies_platform_tests.processes import finished, least_costs, span, whole_days, works

pytestmark = pytest.mark.slow


@pytest.fixture
def disk(tmp_path, monkeypatch):
    (path := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", path]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small file system needs root on Linux")
    monkeypatch.setenv("IES_HOME", str(path / "home"))
    yield path
    subprocess.run(["umount", "--lazy", path], check=True)


def leave_free(disk, count):
    with (disk / "filler").open("wb") as filler:
        os.posix_fallocate(filler.fileno(), 0, shutil.disk_usage(disk).free - count)


def test_a_full_disk_is_named_loses_nothing_and_needs_no_cleaning_up(disk, tmp_path):
    path, home = works(tmp_path, 4), disk / "home"
    leave_free(disk, 200_000)  # enough to begin a home
    assert "The disk is full" in finished("run", path, *span(0, 1), status=1).stderr
    (disk / "filler").unlink()
    finished("run", path, *span(0, 1))

    # It fills at the first write, in the run history, in the store, and in the snapshot.
    for free in (0, 150_000, 1_500_000, (home / "store.duckdb").stat().st_size * 3 // 4):
        leave_free(disk, free)
        assert "The disk is full" in finished("run", path, *span(2, 3), status=1).stderr
        assert whole_days(home) == pytest.approx(least_costs(2))
    leave_free(disk, 0)
    assert "44" in finished("sql", "select round(min(cost)) from daily_results").stdout
    assert "The disk is full" in finished("backup", disk / "backup.zip", status=1).stderr
    assert sorted(each.name for each in disk.iterdir()) == ["filler", "home"]

    (disk / "filler").unlink()
    finished("run", path, *span(2, 3))
    assert whole_days(home) == pytest.approx(least_costs(4))
