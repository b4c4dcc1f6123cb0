"""The snapshot that users open, so that holding it open never blocks a run."""

import fcntl
import hashlib
import shutil
from datetime import UTC, datetime
from pathlib import Path

from ies_platform.home import Home, flush
from ies_platform.progress import announce
from ies_platform.warehouse.store import at_rest

_HEADER_BYTES = 3 * 4096  # DuckDB counts each change to a file in these
_STAMP = "as_published"


def publish(home: Home) -> Path:
    """Copy the store under a new name and swap the link.

    Replacing the file itself would leave it beside the write-ahead log of anyone who had written to the old one.
    """
    with at_rest(home) as store:
        home.snapshots.mkdir(exist_ok=True)
        earlier = [path for path in home.snapshots.iterdir() if path.name.isdecimal()]
        # The one being replaced stays, for a reader who has followed the link and not yet opened the file.
        for old in set(earlier) - {home.warehouse.resolve().parent}:
            _retire(home, old / home.warehouse.name)
        folder = home.snapshots / str(max((int(path.name) for path in earlier), default=0) + 1)
        snapshot = _copy(store, folder / home.warehouse.name)
        replaced = home.warehouse.resolve()
        if _is_edited(replaced) and not home.warehouse.is_symlink():  # a copy of the home has made a file of the link
            _set_aside(home, replaced)
        link = folder / "link"
        link.symlink_to(snapshot.relative_to(home.path))
        link.replace(home.warehouse)
        flush(home.path)
        if replaced.parent in earlier and _is_edited(replaced):
            _retire(home, replaced)
    return home.warehouse


def is_as_published(snapshot: Path) -> bool:
    """Whether nobody has written to it, or holds it open to write, which locks readers out."""
    return not (_is_edited(snapshot) or _is_open_to_write(snapshot))


def _copy(store: Path, snapshot: Path) -> Path:
    snapshot.parent.mkdir()
    try:
        unfinished = Path(shutil.copyfile(store, snapshot.with_name("unfinished")))
        snapshot.with_name(_STAMP).write_bytes(_header_digest(unfinished))
        for path in (unfinished, snapshot.with_name(_STAMP)):
            flush(path)
        unfinished.rename(snapshot)
        for path in (snapshot.parent, snapshot.parent.parent):
            flush(path)
    except OSError:  # give a full disk its space back
        shutil.rmtree(snapshot.parent, ignore_errors=True)
        raise
    return snapshot


def _retire(home: Home, snapshot: Path) -> None:
    if _is_open_to_write(snapshot):
        return
    if _is_edited(snapshot):
        _set_aside(home, snapshot)
    shutil.rmtree(snapshot.parent, ignore_errors=True)


def _set_aside(home: Home, snapshot: Path) -> None:
    """What someone wrote to the warehouse is no result of ours, but neither is it ours to delete."""
    kept = home.edited / f"{datetime.now(UTC):%Y-%m-%dT%H%M%S.%fZ}"
    home.edited.mkdir(exist_ok=True)
    if snapshot.parent.parent == home.snapshots:
        snapshot.parent.rename(kept)
    else:
        kept.mkdir()
        for file in filter(Path.exists, (snapshot, _log_of(snapshot))):
            file.rename(kept / file.name)
    announce(
        f"warning: someone has written to {home.warehouse.name}, which is made anew from the platform's own store. "
        f"Their version is kept as {kept / snapshot.name}."
    )


def _is_edited(snapshot: Path) -> bool:
    try:
        if snapshot.exists() and _log_of(snapshot).exists() and _log_of(snapshot).stat().st_size:
            return True
        return snapshot.with_name(_STAMP).read_bytes() != _header_digest(snapshot)
    except FileNotFoundError:  # never finished, or from a release that left no stamp
        return False


def _is_open_to_write(snapshot: Path) -> bool:
    try:
        with snapshot.open("rb") as file:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except FileNotFoundError:
        return False
    except (BlockingIOError, PermissionError):
        return True
    return False


def _log_of(snapshot: Path) -> Path:
    return snapshot.with_name(f"{snapshot.name}.wal")


def _header_digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.sha256(file.read(_HEADER_BYTES)).hexdigest().encode()
