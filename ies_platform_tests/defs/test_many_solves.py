import json
import subprocess
import sys

import pytest

from ies_platform.home import Home, write_whole
from ies_platform_tests.processes import least_costs, span, whole_days, works

DAYS = 50
# Dagster's default capture of the process's output, which is where other tools hang, and all of Python's logs.
LOGGING_ON = b"telemetry: {enabled: false}\npython_logs: {managed_python_loggers: [root], python_log_level: DEBUG}\n"
WATCHED = """
import atexit, json, sys
import highspy
from ies_platform.cli.main import main
record, limits_s, run = sys.argv.pop(1), [], highspy.Highs.run
def watched(self):
    limits_s.append(self.getOptions().time_limit - self.getRunTime())
    return run(self)
highspy.Highs.run = watched
atexit.register(lambda: open(record, "w").write(json.dumps([len(limits_s), max(limits_s)])))
main()
"""


@pytest.mark.slow
def test_thousands_of_solves_in_one_run_with_logging_on_end_and_each_has_a_time_limit(tmp_path, home):
    write_whole(Home(home).dagster_settings, LOGGING_ON)
    command = [sys.executable, "-c", WATCHED, tmp_path / "solves", "run", works(tmp_path, DAYS), *span(0, DAYS - 1)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    solves, longest_limit_s = json.loads((tmp_path / "solves").read_text())
    assert solves > 2000 and longest_limit_s <= 3600
    assert whole_days(home) == pytest.approx(least_costs(DAYS))
    assert any("Dispatching" in log.read_text() for log in (home / "dagster").rglob("*.err"))
