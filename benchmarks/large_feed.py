"""Time and memory of a whole `ies ingest`, for a file of one-minute rows and for one ten times as long.

The files are as a European portal writes them: local times with their repeated hours, semicolons and decimal commas.
"""

import sys
import tempfile
import timeit
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import polars as pl
from commands import sql, timed

from ies_platform.feeds.readings import read_file
from ies_platform.model.loading import load_site

SITE = """
version: 1
timezone: Europe/Berlin
currency: EUR
step: 15 min
feeds:
  meter:
    file: meter.csv
    series:
      demand: {column: Leistung, unit: kW, min: 0 kW}
"""
FIRST_S = int(datetime(2015, 1, 1, tzinfo=UTC).timestamp())


def write_export(path: Path, count: int) -> float:
    """Returns the energy in kWh."""
    rng, total_kw = np.random.default_rng(0), 0.0
    with path.open("wb") as file:
        for first in range(0, count, 100_000):  # in parts, since a child's peak memory starts at its parent's
            minutes = np.arange(first, min(first + 100_000, count))
            power_kw = (900 + 300 * np.sin(minutes * 2 * np.pi / 1440) + rng.normal(0, 20, len(minutes))).round(2)
            times = pl.Series((FIRST_S + 60 * minutes) * 1000).cast(pl.Datetime("ms", "UTC"))
            stamps = times.dt.convert_time_zone("Europe/Berlin").dt.to_string("%d.%m.%Y %H:%M")
            rows = pl.DataFrame({"Zeit": stamps, "Leistung": power_kw, "Blindleistung": power_kw / 4, "Status": "W"})
            rows.write_csv(file, include_header=first == 0, separator=";", decimal_comma=True, float_precision=2)
            total_kw += power_kw.sum()
    return total_kw / 60


def measure(count: int) -> float:
    """The fastest of three runs, each into a new home."""
    with tempfile.TemporaryDirectory() as folder:
        site, export = Path(folder, "site.yaml"), Path(folder, "meter.csv")
        site.write_text(SITE)
        written_kwh = write_export(export, count)
        seconds, peak_gb = min(timed("ingest", site, "--home", f"{folder}/{run}") for run in range(3))
        read_kwh = sql("select sum(value) / 4 as kwh from observations", f"{folder}/0")[0]["kwh"]
        if abs(read_kwh / written_kwh - 1) > 1e-9:
            sys.exit(f"{written_kwh} kWh were written, but {read_kwh} kWh read")
        print(f"{count:>9,} rows, {export.stat().st_size / 1e6:4.0f} MB: {seconds:5.1f} s, {peak_gb:.2f} GB")
    return seconds


def reading_seconds(count: int) -> float:
    """Reading alone, without the command's start-up, which would hide how the time grows."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "site.yaml")).write_text(SITE)
        write_export(export := Path(folder, "meter.csv"), count)
        site, content = load_site(path), export.read_bytes()
        return min(timeit.repeat(lambda: read_file(site, "meter", export, content), number=1, repeat=3))


if __name__ == "__main__":
    _, short_s, long_s = (measure(count) for count in (1440, 527_040, 5_270_400))
    print(f"Ten times the rows take {long_s / short_s:.1f} times as long to ingest,")
    short_s, long_s = (reading_seconds(count) for count in (527_040, 5_270_400))
    print(f"and {long_s / short_s:.1f} times as long to read: {short_s:.2f} s and {long_s:.1f} s.")
