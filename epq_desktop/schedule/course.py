"""One machine's runs, with what they lead to."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epq_desktop.base.arrays import Flags, Floats
from epq_desktop.base.errors import refusal
from epq_desktop.schedule.breaches import MINUTE, Breach, breaches
from epq_desktop.schedule.filling import fill
from epq_desktop.schedule.line import LEAD_IN, Line, Slots
from epq_desktop.schedule.lot_rules import counted_up
from epq_desktop.schedule.projection import Projection, project
from epq_desktop.schedule.stops import TOUCHING
from epq_desktop.schedule.timing import Runs, latest_starts, must_pause, timed

_LONGEST_YEARS = 500


@dataclass(frozen=True, eq=False)
class Course:
    """Times are working hours. Runs go on past `horizon`, since they can move earlier ones."""

    line: Line
    slots: Slots
    off_plan: Flags  # per slot
    runs: Runs
    opening: Floats
    horizon: float
    pausing: bool

    @cached_property
    def projection(self) -> Projection:
        return project(self.line, self.runs, self.opening, self.horizon)

    @cached_property
    def settled(self) -> Floats:
        """When each product has made its last run that differs from the plan."""
        runs, settled = self.runs, np.zeros(self.line.count)
        ends = self.slots.start.copy()
        ends[runs.slot] = runs.end
        differs = self.off_plan.copy()
        may_be_late = MINUTE + self.line.longest_run * bool(self.line.stops)
        differs[runs.slot[runs.early < -may_be_late]] = True
        np.maximum.at(settled, self.slots.product[differs], ends[differs])
        return settled

    @property
    def joined(self) -> float:
        """When the first of the plan's own runs is set up. Infinite if not within the horizon."""
        if not self.settled.any():
            return 0.0
        starts = self.runs.setup_start
        later = starts[(starts >= self.settled.max() - TOUCHING) & (starts < self.horizon)]
        return float(later.min(initial=math.inf))

    @cached_property
    def breaches(self) -> list[Breach]:
        return breaches(self.line, self.runs, self.projection, self.horizon, self.joined)

    @cached_property
    def joining_costs(self) -> tuple[float, float]:
        """Of setups, stock and shortages until the plan is joined, and the plan's in that time."""
        hours, timetable = min(self.joined, self.horizon), self.line.timetable
        usual = timetable.total_cost - timetable.costs["production"] - timetable.costs["rework"]
        data, runs = self.line.data, self.runs
        before = runs.setup_start < hours
        lost = self.projection.lost * data.lost_sale_cost[runs.product]
        cost = (runs.setup_cost + self.line.problem.settings.lost_sale_factor * lost)[before].sum()
        for i, path in enumerate(self.projection.paths):
            times, stock = path.until(hours)
            rate = np.where(stock > 0, data.holding_cost[i], -data.backorder_cost[i]) * stock
            cost += np.diff(times) @ (rate[1:] + rate[:-1]) / 2 / self.line.hours
        return float(cost), usual * hours / self.line.hours


def periods_to_cover(line: Line, horizon: float) -> int:
    """The plan's periods that hold the horizon, and the stops after it."""
    if line.stops:
        horizon = max(horizon, line.stops.ends[-1]) + line.length
    return math.ceil(horizon / line.period) + (not line.timetable.order.even)


def run_count(line: Line, periods: int) -> int:
    whole, rest = divmod(periods, line.timetable.order.periods)
    return whole * len(line.lots) + int((line.repetition.period < rest).sum())


def refuse_endless_runs(line: Line) -> None:
    year = line.problem.settings.calendar.hours("year")
    if (line.rules.least * line.hours_per_unit).sum() > _LONGEST_YEARS * year:
        raise refusal("Pack size", "A run would take centuries.", "Check the pack sizes.")


def steady_course(line: Line, horizon: float) -> Course:
    """The plan itself from the first day, with the opening stock that this takes."""
    slots = line.planned(0, run_count(line, periods_to_cover(line, horizon)))
    runs_out = line.repetition.runs_out[line.timetable.order.first_run]
    lots, pausing = fill(line, slots, runs_out), must_pause(line)
    setup, lead = line.setups_along(slots.product[lots.slot]).time, 0.0
    # The whole plan waits until its first run has room. That can move other runs onto a stop.
    while (short := -latest_starts(line, slots, lots, setup, pausing).min(initial=0)) > TOUCHING:
        short = max(short, lead / 20)
        slots, lots, lead = slots.shifted(short), lots._replace(due=lots.due + short), lead + short
    # Enough to last until the shelf is meant to be empty before the first run.
    needed = np.maximum((runs_out + lead) * line.demand, 0) + line.data.held_safety_stock
    opening = counted_up(needed, line.rules.step)
    runs = timed(line, slots, lots, pausing)
    return Course(line, slots, np.zeros_like(lots.off_plan), runs, opening, horizon, pausing)


def course_from_stock(
    line: Line, slots: Slots, on_hand: Floats, horizon: float, pausing: bool, merging: bool
) -> Course:
    runs_out = on_hand / line.demand - line.safety_cover
    lots = fill(line, slots, runs_out, merging)
    runs = timed(line, slots, lots, pausing)
    if (line.data.backorder_share < 1).any():
        slots = _with_true_losses(line, slots, runs, on_hand)
        lots = fill(line, slots, runs_out, merging)
        runs = timed(line, slots, lots, pausing)
    return Course(line, slots, lots.off_plan, runs, on_hand, horizon, pausing)


def _with_true_losses(line: Line, slots: Slots, runs: Runs, on_hand: Floats) -> Slots:
    """Sales lost beyond what the slots assumed, or not lost, change the plan's next lot."""
    lost = project(line, runs, on_hand, float(runs.end.max(initial=0))).lost
    error = np.zeros(len(slots.product))
    is_moved = (runs.period == LEAD_IN) | (np.abs(runs.early) > line.rounding_hours.sum() + MINUTE)
    error[runs.slot[is_moved]] = (lost - slots.lost[runs.slot])[is_moved]
    leading = slots.period == LEAD_IN
    carried = np.bincount(slots.product[leading], error[leading], line.count)
    error[leading] = 0
    products, firsts = np.unique(slots.product[~leading], return_index=True)
    error[leading.sum() + firsts] += carried[products]
    return slots._replace(lost=slots.lost + error)
