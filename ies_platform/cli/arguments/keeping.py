"""Commands that look after the home."""

from pathlib import Path
from typing import Annotated

import typer

from ies_platform.cli.app import HomeOption, app, home_of
from ies_platform.progress import announce, printable

BackupFile = Annotated[Path, typer.Argument(metavar="FILE.zip", help="The backup.")]


@app.command()
def backup(context: typer.Context, file: BackupFile, home: HomeOption = None) -> None:
    """Copy the home into one file. Runs may go on meanwhile."""
    from ies_platform.warehouse.backup import back_up

    source = home_of(context, home)
    outside = [path for path in source.sites().values() if not path.is_relative_to(source.path)]
    back_up(source, file)
    print(printable(f"Backed up {source.path} to {file} ({file.stat().st_size / 1e6:,.1f} MB)."))
    for folder in sorted({path.parent for path in outside}):
        announce(f"warning: the site files in {folder} lie outside the home. Back them up too, with their feeds.")


@app.command()
def restore(context: typer.Context, file: BackupFile, home: HomeOption = None) -> None:
    """Fill a new home from a backup."""
    from ies_platform.warehouse.backup import restore

    target = home_of(context, home)
    made_at = restore(file, target)
    print(printable(f"Restored {target.path} as it was at {made_at}."))
    for name, path in target.sites().items():
        if not path.exists():
            announce(f"warning: site '{name}' was {path}. Put it back there, or run `ies ingest` on it where it is.")
