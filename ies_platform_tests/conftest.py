import json
from dataclasses import dataclass

import pytest
from hypothesis import settings

from ies_platform.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("IES_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def ies(home, capfd):
    """Runs a command in this process, and checks its exit status."""

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        outcome = Outcome(ended.value.code or 0, *capfd.readouterr())
        assert outcome.status == status, outcome.err
        assert not any(noise in outcome.err for noise in ("Traceback", "Stack Trace", " - dagster - ", "SQL test"))
        return outcome

    return run


@pytest.fixture
def sql(ies):
    return lambda query: json.loads(ies("sql", query, "--format", "json").out)
