"""A whole home as one zip file, which can be made while runs go on."""

import json
import shutil
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from ies_platform import __version__
from ies_platform.errors import InputError, Problem, refuse_newer
from ies_platform.home import DRAFT, Home, drafted, flush
from ies_platform.progress import track
from ies_platform.warehouse.publishing import publish
from ies_platform.warehouse.store import FORMAT_VERSION, at_rest, connect, readable_format

_BACKUP_VERSION = 1
_MANIFEST = "backup.json"
_LOCKS = "locks"
_SQLITE_COMPANIONS = (".db-wal", ".db-shm", ".db-journal")


def back_up(home: Home, file: Path) -> None:
    if not home.store.exists():
        raise InputError(Problem(home.path, "", "Nothing is stored here. Give `--home` the home to back up."))
    if file.resolve().is_relative_to(home.path):
        raise InputError(Problem(file, "", "This lies in the home, and would be lost with it. Give a path outside."))
    if file.exists():
        raise InputError(Problem(file, "", "This exists, and a backup overwrites nothing. Give a new file's name."))
    with (
        drafted(file) as draft,
        TemporaryDirectory(DRAFT, ".", file.parent) as scratch,
        ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as packed,
    ):
        # In this order, run history and models are never ahead of the store, and rows that leave it are not missed.
        archive = home.path / "archive"
        for path in track([path for path in _files(home) if not path.is_relative_to(archive)], "Files"):
            _pack(packed, home, path, Path(scratch))
        with at_rest(home) as store:  # runs wait for the copy, but not for its compression
            copy = Path(shutil.copyfile(store, Path(scratch) / store.name))
        with connect(copy, read_only=True) as connection:
            formats = {"backup_format": _BACKUP_VERSION, "store_format": readable_format(connection, home.store)}
        packed.write(copy, copy.name)
        for path in track([path for path in _files(home) if path.is_relative_to(archive)], "Archived forecasts"):
            _pack(packed, home, path, Path(scratch))
        about = {"package_version": __version__, "made_at": datetime.now(UTC).isoformat(timespec="seconds")}
        packed.writestr(_MANIFEST, json.dumps(formats | about, indent=2))


def _files(home: Home) -> Iterator[Path]:
    """All but the store, and what is made from it or lasts only as long as a process."""
    left_out = (home.store.name, home.warehouse.name, home.snapshots.name, _LOCKS, _MANIFEST)
    for top in sorted(home.path.iterdir()):
        for path in () if top.name.startswith(left_out) else (top, *sorted(top.rglob("*"))):
            if path.is_file() and not path.name.endswith((DRAFT, *_SQLITE_COMPANIONS)):
                yield path


def _pack(packed: ZipFile, home: Home, path: Path, scratch: Path) -> None:
    name = path.relative_to(home.path)
    if path.suffix == ".db" and path.is_relative_to(home.dagster):
        # A plain copy of a database in use would be torn, and lack what is in its log.
        with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(scratch / "copy.db")) as copy:
            source.backup(copy)
        packed.write(scratch / "copy.db", name)
        (scratch / "copy.db").unlink()
    else:
        with suppress(FileNotFoundError):  # a run has removed it meanwhile
            packed.write(path, name)


def restore(file: Path, home: Home) -> str:
    """Into an empty home, or one whose restore was cut short. Returns when the backup was made."""
    with _opened(file) as packed:
        manifest = json.loads(packed.read(_MANIFEST))
        refuse_newer(file, manifest["backup_format"], _BACKUP_VERSION)
        refuse_newer(file, manifest["store_format"], FORMAT_VERSION)
        if damaged := packed.testzip():
            raise BadZipFile(f"{damaged} has changed")
        with home.lock("store"):
            present = [path for path in home.path.iterdir() if path.name not in (_LOCKS, "lost+found")]
            if present and not home.restoring.exists():
                message = "This is not empty, and a restore overwrites nothing. Move it away, or give another `--home`."
                raise InputError(Problem(home.path, "", message))
            if not present:
                home.restoring.touch()
                flush(home.path)
            elif home.restoring.read_text() not in ("", manifest["made_at"]):
                message = "It holds part of another backup. Restore that one, or delete this folder."
                raise InputError(Problem(home.path, "", message))
            home.restoring.write_text(manifest["made_at"])
            for name in track([name for name in packed.namelist() if name != _MANIFEST], "Files"):
                flush(Path(packed.extract(name, home.path)))
            home.restoring.unlink()
    publish(home)
    return str(manifest["made_at"])


@contextmanager
def _opened(file: Path) -> Iterator[ZipFile]:
    if not file.is_file():
        raise InputError(Problem(file, "", "There is no such file. Give one that `ies backup` wrote."))
    try:
        with ZipFile(file) as packed:
            yield packed
    except (BadZipFile, EOFError, KeyError, TypeError, ValueError, zlib.error) as error:
        message = f"This is damaged, or no backup ({error}). Give a file that `ies backup` wrote."
        raise InputError(Problem(file, "", message)) from None
