"""From runs in order to their times, around downtime."""

import math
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
    wanted = _latest_production(line, slots, lots) - setup
    if pausing or not stops:
        before = np.cumsum(busy) - busy
        return before + np.minimum.accumulate((wanted - before)[::-1])[::-1]
    starts, following = [], math.inf
    for latest, length in zip(wanted[::-1].tolist(), busy[::-1].tolist(), strict=True):
        following = min(latest, following - length)
        while met := stops.inside(following, following + length):
            following = stops.at[met[-1]] - length
        starts.append(following)
    return np.array(starts[::-1])


def _latest_production(line: Line, slots: Slots, lots: Lots) -> Floats:
    """Of each run on its own. What it has made at a stop must last until the machine goes on."""
    product, stops = slots.product[lots.slot], line.stops
    latest = stops.machine_time(np.minimum(slots.start[lots.slot], lots.due))
    covered = lots.due + lots.quantity * line.cover_per_unit[product]
    at, ends = np.array(stops.at), np.array(stops.ends)
    stop = np.searchsorted(ends, lots.due + TOUCHING, "right")
    beyond = np.minimum(np.maximum(np.searchsorted(ends, covered, "right"), stop + 1), len(stops))
    while len(runs := np.flatnonzero(stop < beyond)):
        bridged = np.minimum(ends[stop[runs]], covered[runs]) - lots.due[runs]
        latest[runs] = np.minimum(
            latest[runs], at[stop[runs]] - bridged / line.speed[product[runs]]
        )
        stop += 1
    return latest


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
