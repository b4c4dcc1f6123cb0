"""A period's days, clustered into typical days."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from ies_platform.feeds.arrivals import digest
from ies_platform.feeds.history import History
from ies_platform.model.components.ev_fleet import PARKED
from ies_platform.model.components.load import Load
from ies_platform.model.device import IN_SERVICE
from ies_platform.model.system import compile_site
from ies_platform.planning.representing import errors, keep_mean, keep_spread
from ies_platform.planning.typical_days import (
    CLUSTER,
    COMBINATION,
    PEAK,
    UNSERVED,
    TypicalDays,
    day_layout,
    long_profiles,
)
from ies_platform.site import units
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.plan_schema import Plan
from ies_platform.site.schema import Site

_METHOD_VERSION = 2


def is_clustered(plan: Plan) -> bool:
    return plan.typical_days != "all" and plan.typical_days < len(plan.period.days())


def plan_digest(site: Site, name: str, history: History) -> str:
    """Of all that a plan and its typical days depend on."""
    period, written = site.plans[name].period, site.document.content["plans"][name]
    actuals = history.actuals(site.clock.steps(period.first, period.last))
    return digest(_METHOD_VERSION, site.plant_digest, written, *(values.tobytes() for values in actuals.values()))


@dataclass(frozen=True)
class _Clusters:
    """Of one group of series. Days are numbered within the period."""

    series: list[str]
    members: list[Ints]
    medoids: list[int]


def cluster_days(site: Site, plan: Plan, history: History, unserved: Collection[date] = ()) -> TypicalDays:
    """The `unserved` days stand for themselves, as the peak days do."""
    days = plan.period.days()
    steps, layout = site.clock.steps(days[0], days[-1]), day_layout(site.clock, days)
    calendar = compile_site(site).calendar(steps)
    actuals = history.actuals(steps) | {name: calendar[name] for name in site.tariffs}
    by_day = {name: values[layout] for name, values in actuals.items()}
    kinds = dict.fromkeys(_peak_days(site, by_day) if plan.clustering.extreme_days else (), PEAK)
    kinds |= {days.index(day): UNSERVED for day in unserved}
    extremes = list(kinds)[: len(days) - 1]
    ordinary = np.setdiff1d(np.arange(len(days)), extremes)

    # Parking and outages tell days apart too, but cannot be averaged.
    switches = {
        key: on[layout] for key, on in calendar.items() if key[0] in (PARKED, IN_SERVICE) and key not in actuals
    }
    first, *others = _groups(site, plan, list(by_day))
    groups = [_cluster(plan, first, by_day, switches, ordinary)]
    groups += [_cluster(plan, series, by_day, {}, ordinary) for series in others]
    # A typical day takes one cluster from each group, and is as likely as the product of their shares.
    shape = [len(group.members) for group in groups]
    taken = np.indices(shape).reshape(len(groups), -1)
    shares = [
        np.array([len(members) for members in g.members])[n] / len(ordinary) for g, n in zip(groups, taken, strict=True)
    ]
    weights = np.append((len(ordinary) * np.prod(shares, axis=0)).round(9), np.ones(len(extremes)))
    labels = np.zeros((len(groups), len(days)), dtype=int)
    typical: dict[str, Floats] = {}
    for group, label, clusters in zip(groups, labels, taken, strict=True):
        for n, members in enumerate(group.members):
            label[members] = n
        for name in group.series:
            values = np.concatenate(
                [_profiles(site, plan, name, by_day[name], group)[clusters], by_day[name][extremes]]
            )
            typical[name] = keep_mean(values, weights, len(clusters), actuals[name])
    sequence = np.asarray(np.ravel_multi_index(tuple(labels), shape))
    sequence[extremes] = taken.shape[1] + np.arange(len(extremes))

    calendar_days = [*np.array(groups[0].medoids)[taken[0]], *extremes]
    listed = {
        "typical_day": np.arange(len(weights)) + 1,
        "kind": [COMBINATION if others else CLUSTER] * taken.shape[1] + [kinds[day] for day in extremes],
        "weight_days": weights,
        "calendar_day": [days[day] for day in calendar_days],
    }
    marks = {"extreme": extremes, "medoid": calendar_days}
    flags = {name: np.isin(np.arange(len(days)), marked) for name, marked in marks.items()}
    return TypicalDays(
        pl.DataFrame(listed),
        long_profiles(typical),
        pl.DataFrame({"day": days, "typical_day": sequence + 1, **flags}),
        pl.DataFrame([{"series": name, **errors(by_day[name], typical[name][sequence])} for name in by_day]),
    )


def _groups(site: Site, plan: Plan, series: list[str]) -> list[list[str]]:
    """The first gives the typical days their calendar, so that the sun's position goes with the irradiance."""
    groups = [[name for name in group if name in series] for group in plan.clustering.separately]
    rest = [name for name in series if not any(name in group for group in groups)]
    if not site.used_series.intersection(rest) and groups:  # tariffs that nothing uses make no group of their own
        groups[0], rest = groups[0] + rest, []
    groups = [group for group in (rest, *groups) if group] or [[]]
    return sorted(groups, key=lambda group: not any(_is(site, name, units.IRRADIANCE) for name in group))


def _is(site: Site, name: str, dimension: units.Dimension) -> bool:
    return name in site.series and site.series[name].unit.dimension == dimension


def _cluster(
    plan: Plan, series: list[str], by_day: dict[str, Floats], switches: dict[Any, Floats], ordinary: Ints
) -> _Clusters:
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.metrics import pairwise_distances

    scaled = [
        plan.clustering.weights.get(name, 1.0) * (values[ordinary] - values.mean()) / (values.std() or 1)
        for name, values in ({name: by_day[name] for name in series} | switches).items()
    ]
    features = np.hstack([np.zeros((len(ordinary), 1)), *scaled])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # fewer distinct days than clusters is no fault
        labels = KMeans(min(int(plan.typical_days), len(features)), n_init=20, random_state=0).fit_predict(features)
    found = [np.flatnonzero(labels == label) for label in dict.fromkeys(labels)]
    medoids = [int(ordinary[rows[pairwise_distances(features[rows]).sum(axis=1).argmin()]]) for rows in found]
    return _Clusters(series, [ordinary[rows] for rows in found], medoids)


def _profiles(site: Site, plan: Plan, name: str, values: Floats, clusters: _Clusters) -> Floats:
    """The series by cluster and step."""
    profiles = []
    for members, medoid in zip(clusters.members, clusters.medoids, strict=True):
        profile = values[members].mean(axis=0) if plan.clustering.method == "kmeans" else values[medoid]
        profiles.append(keep_spread(profile, values[members]) if _is(site, name, units.ENERGY_PRICE) else profile)
    return np.array(profiles)


def _peak_days(site: Site, by_day: dict[str, Floats]) -> list[int]:
    """The day of each node's highest demand."""
    demand_kw: dict[str, Floats] = {}
    for load in site.components.values():
        if isinstance(load, Load) and load.demand.series:
            demand_kw[load.node] = demand_kw.get(load.node, 0) + load.demand.at(by_day)
    peaks_kw = [demand.max(axis=1) for demand in demand_kw.values()]
    return sorted({int(daily.argmax()) for daily in peaks_kw if np.ptp(daily) > 0})
