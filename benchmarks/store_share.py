"""How long a day of the demo site holds the store, which no number of workers shortens. In CPU time."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from ies_platform.bundled import DEMO_SITE
from ies_platform.defs.runner import running
from ies_platform.defs.scope import Scope
from ies_platform.home import Home
from ies_platform.model.loading import load_site
from ies_platform.warehouse import store

DAYS = 5
held_s: list[float] = []
locked = store._locked


@contextmanager
def timed(home: Home) -> Iterator[None]:
    with locked(home):
        start_s = time.process_time()
        yield
        held_s.append(time.process_time() - start_s)


with TemporaryDirectory() as folder:
    home, site = Home(Path(folder)), load_site(Path(shutil.copy(DEMO_SITE, folder)))
    first = (site.clock.today() - timedelta(DAYS + 10)).replace(day=1)  # one month, so that it trains only once
    with running(Scope(home), site, False, site.model_series) as runner:
        runner.dispatch(first, first, "mpc")
        with patch.object(store, "_locked", timed):
            start_s = time.process_time()
            for day in (first + timedelta(n + 1) for n in range(DAYS)):
                runner.ingest(())
                for strategy in ("mpc", "rules"):
                    runner.dispatch(day, day, strategy)
            total_s = time.process_time() - start_s

print(
    f"A site's day: {total_s / DAYS:.1f} s, of which {sum(held_s) / DAYS:.1f} s in {len(held_s) // DAYS} transactions"
)
print(f"The store is the limit from {total_s / sum(held_s):.1f} runs at a time")
