"""A piece of work on a site, as a sensor or a command asks for it."""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import Any

Span = tuple[date, date]


class Kind(StrEnum):
    INGEST = "ingest"
    PLAN = "plan"
    DISPATCH = "dispatch"
    CARBON = "carbon"
    TRAIN = "train"
    SCHEDULE = "schedule"
    CONTROL = "control"
    SWEEP = "sweep"
    REPLAY = "replay"


@dataclass(frozen=True)
class Task:
    kind: Kind
    name: str = ""  # of a plan or a sweep
    strategies: tuple[str, ...] = ()
    span: Span | None = None  # days, or months by their first days
    options: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        when = " to ".join(dict.fromkeys(f"{d:%Y-%m}" if self.kind == Kind.TRAIN else str(d) for d in self.span or ()))
        return " ".join(filter(None, [self.kind, self.name and f"'{self.name}'", ", ".join(self.strategies), when]))
