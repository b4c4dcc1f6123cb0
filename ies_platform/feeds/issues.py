"""A provider's forecasts of one series, with every version, so that each decision sees only those issued before it."""

from dataclasses import dataclass, replace
from math import gcd
from typing import Any

import numpy as np
import polars as pl

from ies_platform.feeds.arrivals import digest
from ies_platform.feeds.repair import repeated
from ies_platform.site.clock import epoch_seconds
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.file_schema import Series
from ies_platform.site.schema import Site

_TIME_BITS = 33
_LATEST_S = (1 << _TIME_BITS) - 1


def basis_of(site: Site, series: str) -> str:
    """Identifies what a service's series is of, so that forecasts for another place or variable are not used."""
    service, location = site.feeds[site.feed_of(series)].service, site.location
    assert service
    what = {key: value for key, value in service if key not in service.ASKING and value is not None}
    if "latitude" in type(service).model_fields and "latitude" not in what and location:
        what |= {"latitude": location.latitude, "longitude": location.longitude}
    return digest(sorted(what.items()), site.series[series].column, site.unit_of(series))


@dataclass(frozen=True)
class Issues:
    slot_s: int  # time is cut into slots of this length, counted from 1970
    keys: Ints  # ascending: the slot in the upper bits, and the time of issue in the lower
    values: Floats

    @classmethod
    def of(cls, rows: pl.DataFrame, series: Series) -> "Issues | None":
        """From rows of issued_at, time, until and value. Those beyond the series' limits are not used."""
        low, high = (series.min.value if series.min else -np.inf), (series.max.value if series.max else np.inf)
        rows = rows.filter(pl.col("value").is_finite() & pl.col("value").is_between(low, high))
        if rows.is_empty():
            return None
        starts_s, ends_s = epoch_seconds(rows["time"]), epoch_seconds(rows["until"])
        slot_s = int(np.gcd.reduce(np.concatenate([starts_s, ends_s])))
        row, place = repeated((ends_s - starts_s) // slot_s)
        keys = ((starts_s[row] // slot_s + place) << _TIME_BITS) | epoch_seconds(rows["issued_at"])[row]
        order = np.argsort(keys, kind="stable")
        return cls(slot_s, keys[order], rows["value"].to_numpy()[row][order])

    def known(self, starts_s: Ints, length_s: int, at_s: Any) -> Floats:
        """The mean over each span of the newest forecast issued by a time that broadcasts with it; else NaN."""
        grain_s = gcd(self.slot_s, length_s, int(starts_s.flat[0]))
        slots = (starts_s[..., None] + np.arange(0, length_s, grain_s)) // self.slot_s
        latest = (slots << _TIME_BITS) | np.clip(at_s, 0, _LATEST_S)[..., None]
        found = np.searchsorted(self.keys, latest, side="right") - 1
        issued = (found >= 0) & (self.keys[found] >> _TIME_BITS == slots)
        return np.asarray(np.where(issued, self.values[found], np.nan).mean(axis=-1))

    def as_of(self, at_s: int) -> "Issues | None":
        issued = (self.keys & _LATEST_S) <= at_s
        return replace(self, keys=self.keys[issued], values=self.values[issued]) if issued.any() else None
