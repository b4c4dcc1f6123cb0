"""`ies reproduce`."""

from pathlib import Path

from ies_platform import __version__
from ies_platform.cli.output import write_table
from ies_platform.errors import InputError, PlatformError, Problem
from ies_platform.home import Home
from ies_platform.operations.reproduction import reproduce
from ies_platform.progress import printable
from ies_platform.site.fields import parse_day
from ies_platform.warehouse.query import Answer


def show_reproduction(home: Home, path: Path, day_text: str, strategy: str) -> None:
    try:
        day = parse_day(day_text)
    except ValueError as error:
        raise InputError(Problem("--day", "", str(error))) from None
    if not home.store.exists():
        raise InputError(Problem(home.path, "", "Nothing is stored here yet. Run `ies run`, or give `--home`."))
    path = path if path.is_file() else home.sites().get(str(path), path)
    origin, figures = reproduce(home, path, strategy, day)
    print(printable(f"{path.stem}, {day}, {strategy}, computed on {origin['computed_at']:%Y-%m-%d at %H:%M} UTC from"))
    for name in ("site_digest", "data_version", "model_digest", "guide_digest", "package_version"):
        if origin[name] is not None:
            print(f"  {name} {origin[name]}")
    print()
    write_table(Answer(["figure", "stored", "again"], [(f.name, f.stored, f.again) for f in figures]))
    if not all(figure.agrees for figure in figures):
        other = f" It was made by version {origin['package_version']}, and this is {__version__}: install that one."
        raise PlatformError("The day does not come out the same." + other * (origin["package_version"] != __version__))
    print("\nThe day comes out the same.")
