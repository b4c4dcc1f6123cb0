import subprocess
from contextlib import ExitStack

import pytest

from ies_platform_tests.processes import IES, finished, least_costs, span, started, wait_for, whole_days, works


@pytest.mark.slow
def test_runs_that_start_at_once_in_a_new_home_all_finish_and_a_backup_among_them_is_whole(tmp_path, home):
    first, second = works(tmp_path, 8, "first"), works(tmp_path, 8, "second")
    with ExitStack() as stack:
        runs = [
            stack.enter_context(started([IES, "run", path, *span(0, last)], stderr=subprocess.PIPE))
            for path, last in ((first, 7), (first, 4), (second, 7))
        ]
        wait_for(lambda: (home / "dagster" / "history").exists(), "the first run")
        finished("backup", tmp_path / "meanwhile.zip")
        for run in runs:
            errors = run.communicate(timeout=600)[1]
            assert run.returncode == 0, errors
    assert whole_days(home) == pytest.approx(least_costs(8) * 2)

    finished("restore", tmp_path / "meanwhile.zip", "--home", tmp_path / "restored")
    assert {round(cost, 6) for cost in whole_days(tmp_path / "restored")} <= {round(cost, 6) for cost in least_costs(8)}
