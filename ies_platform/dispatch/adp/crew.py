"""Tasks on one plant, in this process or in workers that each compile it once."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from ies_platform.dispatch.plant import Plant
from ies_platform.model.loading import site_of
from ies_platform.site.document import Document
from ies_platform.workers import Workers

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
_plants: dict[str, Plant] = {}  # of a worker


class Crew:
    def __init__(self, plant: Plant, workers: Workers | None = None) -> None:
        """With `workers`, the plant must be as its site's document has it."""
        self.plant, self._workers = plant, workers

    def map(self, work: Callable[[Plant, Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
        if self._workers is None or self._workers.count == 1:
            return [work(self.plant, task) for task in tasks]
        return self._workers.map(partial(_on_own_plant, work, self.plant.site.document), tasks, "Scenarios")


def _on_own_plant(work: Callable[[Plant, Any], Outcome], document: Document, task: Any) -> Outcome:
    if document.digest not in _plants:
        _plants[document.digest] = Plant(site_of(document))
    return work(_plants[document.digest], task)
