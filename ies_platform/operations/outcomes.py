"""How each piece of work went the last time. These are small files, so that they are kept when the store fails."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from filelock import Timeout

from ies_platform.errors import PlatformError
from ies_platform.home import Home, slug, write_whole
from ies_platform.site.schema import Site

SQL_MODELS, PUBLISHING, CONTROL = "sql models", "publishing", "control"
_INTERRUPTED = "It was interrupted. What it had stored is kept."


@dataclass
class Outcome:
    site: str  # empty for the work that all sites share
    work: str
    site_digest: str
    lock: str  # held while it goes on
    started_s: float
    ended_s: float | None = None
    error: str | None = None


@contextmanager
def attempt(home: Home, site: Site | None, work: str, lock: str | None = None) -> Iterator[Outcome]:
    """Keeps other processes off the same work, or off all that names the same `lock`, and records how it went."""
    name, site_digest = (site.name, site.digest) if site else ("", "")
    held = " ".join(filter(None, ["work", name, lock or work]))
    with home.lock(held):
        outcome = Outcome(name, work, site_digest, held, time.time())
        _write(home, outcome)
        try:
            yield outcome
        except (PlatformError, OSError) as error:
            outcome.error = str(error)
            raise
        except BaseException as error:  # its text could hold anything
            unforeseen = f"An unforeseen {type(error).__name__} ended it. The run's log in the UI has the trace."
            outcome.error = unforeseen if isinstance(error, Exception) else _INTERRUPTED
            raise
        finally:
            outcome.ended_s = time.time()
            _write(home, outcome)


def load_outcomes(home: Home) -> list[Outcome]:
    """Work whose process has died counts as failed."""
    outcomes = []
    for path in sorted((home.path / "outcomes").glob("*.json")):
        if (outcome := _read(path)) and outcome.ended_s is None:
            with suppress(Timeout), home.lock(outcome.lock).acquire(timeout=0):
                if (outcome := _read(path)) and outcome.ended_s is None:  # it may have ended just now
                    outcome.ended_s, outcome.error = outcome.started_s, _INTERRUPTED
        outcomes += [outcome] if outcome else []
    return outcomes


def unpublished_s(outcomes: list[Outcome]) -> list[float]:
    """When each piece of work ended whose results the warehouse lacks."""
    shared = {each.work: each.started_s for each in outcomes if not each.site and each.ended_s and not each.error}
    built_s, published_s = (shared.get(work, 0.0) for work in (SQL_MODELS, PUBLISHING))
    # A live step feeds no mart.
    ends_s = [each.ended_s for each in outcomes if each.site and each.ended_s and each.work != CONTROL]
    return [end_s for end_s in ends_s if end_s > min(built_s, published_s)]


def _read(path: Path) -> Outcome | None:
    try:
        return Outcome(**json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):  # the work's next attempt replaces it
        return None


def _write(home: Home, outcome: Outcome) -> None:
    path = home.path / "outcomes" / f"{slug(json.dumps([outcome.site, outcome.work]))}.json"
    with suppress(OSError):  # on a full disk, the work's own error says more
        write_whole(path, json.dumps(asdict(outcome)).encode())
