"""Stock over time. Backlog counts as negative stock."""

import math

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.model.plan import Plan
from epq_desktop.model.timetable import Timetable


def stock_profile(plan: Plan, product: int, until: float) -> tuple[Floats, Floats]:
    """Times and stock at every change of phase, over whole cycles that cover 0 to `until`.

    Segment j lies in phase j % 5 of `PHASES`.
    """
    timetable, rows = next(
        (t, rows) for t, rows in zip(plan.timetables, plan.rows, strict=True) if product in rows
    )
    cycle = timetable.cycle
    runs = np.flatnonzero(rows[timetable.order.product] == product)
    durations = np.maximum([phase[runs] for phase in cycle.phase_times[:4]], 0)
    offsets = np.vstack([0 * runs, np.cumsum(durations, axis=0)])
    built, peak = cycle.stock_after_production[runs], cycle.peak_stock[runs]
    levels = np.array([-cycle.backlog[runs], 0 * peak, built, peak, 0 * peak])
    levels += cycle.data.held_safety_stock[runs]
    repetitions = np.arange(-1, math.ceil(until / timetable.length) + 1)
    once = (timetable.production_start[runs] + offsets).T.ravel()
    times = (once + timetable.length * repetitions[:, None]).ravel()
    return times[:-4], np.tile(levels.T.ravel(), len(repetitions))[:-4]


def shared_peak_area(plan: Plan) -> float:
    """The most floor that is ever covered at once, if products may use each other's places.

    Machines with cycles of their own drift past each other, so their peaks can coincide.
    """
    return sum(map(_shared_peak_area, plan.timetables))


def _shared_peak_area(timetable: Timetable) -> float:
    cycle, data = timetable.cycle, timetable.cycle.data
    changes = np.cumsum(np.maximum(cycle.phase_times[:4], 0), axis=0) + timetable.production_start
    g, r, d = data.build_rate, data.rework_build_rate, data.demand
    bends = np.array([g, r - g, -d - r, d]) * data.unit_space
    # Three repetitions: in the middle one, every product's stock is complete.
    times = (changes.ravel() + timetable.length * np.arange(3)[:, None]).ravel()
    order = np.argsort(times, kind="stable")
    slopes = np.cumsum(np.tile(bends.ravel(), 3)[order])
    peak = float(np.cumsum(slopes[:-1] * np.diff(times[order])).max(initial=0))
    own = timetable.problem.data
    return peak + float(own.unit_space @ own.held_safety_stock)
