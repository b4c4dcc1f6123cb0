"""Commands that look after the home."""

from pathlib import Path
from typing import Annotated

import typer

from ies_platform.cli.app import HomeOption, app, home_of
from ies_platform.errors import InputError, Problem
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


@app.command()
def cluster(
    context: typer.Context,
    runs: Annotated[int | None, typer.Option(min=1, metavar="N", help="Runs at a time, on all workers.")] = None,
    off: Annotated[bool, typer.Option("--off", help="Go back to one machine.")] = False,
    home: HomeOption = None,
) -> None:
    """Send the UI's and the daemon's runs to workers, by $IES_REDIS_URL and $IES_POSTGRES_URL."""
    from ies_platform.cli.cluster import join, leave

    if off == bool(runs):
        raise InputError(Problem("--runs", "", "Give either this, as the sum of the workers' `--runs`, or `--off`."))
    if runs:
        join(home_of(context, home), runs)
        print("Runs now go to workers. Start `ies worker` on each machine, and `ies ui` anew.")
    else:
        leave(home_of(context, home))
        print("Runs now stay on this machine. Stop the workers, and start `ies ui` anew.")


@app.command()
def worker(
    context: typer.Context,
    runs: Annotated[int, typer.Option(min=1, metavar="N", help="Runs at a time.")] = 1,
    home: HomeOption = None,
) -> None:
    """Do a cluster's runs on this machine."""
    from ies_platform.cli.cluster import work

    work(home_of(context, home), runs)
