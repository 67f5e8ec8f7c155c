"""Periods for a sequence whose periods were not counted: as few as the rules allow."""

from dataclasses import replace

import numpy as np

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
    best = min((cuts(first % size) for first in range(reach[0] + 1)), key=len)
    places = best[0] + np.arange(size)
    runs, period = places % size, np.searchsorted(best, places, side="right") - 1
    starts = timetable.setup_start[runs] + timetable.length * (places >= size)
    return replace(
        timetable,
        order=RunOrder(timetable.order.product[runs], period, len(best), even=False),
        cover=timetable.cover[runs],
        share=timetable.share[runs],
        starts=starts - starts[0],
    )


def _reach(timetable: Timetable) -> list[int]:
    """How many runs a period can hold that begins at each run."""
    following, runs = timetable.order.next_run, np.arange(len(timetable.cover))
    repeats = following + len(runs) * (following <= runs)
    ends = np.minimum.accumulate(np.append(repeats, repeats + len(runs))[::-1])[::-1][runs]
    for limit, room in limits_in(timetable.problem, Scope.PERIOD):
        used = np.append(0, np.cumsum(np.tile(getattr(timetable.cycle, limit.measure), 2)))
        ends = np.minimum(ends, np.searchsorted(used, used[runs] + room, side="right") - 1)
    return np.maximum(ends - runs, 1).tolist()
