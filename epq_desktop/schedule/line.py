"""One machine and its plan, as the scheduler sees them. All times are hours."""

import math
from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Flags, Floats, Ints
from epq_desktop.model.plan import Plan
from epq_desktop.schedule.lot_rules import LotRules
from epq_desktop.schedule.stops import Stops

NOTHING = -1  # in place of the product before the first run
SAME_LOT = 1e-6  # relative: a solver's lot on a lot limit
LEAD_IN = -1  # the period of a run before the plan is joined


class Slots(NamedTuple):
    """Places for runs, in order and in working time. Stock runs out at the safety stock."""

    product: Ints
    period: Ints
    start: Floats  # of production
    runs_out: Floats  # before this run
    lasts_until: Floats  # after it
    lost: Floats  # sales before it, in units
    may_wait: Floats  # the planned time out of stock

    def followed_by(self, later: "Slots") -> "Slots":
        return Slots._make(map(np.concatenate, zip(self, later, strict=True)))

    def shifted(self, hours: float) -> "Slots":
        times = ("start", "runs_out", "lasts_until")
        return self._replace(**{name: getattr(self, name) + hours for name in times})


class Setups(NamedTuple):
    time: Floats
    cost: Floats
    forbidden: Flags


class Line:
    """Arrays have an entry per product of the machine."""

    def __init__(
        self, plan: Plan, index: int, rules: LotRules, stops: Stops, from_stock: bool
    ) -> None:
        self.timetable, self.rows, self.stops = plan.timetables[index], plan.rows[index], stops
        self.problem = problem = self.timetable.problem
        self.data = data = problem.data
        self.hours = problem.settings.per("hour")  # in a time unit
        self.count = len(problem.products)
        self.demand = data.demand / self.hours
        self.hours_per_unit = (1 + data.defect_rate) / data.production_rate * self.hours
        self.cover_per_unit = data.good_share / self.demand
        self.load = self.hours_per_unit / self.cover_per_unit
        self.own_setup = data.setup_time * self.hours
        self.safety_cover = data.held_safety_stock / self.demand
        # How many hours of demand an hour of production meets, before any rework.
        self.speed = (data.build_rate + data.demand) / data.demand
        self._follow(rules.take(self.rows))
        self._first_setups = self._setups_from_running(plan, from_stock)

    def _follow(self, rules: LotRules) -> None:
        """Where whole packs under the max lot cannot keep up, the whole plan runs more often."""
        t, order, settings = self.timetable, self.timetable.order, self.problem.settings
        lots = order.largest(t.cycle.lot_size)
        too_large = lots > rules.most * (1 + SAME_LOT)
        self.pace = float(np.min(rules.most[too_large] / lots[too_large], initial=1))
        fits = t.setup_time.sum() <= self.pace * (t.length - t.cycle.machine_time.sum())
        is_free = not settings.fixed_cycle and self.pace * t.cover.min() >= settings.shortest_cycle
        if not (fits and is_free):
            self.pace = 1.0
            rules = rules._replace(most=np.where(too_large, rules.rounded_up(lots), rules.most))
        self.rules, scale = rules, self.pace * self.hours
        self.length, self.period = t.length * scale, t.base_period * scale
        runs_out = (t.production_start - t.cycle.stockout_time) * scale
        wraps = order.next_run <= np.arange(len(runs_out))
        self.repetition = Slots(
            order.product,
            order.period,
            t.production_start * scale,
            runs_out,
            runs_out[order.next_run] + self.length * wraps,
            np.maximum(t.cycle.lost, 0) * self.pace,
            np.maximum(t.cycle.stockout_time, 0) * scale,
        )
        self.lots = t.cycle.lot_size * self.pace  # per run
        self.lot = order.mean(self.lots)
        self.interval = self.length / order.counts
        self.may_wait = order.largest(self.repetition.may_wait)
        self.longest_run = float(t.busy_time.max()) * self.hours
        # The most by which rounding puts a product ahead of the plan.
        is_skipping = -order.largest(-self.lots) < rules.least * (1 - SAME_LOT)
        self.ahead = np.where(is_skipping, rules.least, rules.step)
        self.rounding_hours = self.ahead * self.hours_per_unit

    def _setups_from_running(self, plan: Plan, from_stock: bool) -> Setups:
        self.running: int | None = None
        time, cost = self.own_setup.copy(), self.data.setup_cost.copy()
        forbidden = np.zeros(self.count, bool)
        machine = plan.problem.machines[int(plan.assignment[self.rows[0]])]
        names = [name.strip() for name in plan.problem.products] if machine.running else []
        if not from_stock:  # the plan has been going all along
            before = np.full(self.count, self.repetition.product[-1])
            return self._changes(before, np.arange(self.count))
        if machine.running and machine.running.strip() in names:
            row = names.index(machine.running.strip())  # the plan may make it elsewhere
            if rules := machine.changeovers:
                pairs = rules.pairs(np.full(self.count, row), self.rows)
                time += rules.time[pairs] * self.hours
                cost += rules.cost[pairs]
                forbidden = rules.forbidden[pairs]
            for own in np.flatnonzero(self.rows == row).tolist():
                self.running, time[own], cost[own], forbidden[own] = own, 0, 0, False
        return Setups(time, cost, forbidden)

    def _changes(self, before: Ints, after: Ints) -> Setups:
        time, cost = self.own_setup[after], self.data.setup_cost[after]
        if rules := self.problem.changeovers:
            pairs = rules.pairs(before, after)
            extra = rules.time[pairs] * self.hours
            return Setups(time + extra, cost + rules.cost[pairs], rules.forbidden[pairs])
        return Setups(time, cost, np.zeros(len(after), bool))

    def setups_after(self, before: int) -> Setups:
        """To each product."""
        if before == NOTHING:
            return self._first_setups
        return self._changes(np.full(self.count, before), np.arange(self.count))

    def setups_along(self, products: Ints) -> Setups:
        """Of each run, the first one being the schedule's first."""
        setups = self._changes(np.roll(products, 1), products)
        for part, first in zip(setups, self._first_setups, strict=True):
            part[:1] = first[products[:1]]
        return setups

    def last_hour(self, horizon: float) -> float:
        """Runs up to here can move those within the horizon."""
        return max(horizon, *self.stops.ends[-1:], 0) + self.length

    def planned(self, first: int, count: int) -> Slots:
        """So many of the plan's runs from this one on, at the plan's own times."""
        repetition, run = np.divmod(first + np.arange(count), len(self.lots))
        slots = Slots._make(part[run] for part in self.repetition)
        slots = slots.shifted(repetition * self.length)  # type: ignore[arg-type]
        return slots._replace(period=slots.period + repetition * self.timetable.order.periods)

    def planned_from(self, first: int, start: float, until: float) -> Slots:
        """The plan's runs from this one on, which starts at `start`, up to and past `until`."""
        repetitions = math.ceil(max(until - start, 0) / self.length) + 1
        slots = self.planned(first, repetitions * len(self.lots))
        return slots.shifted(start - slots.start[0])

    def first_needs(self, first: int) -> Floats:
        """When each product is to run out, counted from the production start of that run."""
        slots = self.planned(first, len(self.lots))
        _, firsts = np.unique(slots.product, return_index=True)
        return slots.runs_out[firsts] - slots.start[0]
