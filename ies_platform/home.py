"""The folder that holds all state, and the list of sites that it has seen."""

import errno
import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from ies_platform.errors import InputError, Problem

DRAFT = ".draft"


def slug(name: str) -> str:
    """An identifier for free text, safe in paths and in Dagster, and different for different texts."""
    if re.fullmatch(r"[a-z][a-z0-9_]{0,59}", name):
        return name
    readable = re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[:40] or "x"
    return f"{readable}_{hashlib.sha256(name.encode()).hexdigest()[:6]}"


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A path to write to, which then becomes `path`: a reader, a crash or a full disk never meets half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # Machines that share a home may have the same process numbers.
    draft = path.with_name(f".{path.name[:40]}.{os.urandom(6).hex()}{DRAFT}")
    try:
        yield draft
        flush(draft)
        draft.replace(path)
        flush(path.parent)
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes) -> None:
    with drafted(path) as draft:
        draft.write_bytes(content)


def flush(path: Path) -> None:
    """Make a file's content, or the names in a folder, outlast a power cut."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # some file systems cannot, for folders
            raise
    finally:
        os.close(descriptor)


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
    def edited(self) -> Path:
        return self.path / "edited"

    @property
    def restoring(self) -> Path:
        """There until a restore is complete."""
        return self.path / "restoring"

    @property
    def dagster(self) -> Path:
        return self.path / "dagster"

    @property
    def dagster_settings(self) -> Path:
        return self.dagster / "dagster.yaml"

    def forecaster_file(self, site: str, month: str) -> Path:
        return self.path / "models" / slug(site) / f"{month}.safetensors"

    def archived_forecasts(self, site: str, day: str) -> Path:
        return self.path / "archive" / slug(site) / f"forecasts-{day}.parquet"

    def lock(self, name: str) -> FileLock:
        """A lock across processes, which the system releases if its holder dies."""
        (self.path / "locks").mkdir(parents=True, exist_ok=True)
        # The fallback for file systems without locks is a file that a killed process would leave behind.
        return FileLock(self.path / "locks" / f"{slug(name)}.lock", fallback_to_soft=False)

    def refuse_half_restored(self) -> None:
        if self.restoring.exists():
            raise InputError(Problem(self.path, "", "Restoring this home has not finished. Run `ies restore` again."))

    def sites(self) -> dict[str, Path]:
        return {name: self._followed(self.path / file) for name, file in self._listed().items()}

    def register(self, site_file: Path) -> Path | None:
        """Remember a site. Returns the file that its name stood for before, if that was another."""
        site_file = site_file.parent.resolve() / site_file.name
        self.refuse_half_restored()
        with self.lock("sites"):
            sites = self.sites()
            before, sites[site_file.stem] = sites.get(site_file.stem), site_file
            # Files inside the home are listed relative to it, so that it can be moved.
            listed = {
                name: str(file.relative_to(self.path) if file.is_relative_to(self.path) else file)
                for name, file in sorted(sites.items())
            }
            if listed != self._listed():
                write_whole(self.path / "sites.json", json.dumps(listed, indent=2).encode())
            if self._last_location() != self.path:
                write_whole(self.path / "location", os.fsencode(self.path))
        return None if before == site_file else before

    def _listed(self) -> dict[str, str]:
        registry = self.path / "sites.json"
        try:
            listed = json.loads(registry.read_bytes()) if registry.exists() else {}
        except ValueError as error:
            raise InputError(Problem(registry, "", f"This is not JSON ({error}). Correct it.")) from None
        if not (isinstance(listed, dict) and all(isinstance(file, str) for file in listed.values())):
            raise InputError(Problem(registry, "", 'List each site as in {"name": "/path/name.yaml"}.'))
        return listed

    def _last_location(self) -> Path | None:
        record = self.path / "location"
        return Path(os.fsdecode(record.read_bytes())) if record.exists() else None

    def _followed(self, site_file: Path) -> Path:
        """A site file that was moved or copied along with the home is found in the same place beside it."""
        if (last := self._last_location()) in (None, self.path) or site_file.is_relative_to(self.path):
            return site_file
        beside = (self.path / os.path.relpath(site_file.parent, last)).resolve() / site_file.name
        return beside if beside.exists() else site_file
