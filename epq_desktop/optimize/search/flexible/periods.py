"""Periods for a sequence whose periods were not counted: as few and as alike as can be."""

from dataclasses import replace

import numpy as np

from epq_desktop.base.arrays import Floats, Ints
from epq_desktop.model.limits import Scope, limits_in
from epq_desktop.model.run_order import RunOrder
from epq_desktop.model.timetable import Timetable


def in_fewest_periods(timetable: Timetable) -> Timetable:
    """The same runs at the same times, perhaps begun at another one."""
    reach, size = _reach(timetable), len(timetable.cover)

    def cuts(first: int) -> list[int]:
        found = [first]
        while (following := found[-1] + reach[found[-1] % size]) < first + size:
            found.append(following)
        return found

    # Some best choice has a period begin within the longest possible first one, or just after.
    choices = [cuts(first % size) for first in range(reach[0] + 1)]
    periods = min(map(len, choices))
    times = np.append(timetable.setup_start, timetable.setup_start + timetable.length)
    ends = np.arange(2 * size) + np.tile(reach, 2)
    best = min(
        (_evened(one[0], periods, ends, times) for one in choices if len(one) == periods),
        key=lambda one: float(np.diff(times[one]).std()),
    )
    places = best[0] + np.arange(size)
    runs, period = places % size, np.searchsorted(best, places, side="right") - 1
    starts = times[places]
    return replace(
        timetable,
        order=RunOrder(timetable.order.product[runs], period, periods, even=False),
        cover=timetable.cover[runs],
        share=timetable.share[runs],
        starts=starts - starts[0],
    )


def _evened(first: int, periods: int, ends: Ints, times: Floats) -> list[int]:
    """Where the periods begin, and the last one ends, each as near its even share as it can be.

    Over two repetitions, `ends` says where a period that begins at each run ends at the latest.
    """
    last = first + len(times) // 2
    earliest = [last]
    for _ in range(periods - 1):
        earliest.append(int(np.searchsorted(ends, earliest[-1])))
    cuts = [first]
    for left, low in zip(range(periods, 1, -1), reversed(earliest), strict=False):
        allowed = np.arange(max(low, cuts[-1] + 1), min(ends[cuts[-1]], last - left + 1) + 1)
        even = times[cuts[-1]] + (times[last] - times[cuts[-1]]) / left
        cuts.append(int(allowed[np.abs(times[allowed] - even).argmin()]))
    return [*cuts, last]


def _reach(timetable: Timetable) -> list[int]:
    """How many runs a period can hold that begins at each run."""
    following, runs = timetable.order.next_run, np.arange(len(timetable.cover))
    repeats = following + len(runs) * (following <= runs)
    ends = np.minimum.accumulate(np.append(repeats, repeats + len(runs))[::-1])[::-1][runs]
    for limit, room in limits_in(timetable.problem, Scope.PERIOD):
        used = np.append(0, np.cumsum(np.tile(getattr(timetable.cycle, limit.measure), 2)))
        ends = np.minimum(ends, np.searchsorted(used, used[runs] + room, side="right") - 1)
    return np.maximum(ends - runs, 1).tolist()
