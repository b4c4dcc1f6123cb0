"""`ies report` and `ies statement`. They only read the published warehouse, so they hold up no run."""

import io
import sys
from pathlib import Path

from ies_platform.cli.checking import open_site
from ies_platform.cli.output import write_csv
from ies_platform.dispatch.measured import MEASURED
from ies_platform.errors import InputError, Problem
from ies_platform.home import Home, write_whole
from ies_platform.progress import announce, printable
from ies_platform.report.page import report_page
from ies_platform.report.periods import ALL_TIME, Period, require_days
from ies_platform.report.results import Results
from ies_platform.report.statement import wording
from ies_platform.report.statement.accounts import Statement
from ies_platform.report.statement.lines import Line, statement_lines
from ies_platform.site.schema import Site
from ies_platform.warehouse.query import Answer
from ies_platform.warehouse.report_queries import site_reader


def report(home: Home, path: Path, out: Path | None, period_text: str | None, strategy: str | None) -> None:
    site, period = _request(path, period_text)
    out = _checked(home, site, out or Path(f"{site.name}-report.html"))
    with site_reader(home, site.name) as read:
        results = Results(site, read, period, strategy)
        if strategy is not None or (period_text and read("quality", **period.span).is_empty()):
            require_days(site, read("days"), period, strategy)
        page = report_page(results)
    _write(out, page.encode(errors="backslashreplace"))
    print(printable(str(out)))


def statement(home: Home, path: Path, out: Path | None, period_text: str | None, strategy: str | None) -> None:
    site, period = _request(path, period_text)
    out = out and _checked(home, site, out)
    with site_reader(home, site.name) as read:
        results = Results(site, read, period, strategy)
        require_days(site, read("days"), period, strategy)
        if period == ALL_TIME:
            last = max((results.days if strategy else results.all_days)["day"])
            period = Period.of(last.year, last.month)
        made = Statement.read(results.carriers, read, period, strategy or MEASURED)
        cautions = [*results.cautions(), *wording.cautions(made)]
    for caution in cautions:
        announce(f"warning: {caution}")
    text = io.StringIO()
    write_csv(Answer(list(Line._fields), list(statement_lines(made, cautions))), text if out else sys.stdout)
    if out:
        _write(out, text.getvalue().encode("utf-8-sig", "backslashreplace"))  # the mark tells Excel that it is UTF-8
        print(printable(str(out)))


def _request(path: Path, period_text: str | None) -> tuple[Site, Period]:
    problems: list[Problem] = []
    try:
        period = ALL_TIME if period_text is None else Period.parse(period_text)
    except InputError as error:
        problems += error.problems
    try:
        site = open_site(path)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return site, period


def _checked(home: Home, site: Site, out: Path) -> Path:
    if out.is_dir() or any(folder.is_file() for folder in out.parents):
        raise InputError(Problem(out, "", "This is a folder, or lies in a file. Give `--out` a file's path."))
    tables = (file for n in site.networks.values() for file in (n.nodes, n.branches, n.generators, n.matpower) if file)
    inputs = [site.path, *map(site.file_of, site.feeds), *(site.path.parent / file for file in tables)]
    if out.resolve() in {file.resolve() for file in (*inputs, home.store, home.warehouse)}:
        raise InputError(Problem(out, "", "This would replace one of the site's own files. Give `--out` another."))
    return out


def _write(out: Path, content: bytes) -> None:
    if out.exists() and not out.is_file():  # such as a pipe, which must stay what it is
        out.write_bytes(content)
    else:
        write_whole(out.resolve(), content)
