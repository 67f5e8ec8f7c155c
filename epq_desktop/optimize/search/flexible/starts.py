"""Sequences to start from: a known plan, and independent cycles rounded to whole runs."""

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.model.timetable import Timetable
from epq_desktop.optimize.search.flexible.estimate import SequenceEstimator, Sequences
from epq_desktop.optimize.search.flexible.walk import SequenceWalk

DRAWS = 48  # of random phases, for each start
WITHIN_VISIT = 1e-4  # parts the runs of one visit to a group


def start_at(estimator: SequenceEstimator, known: Timetable, counted: bool) -> SequenceWalk:
    """`counted` says whether the number of periods matters."""
    order = known.order
    time = (known.production_start - known.setup_start[0]) / known.length
    place = (order.period + 0.5) / order.periods if counted else time
    sequences = Sequences(order.product[None], place[None], time[None])
    periods, idle = order.periods if counted else None, max(1 - known.load, 0)
    return SequenceWalk.best_of(estimator, sequences, periods, idle)


def rounded_start(
    estimator: SequenceEstimator,
    cycles: Floats,
    length: float,
    periods: int | None,
    random: np.random.Generator,
) -> SequenceWalk:
    """Each product runs about length / cycle times, at visits that its group shares."""
    products, pins = len(cycles), estimator.pins[:-1]
    counts = _best_counts(length / cycles)
    group = np.arange(products)
    if estimator.rules:
        group = np.unique(estimator.rules.group, return_inverse=True)[1]
    if periods:
        counts = np.where(pins > 0, periods // np.maximum(pins, 1), np.minimum(counts, periods))
    visits = np.zeros(products, np.int64)
    np.maximum.at(visits, group, counts)
    product = np.repeat(np.arange(products), counts)
    nth = np.arange(len(product)) - (np.cumsum(counts) - counts)[product]
    phase, group_phase, rank = random.random((3, DRAWS, products))
    ideal = (nth + phase[:, product]) / counts[product]
    own_visits = visits[group[product]]
    if periods:
        own_visits = np.where(pins[product] > 0, periods, own_visits)
    within = (group_phase[:, group] + WITHIN_VISIT * rank)[:, product] / (1 + WITHIN_VISIT)
    place = (np.floor(ideal * own_visits) + within) / own_visits
    order = np.argsort(place, axis=1, kind="stable")
    place = np.take_along_axis(place, order, 1)
    walk = SequenceWalk.best_of(estimator, Sequences(product[order], place, place), periods, 0)
    return walk.repriced(estimator.pricing)


def _best_counts(wanted: Floats) -> np.ndarray:
    """k runs beat k + 1 while the wanted number is below their geometric mean."""
    return np.maximum(np.floor(0.5 + np.sqrt(0.25 + wanted**2)), 1).astype(np.int64)
