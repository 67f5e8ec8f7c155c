"""From runs in order to their times, around downtime."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Floats, Ints
from epq_desktop.schedule.filling import Lots
from epq_desktop.schedule.line import Line, Slots
from epq_desktop.schedule.stops import TOUCHING

_RUNS_PER_GAP = 3  # between stops closer than this, whole runs would waste too much time


class Runs(NamedTuple):
    """One machine's runs in order, in working hours."""

    product: Ints
    quantity: Floats
    period: Ints
    slot: Ints
    setup_cost: Floats
    setup_start: Floats
    production_start: Floats
    rework_start: Floats
    end: Floats
    early: Floats  # against its slot; negative is late


def must_pause(line: Line) -> bool:
    """Whether stops come so often that runs have to go on across them."""
    gaps = np.diff(line.stops.at)
    return len(gaps) >= 2 and float(np.median(gaps)) < _RUNS_PER_GAP * line.longest_run


def latest_starts(line: Line, slots: Slots, lots: Lots, setup: Floats, pausing: bool) -> Floats:
    """Of the setups, in machine time: where a run needs more room, those before it start earlier.

    The first may be negative. Unless `pausing`, a run that would meet a stop ends before it.
    """
    product, stops = slots.product[lots.slot], line.stops
    busy = setup + lots.quantity * line.hours_per_unit[product]
    if not stops:
        wanted, before = (
            np.minimum(slots.start[lots.slot], lots.due) - setup,
            np.cumsum(busy) - busy,
        )
        return before + np.minimum.accumulate((wanted - before)[::-1])[::-1]
    covered = lots.due + lots.quantity * line.cover_per_unit[product]
    columns = (slots.start[lots.slot], lots.due, covered, line.speed[product], setup, busy)
    starts, following = [], math.inf
    for planned, due, until, speed, setting_up, length in np.array(columns).T[::-1].tolist():
        production = stops.machine_time(min(planned, due))
        first = bisect_right(stops.ends, due + TOUCHING)
        # What it has made when the machine stops must last until the machine goes on.
        for stop in range(first, max(bisect_right(stops.ends, until), first + 1)):
            if stop < len(stops):
                needed = (min(stops.ends[stop], until) - due) / speed
                production = min(production, stops.at[stop] - needed)
        following = min(production - setting_up, following - length)
        while not pausing and (met := stops.inside(following, following + length)):
            following = stops.at[met[-1]] - length
        starts.append(following)
    return np.array(starts[::-1])


def timed(line: Line, slots: Slots, lots: Lots, pausing: bool) -> Runs:
    """As late as the slots and the stock allow. Runs that cannot be in time start when they can."""
    product, stops = slots.product[lots.slot], line.stops
    setups = line.setups_along(product)
    making = lots.quantity * line.hours_per_unit[product]
    busy = setups.time + making
    starts = latest_starts(line, slots, lots, setups.time, pausing)
    if pausing or not stops:
        before = np.cumsum(busy) - busy
        starts = np.maximum(starts, before)
    else:
        free = 0.0
        for run, length in enumerate(busy.tolist()):
            free = max(free, starts[run])
            while met := stops.inside(free, free + length):
                free = stops.at[met[0]]
            starts[run] = free
            free += length
    defects = line.data.defect_rate[product]
    production = starts + setups.time
    moments = [starts, production, production + making / (1 + defects), starts + busy]
    if stops:
        ends = (False, False, True, True)
        moments = [
            np.array([stops.working_time(at, is_end) for at in column.tolist()])
            for column, is_end in zip(moments, ends, strict=True)
        ]
    early = slots.start[lots.slot] - moments[1]
    figures = (product, lots.quantity, slots.period[lots.slot], lots.slot, setups.cost)
    return Runs._make((*figures, *np.maximum.accumulate(moments), early))
