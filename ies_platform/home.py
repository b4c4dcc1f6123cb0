"""The folder that holds all state, and the list of sites that it has seen."""

import hashlib
import json
import os
import re
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock


def slug(name: str) -> str:
    """An identifier for free text, safe in paths and in Dagster, and different for different texts."""
    if re.fullmatch(r"[a-z][a-z0-9_]{0,59}", name):
        return name
    readable = re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[:40] or "x"
    return f"{readable}_{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that a reader, or a crash, never meets half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


@dataclass(frozen=True)
class Home:
    path: Path

    @classmethod
    def locate(cls, given: Path | None = None) -> "Home":
        return cls(Path(given or os.environ.get("IES_HOME") or ".ies").expanduser().resolve())

    @property
    def store(self) -> Path:
        return self.path / "store.duckdb"

    @property
    def warehouse(self) -> Path:
        return self.path / "warehouse.duckdb"

    @property
    def snapshots(self) -> Path:
        return self.path / "snapshots"

    @property
    def dagster(self) -> Path:
        return self.path / "dagster"

    def forecaster_file(self, site: str, month: str) -> Path:
        return self.path / "models" / slug(site) / f"{month}.safetensors"

    def archived_forecasts(self, site: str, day: str) -> Path:
        return self.path / "archive" / slug(site) / f"forecasts-{day}.parquet"

    def lock(self, name: str) -> FileLock:
        """A lock across processes, which the system releases if its holder dies."""
        (self.path / "locks").mkdir(parents=True, exist_ok=True)
        return FileLock(self.path / "locks" / f"{slug(name)}.lock")

    def sites(self) -> dict[str, Path]:
        registry = self.path / "sites.json"
        listed = json.loads(registry.read_bytes()) if registry.exists() else {}
        return {name: self.path / file for name, file in listed.items()}

    def register(self, site_file: Path) -> Path | None:
        """Remember a site. Returns the file that its name stood for before, if that was another."""
        site_file = site_file.parent.resolve() / site_file.name
        with self.lock("sites"):
            sites = self.sites()
            before = sites.get(site_file.stem)
            if before == site_file:
                return None
            sites[site_file.stem] = site_file
            # Files inside the home are listed relative to it, so that it can be moved.
            listed = {
                name: str(file.relative_to(self.path) if file.is_relative_to(self.path) else file)
                for name, file in sorted(sites.items())
            }
            write_whole(self.path / "sites.json", json.dumps(listed, indent=2).encode())
        return before
