"""The best times and lots for a fixed list of first runs: a linear program.

Each run starts before its product runs out, and after the run before it. Then the plan takes over
at a time that is free, and by then every product must last until the plan first runs it.
"""

import numpy as np

from epq_desktop.base.arrays import Floats, Ints
from epq_desktop.schedule.lead_in.limit_rows import add_limits
from epq_desktop.schedule.lead_in.start import (
    BELOW_SAFETY,
    EXTRA_WAIT,
    LOST_ANYWAY,
    NO_THIN_MARGIN,
    NO_WIDE_MARGIN,
    SHORTAGE,
    SHRINKING,
    SPARED,
    THIN,
    UNJOINED,
    LeadIn,
    RunList,
    Start,
)
from epq_desktop.schedule.lead_in.variables import ODD_LOT, RunVariables, Terms
from epq_desktop.schedule.line import LEAD_IN, Slots

_SOONER = 0.1  # the worth of joining a period sooner
_SOLVER_NOISE = 1e-8  # HiGHS's own tolerance
_WHOLE_INTERVAL = 1e-6  # a surplus this close below an interval is one


class _Program(RunVariables):
    def __init__(self, start: Start, listed: RunList, terms: Terms) -> None:
        super().__init__(start, listed, terms)
        line, product = self.line, self.product
        self.first_out = np.where(self.again, 0, start.runs_out[product] / line.period)
        self.due = self.first_out + line.may_wait[product] / line.period - self.margin
        self.early = self.variables(self.count, self.held)
        is_listed = np.isin(np.arange(line.count), product)
        held = is_listed * start.holding * line.interval / line.period
        self.surplus = self.variables(line.count, held)  # at the join
        self._lots_last()
        self._runs_are_in_time()
        self._runs_follow_each_other()
        for stop, place in enumerate(listed.before_stops):
            (self._run_pauses if start.pausing else self._runs_avoid)(stop, place)
        self._stock_lasts_until_the_plan()
        self._plan_follows()
        add_limits(self)

    def _lots_last(self) -> None:
        line, product, count = self.line, self.product, self.count
        gained = self.first_out + self.lost / line.demand[product] / line.period
        rows = self.rows(count, gained, gained)
        self.add(rows, self.until)
        self.add(rows, self.cover, -1)
        self.subtract_runs_out(rows, np.arange(count))

        rows = self.rows(count, high=self.interval)  # with the cover's cost: its distance
        self.add(rows, self.cover)
        self.add(rows, self.variables(count, 2 * ODD_LOT * self.held), -1)

        if self.whole.any():
            pack = (line.rules.step * line.cover_per_unit)[product[self.whole]]
            rows = self.rows(len(pack), 0, 0)
            self.add(rows, self.cover[self.whole], line.period / pack)
            self.add(rows, self.variables(len(pack), whole=True), -1)

    def _runs_are_in_time(self) -> None:
        line, product, runs = self.line, self.product, np.arange(self.count)
        due = self.due - self.stopped
        if self.terms.overtime:  # there is no demand before the start: a backlog is only made
            backlog = np.where(self.again, 0, np.minimum(self.start.empty[product], 0))
            due -= backlog / line.period * (1 - 1 / line.speed[product])
        rows = self.rows(self.count, due, due)
        self.add(rows, self.begin)
        self.add(rows, self.early)
        self.subtract_runs_out(rows, runs)
        self._may_be_late(rows, runs)

    def _may_be_late(self, rows: Ints, runs: Ints) -> None:
        """A late run uses up its margin for rounding, then the safety stock, and then is short."""
        start, product, margin = self.start, self.product[runs], self.margin[runs]
        price = SHORTAGE * (np.ones(len(runs)) if self.terms.overtime else start.weight[product])
        if not self.terms.overtime and (is_lost := start.late[product] > 0).any():
            self._may_wait(rows[is_lost], runs[is_lost], price[is_lost])
        if self.terms.spared is not None:
            price = np.where(self.terms.spared[runs], SPARED, price)
        self.allow(rows, price, runs, is_shortage=True)
        self.allow(
            rows, price * np.where(margin < THIN, NO_THIN_MARGIN, NO_WIDE_MARGIN), runs, margin
        )
        safety = self.line.safety_cover[product] / self.line.period
        if (has := safety > 0).any():
            price = BELOW_SAFETY * start.safety_weight[product[has]]
            self.allow(rows[has], price, runs[has], safety[has])

    def _may_wait(self, rows: Ints, runs: Ints, price: Floats) -> None:
        """For the runs of products that are short whatever is done."""
        late = self.start.late[self.product[runs]] / self.line.period
        is_earlier = np.arange(self.count) < runs[:, None]
        number = (is_earlier & (self.product == self.product[runs, None])).sum(axis=1)
        wait = np.maximum(late * SHRINKING**number - EXTRA_WAIT, 0)
        wait = np.where(number == 0, late + EXTRA_WAIT, wait)
        self.allow(rows, LOST_ANYWAY * price, runs, wait, is_shortage=True)

    def _runs_follow_each_other(self) -> None:
        rows = self.rows(self.count, self.setup[:-1])
        self.add(rows, self.begin)
        self.add(rows[:1], self.overtime)
        self.add_end(rows[1:], np.arange(self.count - 1), -1)

    def _runs_avoid(self, stop: int, place: int) -> None:
        """The runs before `place` end before the stop, and the others are set up after it."""
        at, last = self.line.stops.at[stop] / self.line.period, np.array([place - 1])
        if place:
            margin = self.margin_after[last]
            row = self.rows(1, high=at - margin)
            self.add_end(row, last, 1)
            self.allow(row, SHORTAGE / 2, last, margin)
        if place < self.count:
            self.add(self.rows(1, at + self.setup[place]), self.begin[place])

    def _run_pauses(self, stop: int, place: int) -> None:
        """What the run before `place` has made at the stop lasts until the machine goes on."""
        if not place:
            return
        line, last = self.line, np.array([place - 1])
        at, speed = line.stops.at[stop] / line.period, line.speed[self.product[last]]
        self.add(self.rows(1, high=at), self.begin[last])
        made = speed * (at - self.margin[last]) + self.margin[last]
        row = self.rows(1, high=self.due[last] + made - line.stops.ends[stop] / line.period)
        self.add(row, self.begin[last], speed)
        self.subtract_runs_out(row, last)
        self._may_be_late(row, last)

    def _stock_lasts_until_the_plan(self) -> None:
        line, last = self.line, np.full(self.line.count, -1)
        last[self.product] = np.arange(self.count)
        is_listed = last >= 0
        spare = ~is_listed * self.start.runs_out - line.first_needs(self.listed.joins_at)
        rows = self.rows(line.count, spare / line.period, spare / line.period)
        self.add(rows, self.join)
        self.add(rows, self.surplus)
        self.add(rows[is_listed], self.until[last[is_listed]], -1)
        self.allow(rows, UNJOINED * np.maximum(self.start.weight, 1), is_shortage=True)

    def _plan_follows(self) -> None:
        """Its first run has the lead in hand, and room for all rounding."""
        line, passed = self.line, len(self.listed.before_stops)
        hours = line.rounding_hours.sum() + self.terms.lead + line.stops.lost[passed]
        wait = self.setup[-1] + hours / line.period
        row = self.rows(1, wait)
        self.add(row, self.join)
        if self.count:
            self.add_end(row, np.array([self.count - 1]), -1)
        else:
            self.add(row, self.overtime)
        if passed:
            self.add(self.rows(1, wait + line.stops.at[passed - 1] / line.period), self.join)

    def lead_in(self, x: Floats) -> LeadIn:
        line, product, unit = self.line, self.product, self.line.period
        trouble, totals = np.zeros(self.count), {True: 0.0, False: 0.0}
        for slack, price, runs, is_shortage in self.faults:
            priced = price * np.where(x[slack] > _SOLVER_NOISE, x[slack], 0)
            totals[is_shortage] += float(priced.sum())
            if runs is not None:
                np.add.at(trouble, runs, priced)
        until, cover = x[self.until] * unit, x[self.cover] * unit
        slots = Slots(
            product,
            np.full(self.count, LEAD_IN),
            (x[self.begin] + self.stopped + self.margin) * unit,
            until - cover - self.lost / line.demand[product],
            until,
            self.lost,
            line.may_wait[product],
        )
        return LeadIn(
            self.listed,
            self.terms.lead,
            slots,
            machine_end=x[self.begin] * unit + cover * line.load[product],
            margin=self.margin * unit,
            join=float(x[self.join][0]) * unit,
            shortage=totals[True],
            strain=totals[False],
            cost=self._cost(x),
            trouble=trouble,
            overtime=float(x[self.overtime][0]) * unit,
        )

    def _cost(self, x: Floats) -> float:
        """Of setups and stock, beyond what the plan pays to cover the same demand."""
        line, start = self.line, self.start
        interval = line.interval / line.period
        setup = line.timetable.order.mean(line.timetable.cycle.data.setup_cost) / start.money

        def beyond_plan(i: Ints, cover: Floats, early: Floats) -> float:
            held = (1 - line.load[i]) * (cover - interval[i]) / 2 + early
            return float(cover @ (start.holding[i] * held - setup[i] / interval[i]))

        cost = self.setups.cost[:-1].sum() / start.money
        cost += beyond_plan(self.product, x[self.cover], x[self.early])
        # A surplus makes the plan's first lot smaller.
        left_over = (x[self.surplus] + _WHOLE_INTERVAL) % interval
        cost += setup.sum() + beyond_plan(np.arange(line.count), interval - left_over, left_over)
        first = self.listed.joins_at
        cost += (self.setups.cost[-1] - line.timetable.cycle.data.setup_cost[first]) / start.money
        return float(cost + _SOONER * self.count * line.timetable.order.periods / len(line.lots))


def best_lead_in(start: Start, listed: RunList, terms: Terms) -> LeadIn | None:
    """None if the list has no timing at all."""
    program = _Program(start, listed, terms)
    x = program.solve()
    return None if x is None else program.lead_in(x)
