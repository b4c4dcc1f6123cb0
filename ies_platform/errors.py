"""Errors that are shown to the user as messages, without a traceback."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

# The system's words, which DuckDB and Dagster pass on as text, and SQLite's own.
_NO_SPACE = re.compile("No space left on device|Disk quota exceeded|File too large|database or disk is full")
_UNSAID = "disk I/O error"  # all that SQLite says when it cannot enlarge the index of its log


@dataclass(frozen=True)
class Problem:
    """One fault in the user's input. The message ends with the remedy."""

    file: Path | str
    place: str
    message: str

    def __str__(self) -> str:
        return ": ".join(part for part in (str(self.file), self.place, self.message) if part)


class PlatformError(Exception):
    """A failure that is not the input's fault (exit status 1)."""


class InputError(PlatformError):
    """Bad input (exit status 2), with every problem that was found."""

    def __init__(self, *problems: Problem) -> None:
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__("\n".join(map(str, self.problems)))

    def __reduce__(self) -> tuple[type["InputError"], tuple[Problem, ...]]:
        """So that it can come back from a worker."""
        return InputError, self.problems


class Outage(PlatformError):
    """A server that gives no usable reply for now. Work goes on with what is stored."""

    def __init__(self, message: str, everywhere: bool = True) -> None:
        super().__init__(message)
        self.everywhere = everywhere  # else it may be this one request that fails


def lack_of_space(error: BaseException | None) -> str | None:
    """The message for an error that a full disk caused, in whichever library it came up."""
    remedy = "Nothing stored is lost: free some space, and run this again."
    while error:
        if found := _NO_SPACE.search(str(error)):
            return f"The disk is full ({found[0]}). {remedy}"
        if _UNSAID in str(error):
            return f"The disk is full, or else failing ({_UNSAID}). {remedy}"
        error = error.__cause__ or error.__context__
    return None


def refuse_newer(file: Path, version: int, newest_known: int) -> None:
    if version > newest_known:
        message = f"A newer release wrote this (format {version}; this one reads {newest_known}). Upgrade the platform."
        raise InputError(Problem(file, "", message))


def combined(errors: Sequence[PlatformError]) -> PlatformError:
    """Bad input only if all of them are."""
    bad_input = [error for error in errors if isinstance(error, InputError)]
    if len(bad_input) == len(errors):
        return InputError(*(problem for error in bad_input for problem in error.problems))
    return PlatformError("\n".join(dict.fromkeys(line for error in errors for line in str(error).split("\n"))))


def suggest(wrong: str, choices: Iterable[str]) -> str:
    """The remedy for a name that is not among the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if not by_folded:
        return "There are none to choose from."
    if nearest := get_close_matches(wrong.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return "Use one of: " + ", ".join(list(by_folded.values())[:30]) + "."
