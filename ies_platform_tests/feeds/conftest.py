import json

import pytest

from ies_platform.model.loading import load_site
from ies_platform_tests.helpers import observations_of


@pytest.fixture
def feed_site(tmp_path):
    """A site with one series, `v`, in a file with this content."""

    def make(content, step="1 h", feed=None, **series):
        (tmp_path / "f.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        entry = {"file": "f.csv", "series": {"v": {"column": "v", "unit": "kW", **series}}, **(feed or {})}
        site = {"version": 1, "timezone": "Europe/Berlin", "currency": "EUR", "step": step, "feeds": {"f": entry}}
        (tmp_path / "s.yaml").write_text(json.dumps(site))
        return load_site(tmp_path / "s.yaml")

    return make


@pytest.fixture
def observed(feed_site):
    return lambda *arguments, **keys: observations_of(feed_site(*arguments, **keys))
