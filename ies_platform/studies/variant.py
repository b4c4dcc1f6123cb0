"""A changed site with its history, in a form that can be sent to another process."""

from dataclasses import dataclass, field

from ies_platform.feeds.history import History, Track
from ies_platform.feeds.observing import read_history
from ies_platform.model.device import sized_devices
from ies_platform.model.loading import site_of
from ies_platform.site.document import Document
from ies_platform.site.variants import scaled

_READING_KEYS = ("feeds", "step", "timezone", "currency", "location")


@dataclass(frozen=True)
class Variant:
    document: Document
    tracks: dict[str, Track] | None  # None: the change touches how feeds are read
    scale: dict[str, float]
    added: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, history: History, document: Document, scale: dict[str, float]) -> "Variant":
        same = all(document.content.get(key) == history.site.document.content.get(key) for key in _READING_KEYS)
        return cls(document, history.tracks if same else None, scale)

    def history(self) -> History:
        site = site_of(self.document)
        tracks = read_history(site).tracks if self.tracks is None else self.tracks
        site = scaled(site, self.scale)
        built = {name: sized_devices(site)[name].enlarged(added) for name, added in self.added.items() if added}
        return History(
            site.with_sections(components=site.components | built),
            {name: track.scaled(self.scale.get(name, 1)) for name, track in tracks.items()},
        )
