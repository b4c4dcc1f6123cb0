"""One day of each coupled system as a whole command, with its feeds ingested, relative to the first."""

import tempfile
from pathlib import Path

from commands import sql, timed
from district_systems import DAY, large, need_networks, small

_FIGURES = """select gap, gas_pipe_error,
    (select sum(brought_in_kg) from mart_daily_emissions where strategy = '{0}') as entered_kg,
    (select sum(taken_kg) from mart_daily_emissions where strategy = '{0}') as taken_kg
from daily_accuracy where strategy = '{0}'"""


def main() -> None:
    need_networks()
    first = 0.0
    for system in (small, large):
        with tempfile.TemporaryDirectory() as home:
            timed("ingest", path := system(Path(home)), "--home", home)
            for strategy in ("day_ahead", "perfect", "mpc"):
                seconds, memory_gb = timed(
                    "run", path, "--from", DAY, "--to", DAY, "--strategy", strategy, "--home", home
                )
                (day,), first = sql(_FIGURES.format(strategy), home), first or seconds
                print(
                    f"{path.stem:6} {strategy:10} {seconds:6.1f} s  {seconds / first:4.1f} x  {memory_gb:.2f} GB  "
                    f"gap {day['gap']:.3%}  pipe error {day['gas_pipe_error']:.0e}  "
                    f"carbon unaccounted {abs(day['taken_kg'] / day['entered_kg'] - 1):.0e}"
                )


if __name__ == "__main__":
    main()
