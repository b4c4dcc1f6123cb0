import json

import pytest

from ies_platform.defs.ingesting import observe_feed, read_feed
from ies_platform.defs.scope import Scope
from ies_platform.feeds import listing
from ies_platform.feeds.services import web
from ies_platform.home import Home
from ies_platform.model.loading import load_site
from ies_platform.warehouse.store import transaction
from ies_platform_tests.sources.mock_services import TOKEN, Services, serve


@pytest.fixture
def services(monkeypatch, waits):
    monkeypatch.setenv("IES_ENTSOE_TOKEN", TOKEN)
    monkeypatch.delenv("IES_OPEN_METEO_KEY", raising=False)
    server = serve(mock := Services())
    yield mock
    server.shutdown()
    server.server_close()


@pytest.fixture
def waits(monkeypatch):
    """The seconds that the platform would have waited."""
    monkeypatch.setattr(web, "wait", (waited := []).append)
    monkeypatch.setattr(web, "_due_s", {})
    return waited


@pytest.fixture(autouse=True)
def files_are_complete_at_once(monkeypatch):
    monkeypatch.setattr(listing, "_QUIET_S", 0)


class OneFeed:
    """A site with the feed `f` and its store, without Dagster, which costs seconds."""

    def __init__(self, folder):
        self.path, self.home, self.warnings = folder / "s.yaml", Home(folder / "home"), []

    def define(self, series, site=(), **feed):
        content = {"version": 1, "timezone": "Europe/Berlin", "currency": "EUR", "step": "1 h"}
        content |= {"location": {"latitude": 50.1, "longitude": 8.8}, "feeds": {"f": {**feed, "series": series}}}
        self.path.write_text(json.dumps(content | dict(site)))
        self.site = load_site(self.path)
        return self

    def read(self):
        self.warnings.clear()
        return read_feed(Scope(self.home), self.site, "f", self.warnings.append)

    def ingest(self):
        assert self.read().outage is None
        return observe_feed(Scope(self.home), self.site, "f", self.warnings.append)

    def rows(self, query):
        with transaction(self.home) as db:
            return db.frame(query).rows()

    def values(self, series="v"):
        query = f"select value from readings where series = '{series}' and superseded_by is null order by time"
        return [value for (value,) in self.rows(query)]


@pytest.fixture
def feed(tmp_path):
    return OneFeed(tmp_path)
