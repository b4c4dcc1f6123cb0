"""A period's days, clustered into a few that stand for them all."""

import warnings
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ies_platform.feeds.history import History
from ies_platform.feeds.readings import digest
from ies_platform.model.components.ev_fleet import PARKED
from ies_platform.model.components.load import Load
from ies_platform.model.device import IN_SERVICE
from ies_platform.model.system import compile_site
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Plan, Site


@dataclass(frozen=True)
class TypicalDays:
    profiles: pl.DataFrame  # typical_day, step, series, value
    members: pl.DataFrame  # day, typical_day, extreme, medoid: which typical day stands for each day of the period

    @property
    def weights(self) -> Floats:
        """The number of days that each stands for."""
        return np.bincount(self.members["typical_day"].to_numpy())[1:].astype(float)

    def calendar_steps(self, site: Site) -> Ints:
        """The steps whose calendar (parking, outages, the sun) the typical days take: those of their medoids."""
        days = self.members.filter("medoid").sort("typical_day")["day"]
        return np.concatenate([site.clock.steps(day)[_day_layout(site, [day])[0]] for day in days])

    def series(self) -> dict[str, Floats]:
        by_series = self.profiles.sort("typical_day", "step").partition_by("series", as_dict=True)
        return {str(name): rows["value"].to_numpy() for (name,), rows in by_series.items()}


def is_clustered(plan: Plan) -> bool:
    return plan.typical_days != "all" and plan.typical_days < len(plan.period.days())


def clustering_digest(site: Site, plan: Plan, history: History) -> str:
    actuals = history.actuals(site.clock.steps(plan.period.first, plan.period.last))
    return digest(site.digest, plan, *(values.tobytes() for values in actuals.values()))


def cluster_days(site: Site, plan: Plan, history: History) -> TypicalDays:
    assert plan.typical_days != "all"
    days = plan.period.days()
    steps = site.clock.steps(days[0], days[-1])
    calendar = compile_site(site).calendar(steps)
    actuals = history.actuals(steps) | {name: calendar[name] for name in site.tariffs}
    layout = _day_layout(site, days)
    by_day = {name: values[layout] for name, values in actuals.items()}

    extremes = _peak_days(site, by_day) if plan.clustering.extreme_days else []
    extremes = extremes[: len(days) - 1]
    ordinary = np.setdiff1d(np.arange(len(days)), extremes)
    # Parking and outages tell days apart too, but cannot be averaged.
    switches = {
        key: on[layout] for key, on in calendar.items() if key[0] in (PARKED, IN_SERVICE) and key not in actuals
    }
    scaled = [
        plan.clustering.weights.get(name, 1.0) * (values - values.mean()) / (values.std() or 1)
        for name, values in (by_day | switches).items()
    ]
    features = np.hstack([np.zeros((len(days), 1)), *scaled])
    groups = [ordinary[members] for members in _clusters(features[ordinary], plan.typical_days)]
    # The days whose mean is the typical day: all members, or the one nearest to their centre.
    medoids = [_medoid(features, group) for group in groups]
    models = groups if plan.clustering.method == "kmeans" else medoids
    groups, models = (listed + [np.array([day]) for day in extremes] for listed in (groups, models))

    weights = np.array([len(group) for group in groups], dtype=float)
    frames = [
        pl.DataFrame(schema={"typical_day": pl.Int64, "step": pl.Int64, "series": pl.String, "value": pl.Float64})
    ]
    for name, values in by_day.items():
        typical = np.array([values[model].mean(axis=0) for model in models])
        typical = _keep_mean(typical, weights, len(groups) - len(extremes), actuals[name])
        day, step = np.indices(typical.shape).reshape(2, -1)
        frames.append(pl.DataFrame({"typical_day": day + 1, "step": step, "series": name, "value": typical.ravel()}))
    typical_day = np.zeros(len(days), dtype=np.int64)
    for number, group in enumerate(groups, start=1):
        typical_day[group] = number
    members = {"day": days, "typical_day": typical_day, "extreme": np.isin(np.arange(len(days)), extremes)}
    members["medoid"] = np.isin(np.arange(len(days)), [*np.concatenate(medoids), *extremes])
    return TypicalDays(pl.concat(frames), pl.DataFrame(members))


def _day_layout(site: Site, days: list[date]) -> Ints:
    """Each day's steps by the clock on the wall: a skipped hour repeats its neighbour, a repeated one counts once."""
    clock = site.clock
    local = clock.local_times(clock.steps(days[0], days[-1])).dt.replace_time_zone(None)
    slots = (local.dt.epoch("s").to_numpy() - (days[0] - date(1970, 1, 1)).days * 86400) // clock.step_s
    wanted = np.arange(len(days) * clock.steps_per_day)
    found = np.minimum(np.searchsorted(np.maximum.accumulate(slots), wanted), len(slots) - 1)
    return found.reshape(len(days), -1)


def _peak_days(site: Site, by_day: dict[str, Floats]) -> list[int]:
    """The day of each node's highest demand."""
    demand_kw: dict[str, Floats] = {}
    for load in site.components.values():
        if isinstance(load, Load) and load.demand.series:
            demand_kw[load.node] = demand_kw.get(load.node, 0) + load.demand.at(by_day)
    peaks_kw = [demand.max(axis=1) for demand in demand_kw.values()]
    return sorted({int(daily.argmax()) for daily in peaks_kw if np.ptp(daily) > 0})


def _clusters(features: Floats, count: int) -> list[Ints]:
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # fewer distinct days than clusters is no fault
        labels = KMeans(min(count, len(features)), n_init=20, random_state=0).fit_predict(features)
    return [np.flatnonzero(labels == label) for label in dict.fromkeys(labels)]


def _medoid(features: Floats, group: Ints) -> Ints:
    from sklearn.metrics import pairwise_distances

    return group[[pairwise_distances(features[group]).sum(axis=1).argmin()]]


def _keep_mean(typical: Floats, weights: Floats, ordinary_count: int, actual: Floats) -> Floats:
    """Adjust the ordinary days until the weighted mean is the period's, staying within the observed range."""
    typical, (low, high) = typical.copy(), (actual.min(), actual.max())
    ordinary, share = typical[:ordinary_count], weights[:, None] / (weights.sum() * typical.shape[1])
    for _ in range(50):
        missing = actual.mean() - (share * typical).sum()
        if abs(missing) <= 1e-12 * max(abs(low), abs(high)):
            break
        can_move = ordinary < high if missing > 0 else ordinary > low
        # In proportion, so that a night stays dark; evenly if only the lowest values can move.
        shape = can_move * (ordinary - min(low, 0))
        shape = shape if shape.any() else can_move * 1.0
        if not shape.any():
            break
        ordinary[:] = np.clip(ordinary + missing * shape / (share[:ordinary_count] * shape).sum(), low, high)
    return typical
