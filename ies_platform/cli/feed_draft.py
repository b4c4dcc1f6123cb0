"""`ies init --from`: a feed's section of the site file, drafted from an export."""

import os
import re
import shlex
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import yaml

from ies_platform.cli.examples import site_file_in, with_schema, write_new_files
from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import limits
from ies_platform.feeds.files.series_rows import Reader
from ies_platform.feeds.files.stated_units import currency_in
from ies_platform.feeds.files.survey import Offer, survey
from ies_platform.feeds.files.timeline import END_DOUBT
from ies_platform.progress import announce, printable
from ies_platform.site import units
from ies_platform.site.fields import parse_timezone
from ies_platform.site.file_schema import FileFormat, Series
from ies_platform.site.section import Vocabulary


@dataclass(frozen=True)
class _Draft:
    offers: list[Offer]
    currency: str
    understood_as: str = ""
    at_end: bool = False
    open_questions: tuple[Problem, ...] = ()


def draft_feed(export: Path, folder: Path | None, timezone: str | None) -> None:
    """Print the section, or write a site file with it into the folder."""
    zone = _timezone(timezone)
    try:
        limits.check_size(export, export.stat().st_size)
        content = export.read_bytes()
    except OSError as error:
        raise InputError(Problem(export, "", f"{error.strerror}. Give `--from` the path of one file.")) from None
    draft = _tried(export, content, survey(export, content, zone), zone)
    section = "\n".join(_section(draft, _identifier(export.stem) or "export", _path_from(folder, export)))
    for problem in draft.open_questions:
        announce(f"warning: {problem}")
    if unknown := [offer.column for offer in draft.offers if not offer.unit]:
        announce(f"warning: {export} states no unit for {', '.join(map(repr, unknown[:5]))}. Fill in `unit`.")
    if folder is None:
        print(section)
        return
    site_file = site_file_in(folder, "site")
    origin = "" if timezone else "  # this computer's; correct it if the site is elsewhere"
    basics = f"version: 1\ntimezone: {zone}{origin}\ncurrency: {draft.currency}\nstep: 1 h  # 5 to 60 min\n"
    write_new_files(folder, with_schema(site_file, f"{basics}\n{section}\n"))
    print(printable(f"Read the draft through, then try:\n  ies check {shlex.quote(str(site_file))}"))


def _path_from(folder: Path | None, export: Path) -> str:
    """Relative if the two lie near each other, so that they can be moved together."""
    if folder is None:
        return str(export)
    near = export.resolve().is_relative_to(folder.resolve().parent.parent)
    return os.path.relpath(export.resolve(), folder.resolve()) if near else str(export.resolve())


def _timezone(given: str | None) -> str:
    import tzlocal

    try:
        return parse_timezone(given or tzlocal.get_localzone_name())
    except (ValueError, LookupError) as fault:
        if given:
            raise InputError(Problem("--timezone", "", str(fault))) from None
        return "UTC"


def _tried(export: Path, content: bytes, offers: list[Offer], timezone: str) -> _Draft:
    """Reads the file as drafted, to find what it leaves open."""
    currency = next(filter(None, (currency_in(offer.unit or "") for offer in offers)), "EUR")
    offers = [Offer(o.column, _usable(o.unit, currency), o.only_rises, o.sheet) for o in offers]
    series = {
        offer.column: Series.model_validate(
            {"column": offer.column, "unit": offer.unit or "1"}, context=Vocabulary(currency)
        )
        for offer in [offer for offer in offers if offer.unit] or offers
    }
    keys = FileFormat(sheet=offers[0].sheet) if offers[0].sheet else FileFormat()
    try:
        rows = Reader(export, keys, series, timezone, currency).read(content)
    except InputError as error:
        return _Draft(offers, currency, open_questions=error.problems)
    at_end = any(doubt.endswith(END_DOUBT) for doubt in rows.doubts) and not all(o.only_rises for o in offers)
    return _Draft(offers, currency, rows.understood_as, at_end)


def _usable(unit: str | None, currency: str) -> str | None:
    try:
        return unit if unit and units.series_unit(unit, currency) else None
    except ValueError:
        return None


def _section(draft: _Draft, name: str, file: str) -> Iterator[str]:
    yield from ("feeds:", f"  {name}:")
    if draft.understood_as:
        yield f"    # Read as {printable(' '.join(draft.understood_as.split()))}"
    yield f"    file: {_scalar(file)}"
    if sheet := draft.offers[0].sheet:
        yield f"    sheet: {_scalar(sheet)}"
    if draft.at_end:
        yield "    stamp: end  # its times run from just after midnight to midnight; write `start` if that is chance"
    for problem in draft.open_questions:
        yield f"    # To settle: {printable(' '.join(f'{problem.place}: {problem.message}'.split()))}"
    yield "    series:"
    taken: set[str] = set()
    any_unit = any(offer.unit for offer in draft.offers)
    for number, offer in enumerate(draft.offers, 1):
        series = _identifier(re.sub(r"\[.*?\]|_?\d+ to .*", "", offer.column)) or f"series_{number}"
        taken.add(series := f"{series}_{number}" if series in taken else series)
        is_register = offer.only_rises and (not offer.unit or units.series_unit(offer.unit, draft.currency).per_row)
        keys = f"column: {_scalar(offer.column)}, unit: {_scalar(offer.unit) if offer.unit else ''}"
        line = f"{series}: {{{keys}{', cumulative: true' * is_register}}}"
        remark = "" if offer.unit else "  # fill in the unit, such as kW, or kWh for the energy in each row"
        yield f"      {'# ' * (any_unit and not offer.unit)}{line}{remark}"


def _identifier(text: str) -> str:
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    return re.sub(r"\W+", "_", unicodedata.normalize("NFC", plain))[:40].strip("_")


def _scalar(text: str) -> str:
    """Quoted only where YAML needs it."""
    style = None if text.isprintable() else '"'
    return yaml.safe_dump([text], default_flow_style=True, default_style=style, allow_unicode=True, width=10**6)[1:-2]
