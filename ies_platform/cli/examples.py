"""`ies init`: an example site, with its data generated on the spot."""

import shlex
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from ies_platform.bundled import DATA_FOLDER
from ies_platform.errors import InputError, Problem, suggest
from ies_platform.feeds.simulator import simulate
from ies_platform.model.loading import load_site
from ies_platform.report.site_schema import schema_text

_SCHEMA_FILE = ".site-schema.json"
_FIRST_DAY, _LAST_DAY = date(2024, 10, 1), date(2025, 12, 31)


def write_example(folder: Path, example: str) -> None:
    templates = {path.stem: path for path in sorted(DATA_FOLDER.glob("*.yaml"))}
    if example not in templates:
        raise InputError(Problem("--example", "", f"'{example}' is not an example. {suggest(example, templates)}"))
    site_file, site = site_file_in(folder, example), load_site(templates[example])
    files = with_schema(site_file, site.path.read_text(encoding="utf-8"))
    for table in DATA_FOLDER.glob(f"{example}_*.csv"):
        files[folder / table.name] = table.read_text(encoding="utf-8")
    assert site.location is not None
    for feed in site.feeds.values():
        if feed.file:
            rows = simulate(site.timezone, site.location, 1, _FIRST_DAY, _LAST_DAY)
            time = pl.col("time").dt.convert_time_zone(site.timezone).dt.strftime("%Y-%m-%dT%H:%M%:z")
            files[folder / feed.file] = rows.select(
                time, *(series.column for series in feed.series.values())
            ).write_csv()
    write_new_files(folder, files)
    quoted = shlex.quote(str(site_file))
    print(f"The data is invented by a seeded simulator. Try:\n  ies check {quoted}")
    if site.dispatch:
        print(f"  ies run {quoted} --from {site.dispatch.start} --to {site.dispatch.start + timedelta(6)}")
    if site.plans:
        print(f"  ies plan {quoted} {next(iter(site.plans))}")
    print(f"  ies study {quoted}    # every plan, sweep and strategy in the file")


def site_file_in(folder: Path, fallback_name: str) -> Path:
    if folder.exists() and not folder.is_dir():
        raise InputError(Problem(folder, "", "This is a file. Name a folder."))
    # A site is known by its file's name, so sites from different folders get different ones.
    return folder / f"{folder.resolve().name or fallback_name}.yaml"


def with_schema(site_file: Path, text: str) -> dict[Path, str]:
    """The site file, and the schema that gives it completion in editors."""
    return {
        site_file: f"# yaml-language-server: $schema={_SCHEMA_FILE}\n{text}",
        site_file.with_name(_SCHEMA_FILE): schema_text(),
    }


def write_new_files(folder: Path, files: dict[Path, str]) -> None:
    if taken := [Problem(path, "", "This exists already. Name another folder.") for path in files if path.exists()]:
        raise InputError(*taken)
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        path.write_text(text, encoding="utf-8")
        print(f"Wrote {path}")
