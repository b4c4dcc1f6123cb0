"""The snapshot that users open, so that holding it open never blocks a run."""

import os
import shutil
from pathlib import Path

from ies_platform.home import Home
from ies_platform.warehouse.store import connect


def publish(home: Home) -> Path:
    """Copy the store under a new name and swap the link.

    Replacing the file itself would leave it beside the write-ahead log of anyone who had written to the old one.
    """
    with home.lock("store"):
        with connect(home.store) as connection:
            connection.execute("checkpoint")
        home.snapshots.mkdir(exist_ok=True)
        earlier = sorted(
            (path for path in home.snapshots.iterdir() if path.name.isdecimal()), key=lambda p: int(p.name)
        )
        folder = home.snapshots / str(int(earlier[-1].name) + 1 if earlier else 1)
        folder.mkdir()
        snapshot = Path(shutil.copyfile(home.store, folder / home.warehouse.name))
        with snapshot.open("rb+") as file:
            os.fsync(file.fileno())
        replaced = home.warehouse.resolve().parent
        link = folder / "link"
        link.symlink_to(snapshot.relative_to(home.path))
        link.replace(home.warehouse)
        # The one just replaced stays, for a reader who has followed the link and not yet opened the file.
        for old in set(earlier) - {replaced}:
            shutil.rmtree(old, ignore_errors=True)
    return home.warehouse
