"""The files that a folder or a pattern stands for, without those that are no deliveries or not complete."""

import glob
import re
import time
from contextlib import suppress
from pathlib import Path

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files.limits import check_size

MOST_FILES = 100_000
_QUIET_S = 1.0  # a file counts as complete once it has not changed for so long
_DATA_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"),
    *(".json", ".jsonl", ".ndjson", ".epw", ".xml"),
)
_NO_DELIVERY = re.compile(
    r"[.~#].*|.*~|thumbs\.db|desktop\.ini"
    r"|.*\.(tmp|temp|part|partial|filepart|crdownload|download|lock|lck|swp|bak)(\.\w+)?",
    re.IGNORECASE | re.DOTALL,
)


def is_several(folder: Path, written: str) -> bool:
    """A file that exists under that very name is no pattern, brackets or not."""
    try:
        return (folder / written).is_dir() or (bool(re.search(r"[*?[]", written)) and not (folder / written).exists())
    except OSError:
        return False


def content_of(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError(Problem(path, "", "This is a device or a pipe. Name a file."))
    check_size(path, path.stat().st_size)
    return path.read_bytes()


def list_files(folder: Path, written: str) -> tuple[dict[str, int], list[str]]:
    """Each complete file, relative to `folder`, with its time of modification in ns; and warnings of the others."""
    whole_folder = (folder / written).is_dir()
    pattern = str(Path(glob.escape(written), "*")) if whole_folder else written
    states, warnings = {}, []
    for name in glob.iglob(pattern, root_dir=folder, recursive=True):  # noqa: PTH207 - it may be absolute
        if _NO_DELIVERY.fullmatch(Path(name).name) or not (state := _state(folder / name)):
            continue
        if whole_folder and not name.lower().removesuffix(".gz").endswith(_DATA_SUFFIXES):
            warnings.append(f"{name} is left out, because of its ending. To read it, give `file` a pattern.")
        else:
            states[name] = state
        if len(states) > MOST_FILES:
            raise InputError(Problem(folder / written, "", f"These are over {MOST_FILES:,} files. Narrow the pattern."))
    ages_s = {name: time.time() - modified_ns / 1e9 for name, (modified_ns, _) in states.items()}
    # A file server's clock may be ahead, so a time in the future counts as just now.
    recent = {name: max(age_s, 0) for name, age_s in ages_s.items() if age_s < _QUIET_S}
    time.sleep(_QUIET_S - min(recent.values(), default=_QUIET_S))
    complete = {}
    for name, (modified_ns, size) in sorted(states.items()):
        if size == 0 or (name in recent and _state(folder / name) != states[name]):
            warnings.append(f"{name} is empty or still being written, so it is left for the next time.")
        else:
            complete[name] = modified_ns
    return complete, sorted(warnings)


def file_times(folder: Path, written: str) -> dict[str, int]:
    """As `list_files`, for a single file too."""
    if is_several(folder, written):
        return list_files(folder, written)[0]
    with suppress(OSError, ValueError):
        return {written: (folder / written).stat().st_mtime_ns}
    return {}


def _state(path: Path) -> tuple[int, int] | None:
    try:
        return (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
    except FileNotFoundError:  # it was renamed meanwhile
        return None


def name_order(name: str) -> list[str | int]:
    """As people count: `2` before `10`, and `export` before `export (1)`."""
    parts = re.split(r"([0-9]+)", str(Path(name).with_suffix("")).casefold())
    return [int(part) if n % 2 else part for n, part in enumerate(parts)]
