"""The limits that dated runs break, although the plan keeps them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Flags, Floats, Ints
from epq_desktop.schedule.line import LEAD_IN, Line
from epq_desktop.schedule.projection import Projection
from epq_desktop.schedule.timing import Runs

MINUTE = 1 / 60  # in hours; a schedule is not read more closely
_AMOUNT_NOISE = 1e-9  # relative


class Breach(NamedTuple):
    """`key` is the limit's. Times are working hours."""

    key: str
    product: int | None  # None: the machine as a whole
    worst: float
    bound: float
    cause: str  # "packs", "stock" or "downtime"


def lead_in_periods(products: Ints) -> Ints:
    """Before the plan is joined, a period ends where a product would run a second time."""
    periods, period = [], 0
    seen: set[int] = set()
    for product in products.tolist():
        if product in seen:
            period, seen = period + 1, set()
        seen.add(product)
        periods.append(period)
    return np.array(periods, np.int64)


def earlier_run(products: Ints) -> Ints:
    """The same product's run before each, or -1."""
    order = np.argsort(products, kind="stable")
    before = np.full(len(products), -1)
    follows = products[order][1:] == products[order][:-1]
    before[order[1:][follows]] = order[:-1][follows]
    return before


def breaches(
    line: Line, runs: Runs, projection: Projection, until: float, joined: float
) -> list[Breach]:
    """Of the runs that start before `until`. Those before `joined` answer to today's stock."""
    runs = Runs._make(part[runs.setup_start < until] for part in runs)
    product, data, settings = runs.product, line.data, line.problem.settings
    moved_far = np.abs(runs.early) > line.rounding_hours.sum() + MINUTE
    causes = np.where(moved_far & bool(line.stops), "downtime", "packs")
    causes = np.where(runs.setup_start < joined, "stock", causes)
    before = earlier_run(product)
    interval = np.where(before >= 0, runs.production_start - runs.production_start[before], np.nan)
    spanning = np.where(causes == "packs", causes[before], causes)

    def beyond(
        key: str, values: Floats, bounds: Floats, broken: Flags, why: np.ndarray = causes
    ) -> Iterator[Breach]:
        worst: dict[int, int] = {}
        rows = np.flatnonzero(broken)
        for run in rows[np.argsort(np.abs(values - bounds)[rows])].tolist():
            worst[int(product[run])] = run
        for i, run in sorted(worst.items()):
            yield Breach(key, i, float(values[run]), float(bounds[run]), str(why[run]))

    most = data.max_lot[product]
    packs = np.full(len(product), "packs")
    found = [
        *beyond("max_lot", runs.quantity, most, runs.quantity > most * (1 + _AMOUNT_NOISE), packs)
    ]
    longest = {"max_interval": data.max_interval[product]}
    if settings.max_cycle:
        longest["max_cycle"] = np.full(len(product), settings.max_cycle)
    for key, bound in longest.items():
        # A planned shortage delays a run within the time that it covers.
        too_long = interval > bound * line.hours + MINUTE + _unevenness(line)[product]
        found += beyond(key, interval, bound * line.hours, too_long, spanning)
    if settings.min_cycle:
        bound = np.full(len(product), settings.min_cycle * line.hours)
        too_short = interval < bound - MINUTE - _unevenness(line)[product]
        found += beyond("min_cycle", interval, bound, too_short, spanning)
    if np.isfinite(life := data.shelf_life[product] * line.hours).any():
        age = _ages(line, runs, projection)
        found += beyond("shelf_life", age, life, age > life + MINUTE)
    if settings.budget is not None and len(product):
        is_lead_in = runs.period == LEAD_IN
        periods = runs.period + is_lead_in.sum()
        periods[is_lead_in] = lead_in_periods(product[is_lead_in])
        spend = np.bincount(periods, runs.quantity * data.making_cost[product])
        if spend.max() > settings.budget * (1 + _AMOUNT_NOISE):
            cause = "stock" if (causes[periods == spend.argmax()] == "stock").any() else "packs"
            found.append(Breach("budget", None, float(spend.max()), settings.budget, cause))
    return found


def _unevenness(line: Line) -> Floats:
    order = line.timetable.order
    return line.may_wait + order.largest(-line.repetition.may_wait)


def _ages(line: Line, runs: Runs, projection: Projection) -> Floats:
    """How long each lot lasts, or its last unit waits if that is longer."""
    product = runs.product
    # A count rounded up by part of one unit is not a longer cover worth naming.
    counted = runs.quantity - np.where(line.rules.has_pack, 0, line.rules.step)[product]
    left = np.zeros(len(product))
    for i in np.flatnonzero(np.isfinite(line.data.shelf_life)).tolist():
        left[product == i] = np.interp(runs.end[product == i], *projection.paths[i])
    left -= np.where(line.rules.has_pack, 0, line.rules.step)[product]
    lasts = np.minimum(
        counted * line.cover_per_unit[product],
        left / line.demand[product] + runs.end - runs.production_start,
    )
    return np.maximum(lasts, left / line.demand[product])
