"""Reloading the definitions of a running UI when what they are built from changes."""

import time
from contextlib import suppress
from typing import Any

import httpx

from ies_platform.defs.build import LOCATION, definitions_state
from ies_platform.home import Home

_SHORTEST_PAUSE_S = 3
_PAUSE_OVER_WORK = 20  # so that looking at any number of sites takes a twentieth of a core at most
_RETRY_AFTER_S = 60
_TIMEOUT_S = 600
_RELOAD = "mutation($name: String!) { reloadRepositoryLocation(repositoryLocationName: $name) { __typename } }"
_LOADED = "{ workspaceOrError { ... on Workspace { locationEntries { locationOrLoadError { __typename } } } } }"


class Reloader:
    """Make it before the definitions are first loaded, so that no edit is missed."""

    def __init__(self, home: Home, ui_url: str) -> None:
        self._home, self._url = home, f"{ui_url}/graphql"
        self._loaded_state = definitions_state(home)
        self._look_at_s, self._check_at_s = 0.0, time.monotonic() + _RETRY_AFTER_S

    def poll(self) -> None:
        if (started_s := time.monotonic()) < self._look_at_s:
            return
        state = definitions_state(self._home)
        pause_s = max(_SHORTEST_PAUSE_S, _PAUSE_OVER_WORK * (time.monotonic() - started_s))
        with suppress(httpx.HTTPError):  # the web server is starting or busy, and is asked again
            if state != self._loaded_state or self._has_failed():
                self._ask(_RELOAD, name=LOCATION)
                self._loaded_state = state
        self._look_at_s = time.monotonic() + pause_s

    def _has_failed(self) -> bool:
        """Dagster does not restart the process that holds the definitions."""
        if time.monotonic() < self._check_at_s:
            return False
        self._check_at_s = time.monotonic() + _RETRY_AFTER_S
        entries = self._ask(_LOADED)["workspaceOrError"].get("locationEntries", ())
        return any(entry["locationOrLoadError"] == {"__typename": "PythonError"} for entry in entries)

    def _ask(self, query: str, **variables: str) -> Any:
        body = {"query": query, "variables": variables}
        return httpx.post(self._url, json=body, timeout=_TIMEOUT_S, trust_env=False).raise_for_status().json()["data"]
