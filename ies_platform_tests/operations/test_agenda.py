"""What is due, at a given time."""

from datetime import time, timedelta

import numpy as np
import pytest

from ies_platform.defs.ingesting import observe_feed, read_feed
from ies_platform.defs.scope import Scope
from ies_platform.errors import InputError
from ies_platform.home import Home
from ies_platform.model.loading import load_site
from ies_platform.operations.agenda import Agenda
from ies_platform.operations.status import survey
from ies_platform.warehouse.store import transaction
from ies_platform_tests.helpers import DAY, load, market, site_file, store

PLANT = {"l": load("d"), "grid": market("price"), "b": store(5)}


def ingested(folder, home, demand_hours, price_hours, automation=None, gap=slice(0), **keys):
    demand, price = np.full(price_hours, np.nan), 0.1 + np.arange(price_hours) % 7 / 100
    demand[:demand_hours] = 10 + np.arange(demand_hours) % 5
    demand[gap] = np.nan
    series = {"d": ("kW", demand), "price": ("EUR/kWh", price, {"published": "13:00"})}
    site = load_site(site_file(folder, PLANT, series, automation=automation or {"strategies": ["rules"]}, **keys))
    read_feed(Scope(Home(home)), site, "feed", print)
    observe_feed(Scope(Home(home)), site, "feed", print)
    return site


def at(site, day, hour, minute=0):
    return site.clock.instant(DAY + timedelta(day), time(hour, minute))


def due(home, site, *when):
    with transaction(Home(home)) as db:
        return [str(task) for task in Agenda(db, Home(home), site, at(site, *when)).tasks()]


@pytest.mark.parametrize("timezone", ["Europe/Berlin", "Pacific/Auckland"])
def test_tomorrow_is_scheduled_once_its_prices_are_in_or_at_the_deadline(tmp_path, home, timezone):
    keys = {"automation": {"deadline": "15:00"}, "timezone": timezone}
    site = ingested(tmp_path, home, 12, 24, **keys)
    assert due(home, site, 0, 14, 59) == ["schedule 2025-01-06"]
    assert due(home, site, 0, 15) == ["schedule 2025-01-06", "schedule 2025-01-07"]
    site = ingested(tmp_path, home, 12, 48, **keys)
    assert "schedule 2025-01-07" not in due(home, site, 0, 12, 59)
    assert "schedule 2025-01-07" in due(home, site, 0, 13)


def test_days_are_due_in_order_once_their_meters_are_in_and_a_filled_gap_takes_the_later_days(tmp_path, home, ies):
    site = ingested(tmp_path, home, 24 * 5 - 1, 24 * 6, gap=slice(24, 44))
    days = ["dispatch rules 2025-01-06", "dispatch rules 2025-01-08 to 2025-01-09"]
    assert due(home, site, 5, 1) == [*days, "schedule 2025-01-11"]
    assert due(home, site, 0, 23)[0] == "schedule 2025-01-06"  # the first day has not ended

    ies("run", site.path, "--from", "2025-01-06", "--to", "2025-01-09", "--strategy", "rules", status=2)
    assert due(home, site, 5, 1) == ["schedule 2025-01-11"]
    late = [finding.detail for finding in survey(Home(home), [site], {}, at(site, 5, 7))[1] if finding.state == "late"]
    assert late == ["No result for 2025-01-07, 2025-01-10.", "None for 2025-01-11."]
    silent = survey(Home(home), [site], {}, at(site, 6, 12))[1]
    assert any("'d' ends at 2025-01-10 23:00, 37 h ago" in finding.detail for finding in silent)

    site = ingested(tmp_path, home, 24 * 5, 24 * 6)
    assert due(home, site, 5, 1)[0] == "dispatch rules 2025-01-07 to 2025-01-10"
    site = ingested(tmp_path, home, 24 * 5, 24 * 6, {"strategies": ["rules", "mpc"], "catch_up": "1 day"})
    assert due(home, site, 5, 1)[0] == "dispatch mpc, rules 2025-01-10"


def test_the_next_month_is_trained_on_the_last_day_of_this_one(tmp_path, home):
    site = ingested(tmp_path, home, 24, 24)
    assert ["train 2025-02" in due(home, site, day, 0) for day in (24, 25)] == [False, True]


@pytest.mark.parametrize(
    ("automation", "message"),
    [
        ({"deadline": "12:00"}, "before the gate. Give 13:00"),
        ({"strategies": ["measured"]}, "No component is `metered`"),
    ],
)
def test_settings_that_cannot_work_are_refused(tmp_path, automation, message):
    with pytest.raises(InputError, match=message):
        load_site(site_file(tmp_path, {"l": load("1 kW"), "grid": market(1)}, automation=automation))
