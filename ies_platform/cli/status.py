"""`ies status`."""

import time
from dataclasses import astuple, fields
from pathlib import Path

from ies_platform.bundled import DEMO_SITE
from ies_platform.cli.output import WRITERS, write_table
from ies_platform.errors import InputError, Problem
from ies_platform.home import Home
from ies_platform.operations.findings import Finding
from ies_platform.operations.sites import load_sites
from ies_platform.operations.status import Progress, survey
from ies_platform.progress import printable
from ies_platform.warehouse.query import Answer


def site_paths(home: Home, given: list[Path]) -> dict[str, Path]:
    """A site's name serves for its file. With none given, all that the home has seen."""
    known = home.sites()
    if not (given or known):
        raise InputError(
            Problem(home.path, "", "This home has no sites. Run `ies demo` or `ies run`, or give `--home`.")
        )
    paths: dict[str, Path] = {}
    for path in (path if path.is_file() else known.get(str(path), path) for path in given):
        if paths.setdefault(path.stem, path).resolve() != path.resolve():
            raise InputError(
                Problem(path, "", f"{paths[path.stem]} has the same name, which is the site's. Rename one.")
            )
    return paths or known


def show_status(home: Home, given: list[Path], output_format: str) -> list[Finding]:
    # Until it has seen a site, `ies ui` runs the demo.
    paths = site_paths(home, given or [DEMO_SITE] * (home.store.exists() and not home.sites()))
    if not home.store.exists():
        raise InputError(Problem(home.path, "", "Nothing is stored here yet. Run `ies ingest`, or give `--home`."))
    progress, findings = survey(home, *load_sites(paths), int(time.time()))
    if output_format != "table":
        WRITERS[output_format](
            Answer([f.name for f in fields(Finding)], [tuple(map(str, astuple(f))) for f in findings])
        )
        return findings
    rows = [(row.site, "yes" if row.automated else "no", *astuple(row)[2:]) for row in progress]
    write_table(Answer([field.name.replace("_", " ") for field in fields(Progress)], rows))
    for finding in findings:
        lines = [*finding.detail.splitlines(), finding.remedy]
        print(printable(f"\n{finding.state}: {finding.site or 'all sites'}: {finding.subject}"))
        print(printable("\n".join(f"  {line}" for line in lines)))
    if not findings:
        print("\nNothing needs attention.")
    return findings
