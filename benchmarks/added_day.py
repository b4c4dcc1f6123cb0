"""What adding a day to ten years of one-minute rows costs, beside loading those years, through a drop folder."""

import tempfile
from datetime import UTC, datetime
from pathlib import Path

from commands import timed
from large_feed import FIRST_S, SITE, write_export

ROWS = 5_270_400

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        site, exports, home = Path(folder, "site.yaml"), Path(folder, "exports"), f"{folder}/home"
        site.write_text(SITE.replace("meter.csv", "exports"))
        exports.mkdir()
        write_export(exports / "years.csv", ROWS)
        first_s, unchanged_s = (timed("ingest", site, "--home", home)[0] for _ in range(2))
        times = (datetime.fromtimestamp(FIRST_S + 60 * (ROWS + n), UTC) for n in range(1440))
        (exports / "day.csv").write_text("Zeit;Leistung\n" + "".join(f"{t};{900 + t.minute}\n" for t in times))
        added_s = timed("ingest", site, "--home", home)[0]
    print(f"Ten years: {first_s:.1f} s. Nothing new: {unchanged_s:.1f} s. One more day: {added_s:.1f} s.")
    print(f"Beyond the time for nothing new, the day takes {(added_s - unchanged_s) / (first_s - unchanged_s):.0%}.")
