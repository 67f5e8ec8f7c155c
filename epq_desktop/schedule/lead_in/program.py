"""The best times and lots for a fixed list of first runs: a linear program.

Run j starts production at P_j on the machine's clock and covers c_j hours of demand, so its
product, which ran out at R_j, then lasts until U_j = R_j + c_j. After the list the plan takes
over at a time that is free, and by then every product must last until the plan first runs it.
Inside the program, times are in periods and money in what the plan spends on a period.
"""

import numpy as np

from epq_desktop.base.arrays import Flags, Floats, Ints
from epq_desktop.schedule.breaches import earlier_run, lead_in_periods
from epq_desktop.schedule.lead_in.linear import LinearProgram
from epq_desktop.schedule.lead_in.start import (
    BELOW_SAFETY,
    BROKEN_LIMIT,
    EXTRA_WAIT,
    LOST_ANYWAY,
    NO_THIN_MARGIN,
    NO_WIDE_MARGIN,
    SHORTAGE,
    SHRINKING,
    THIN,
    UNJOINED,
    LeadIn,
    RunList,
    Start,
)
from epq_desktop.schedule.line import LEAD_IN, Slots

_ODD_LOT = 0.3  # the cost of a lot's distance from the plan's, against holding that much
_SOONER = 0.1  # the worth of joining a period sooner


class _Program(LinearProgram):
    def __init__(
        self, start: Start, listed: RunList, lost: Floats, whole: Flags, overtime: bool
    ) -> None:
        super().__init__()
        self.start, self.line, self.listed = start, start.line, listed
        line, unit = start.line, start.line.period
        self.product = product = np.array(listed.products, np.int64)
        self.count = count = len(product)
        self.before, self.lost = earlier_run(product), lost
        self.again = again = self.before >= 0
        self.setups = line.setups_along(
            np.append(product, line.repetition.product[listed.joins_at])
        )
        self.setup = self.setups.time / unit
        self.segment = np.searchsorted(listed.before_stops, np.arange(count), "right")
        self.stopped = np.array(line.stops.lost)[self.segment] / unit
        self.faults: list[tuple[Ints, Floats, Ints | None, bool]] = []
        self.interval = line.interval[product] / unit
        self.held = held = start.holding[product] * self.interval
        self.first_out = np.where(again, 0, start.runs_out[product] / unit)

        self.has_overtime = overtime
        self.overtime = self.variables(1, BROKEN_LIMIT * 10, high=np.inf if overtime else 0)
        self.begin = self.variables(count, low=-np.inf)
        self.until = self.variables(count, low=-np.inf)
        most = (line.rules.most * line.cover_per_unit)[product] / unit
        self.cover = self.variables(count, -_ODD_LOT * held, start.least[product] / unit, most)
        self.join = self.variables(1, -1e-3 * start.holding.min(), low=-np.inf)
        # Rounding up delays a run by at most one pack of each product that ran since the last stop.
        stretch = self.segment * (not start.pausing)
        is_first = earlier_run(np.where(whole, -1, product + line.count * stretch)) < 0
        packs = (is_first & ~whole) * line.rounding_hours[product] / unit
        packs *= start.leaves_room or whole.any()
        before = np.cumsum(packs) - packs
        self.margin = before - before[np.searchsorted(stretch, stretch)]
        self.margin_after = self.margin + packs
        self._stock_rows()
        self._machine_rows(whole)
        self._limit_rows()

    def fault(self, rows: Ints, sign: float, cost: Floats | float, runs: Ints | None = None,
              is_shortage: bool = False, high: Floats | float = np.inf) -> Ints:  # fmt: skip
        """A priced slack for each row."""
        slack = self.variables(len(rows), cost, high=high)
        self.add(rows, slack, sign)
        self.faults.append((slack, np.full(len(rows), cost), runs, is_shortage))
        return slack

    def _add_runs_out(self, rows: Ints, runs: Ints, factor: float) -> None:
        again = self.again[runs]
        self.add(rows[again], self.until[self.before[runs][again]], factor)

    def _may_be_short(self, rows: Ints, runs: Ints) -> None:
        start, product = self.start, self.product[runs]
        price = SHORTAGE * (np.ones(len(runs)) if self.has_overtime else start.weight[product])
        self.fault(rows, -1, price, runs, is_shortage=True)
        if not self.has_overtime and (is_lost := start.late[product] > 0).any():
            lost, late = runs[is_lost], start.late[product[is_lost]] / self.line.period
            is_earlier = np.arange(self.count) < lost[:, None]
            number = (is_earlier & (self.product == self.product[lost, None])).sum(axis=1)
            wait = np.maximum(late * SHRINKING**number - EXTRA_WAIT, 0)
            wait = np.where(number == 0, late + EXTRA_WAIT, wait)
            self.fault(rows[is_lost], -1, LOST_ANYWAY * price[is_lost], lost, True, wait)
        price = price * np.where(self.margin[runs] < THIN, NO_THIN_MARGIN, NO_WIDE_MARGIN)
        self.fault(rows, -1, price, runs, high=self.margin[runs])
        safety = self.line.safety_cover[product] / self.line.period
        if (has := safety > 0).any():
            price = BELOW_SAFETY * start.safety_weight[product[has]]
            self.fault(rows[has], -1, price, runs[has], high=safety[has])

    def _stock_rows(self) -> None:
        line, product, count, unit = self.line, self.product, self.count, self.line.period
        runs = np.arange(count)
        gained = self.first_out + self.lost / line.demand[product] / unit
        rows = self.rows(count, gained, gained)
        self.add(rows, self.until)
        self.add(rows, self.cover, -1)
        self._add_runs_out(rows, runs, -1)

        due = self.first_out + line.may_wait[product] / unit - self.margin
        self.due = due
        if (
            self.has_overtime
        ):  # before the start there is no demand, so a backlog only has to be made
            backlog = np.where(self.again, 0, np.minimum(self.start.empty[product], 0)) / unit
            due = due - backlog * (1 - 1 / line.speed[product])
        rows = self.rows(count, due - self.stopped, due - self.stopped)
        self.early = self.variables(count, self.held)
        self.add(rows, self.begin)
        self.add(rows, self.early)
        self._add_runs_out(rows, runs, -1)
        self._may_be_short(rows, runs)

        rows = self.rows(count, high=self.interval)  # with the cover's cost: its distance
        self.add(rows, self.cover)
        self.add(rows, self.variables(count, 2 * _ODD_LOT * self.held), -1)

        last = np.full(line.count, -1)
        last[product] = runs
        is_listed = last >= 0
        needs = (line.first_needs(self.listed.joins_at) - ~is_listed * self.start.runs_out) / unit
        rows = self.rows(line.count, needs, needs)
        self.surplus = self.variables(
            line.count, is_listed * self.start.holding * line.interval / unit
        )
        self.add(rows[is_listed], self.until[last[is_listed]])
        self.add(rows, self.join, -1)
        self.add(rows, self.surplus, -1)
        self.fault(rows, 1, UNJOINED * np.maximum(self.start.weight, 1), is_shortage=True)

    def _add_end(self, rows: Ints, runs: Ints, sign: float) -> None:
        self.add(rows, self.begin[runs], sign)
        self.add(rows, self.cover[runs], sign * self.line.load[self.product[runs]])

    def _machine_rows(self, whole: Flags) -> None:
        line, product, count, unit = self.line, self.product, self.count, self.line.period
        if whole.any():
            rows = self.rows(int(whole.sum()), 0, 0)
            self.add(
                rows,
                self.cover[whole],
                unit / (line.rules.step * line.cover_per_unit)[product[whole]],
            )
            self.add(rows, self.variables(len(rows), whole=True), -1)

        rows = self.rows(count, self.setup[:-1])
        self.add(rows, self.begin)
        self.add(rows[:1], self.overtime)
        self._add_end(rows[1:], np.arange(count - 1), -1)
        for stop, place in enumerate(self.listed.before_stops):
            self._stop_rows(stop, place)

    def _stop_rows(self, stop: int, place: int) -> None:
        line, unit = self.line, self.line.period
        at, last = line.stops.at[stop] / unit, np.array([place - 1])
        if not self.start.pausing:
            if place:
                margin = self.margin_after[last]
                row = self.rows(1, high=at - margin)
                self._add_end(row, last, 1)
                self.fault(row, -1, SHORTAGE / 2, last, high=margin)
            if place < self.count:
                self.add(self.rows(1, at + self.setup[place]), self.begin[place])
        elif place:  # what the paused run has made must last until the machine goes on
            self.add(self.rows(1, high=at), self.begin[last])
            speed = line.speed[self.product[last]]
            made = speed * (at - self.margin[last]) + self.margin[last]
            row = self.rows(1, high=self.due[last] + made - line.stops.ends[stop] / unit)
            self.add(row, self.begin[last], speed)
            self._add_runs_out(row, last, -1)
            self._may_be_short(row, last)

    def join_rows(self, lead: float) -> None:
        """The plan's first run has `lead` hours in hand, and room for all rounding."""
        line, unit, passed = self.line, self.line.period, len(self.listed.before_stops)
        wait = self.setup[-1] + (line.rounding_hours.sum() + lead + line.stops.lost[passed]) / unit
        row = self.rows(1, wait)
        self.add(row, self.join)
        if self.count:
            self._add_end(row, np.array([self.count - 1]), -1)
        else:
            self.add(row, self.overtime)
        if passed:
            self.add(self.rows(1, wait + line.stops.at[passed - 1] / unit), self.join)

    def _limit_rows(self) -> None:
        line, product, settings = self.line, self.product, self.line.problem.settings
        scale = line.hours / line.period
        longest = np.minimum(line.data.max_interval[product], settings.max_cycle or np.inf) * scale
        shortest = np.full(self.count, (settings.min_cycle or np.inf) * scale)
        for bound, sign in ((longest, 1), (shortest, -1)):
            runs = np.flatnonzero(self.again & np.isfinite(bound))
            if len(runs):
                before = self.before[runs]
                stopped = self.stopped[runs] - self.stopped[before]
                rows = self.rows(len(runs), high=sign * (bound[runs] - stopped))
                self.add(rows, self.begin[runs], sign)
                self.add(rows, self.begin[before], -sign)
                self.fault(rows, -1, BROKEN_LIMIT, runs)
        self._limit_gaps_to_plan(longest)
        life = (line.data.shelf_life * line.hours - line.safety_cover)[product] / line.period
        if len(runs := np.flatnonzero(np.isfinite(life))):
            rows = self.rows(len(runs), high=life[runs] + self.stopped[runs])
            self.add(rows, self.until[runs])
            self.add(rows, self.begin[runs], -1)
            self.fault(rows, -1, BROKEN_LIMIT, runs)
        if settings.budget and self.count:
            periods = lead_in_periods(product)
            spend = (line.data.making_cost / line.cover_per_unit)[product] * line.period
            # Rounding may add a pack to each run.
            packs = np.bincount(periods, (line.data.making_cost * line.rules.step)[product])
            rows = self.rows(periods[-1] + 1, high=1 - np.minimum(packs / settings.budget, 0.1))
            self.add(rows[periods], self.cover, spend / settings.budget)
            self.fault(rows, -1, BROKEN_LIMIT)

    def _limit_gaps_to_plan(self, longest: Floats) -> None:
        """The longest interval also holds from a product's last listed run to its planned one."""
        is_last = np.ones(self.count, bool)
        is_last[self.before[self.again]] = False
        if len(runs := np.flatnonzero(is_last & np.isfinite(longest))):
            line = self.line
            starts = (line.first_needs(self.listed.joins_at) + line.may_wait) / line.period
            room = longest[runs] + self.stopped[runs] - starts[self.product[runs]]
            rows = self.rows(len(runs), high=room)
            self.add(rows, self.join)
            self.add(rows, self.begin[runs], -1)
            self.fault(rows, -1, BROKEN_LIMIT, runs)

    def lead_in(self, x: Floats) -> LeadIn:
        line, product, unit = self.line, self.product, self.line.period
        trouble, totals = np.zeros(self.count), [0.0, 0.0]
        for slack, cost, runs, is_shortage in self.faults:
            priced = cost * np.where(x[slack] > 1e-8, x[slack], 0)  # HiGHS's own tolerance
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
        ends = x[self.begin] * unit + cover * line.load[product]
        join, overtime = float(x[self.join][0]) * unit, float(x[self.overtime][0]) * unit
        return LeadIn(
            self.listed, slots, ends, join, totals[1], totals[0], self._cost(x), trouble, overtime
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
        left_over = (x[self.surplus] + 1e-6) % interval  # it makes the plan's first lot smaller
        cost += setup.sum() + beyond_plan(np.arange(line.count), interval - left_over, left_over)
        first = self.listed.joins_at
        cost += (self.setups.cost[-1] - line.timetable.cycle.data.setup_cost[first]) / start.money
        return float(cost + _SOONER * self.count * line.timetable.order.periods / len(line.lots))


def best_lead_in(
    start: Start, listed: RunList, lead: float = 0.0, lost: Floats | None = None,
    whole: Flags | None = None, overtime: bool = False,
) -> LeadIn | None:  # fmt: skip
    """`lost` are the sales assumed lost before each run; `whole` runs are sized in whole packs.

    With `overtime`, the machine may work extra hours before the start.
    """
    product = np.array(listed.products, np.int64)
    lost = start.planned_loss[product] if lost is None else lost
    whole = np.zeros(len(product), bool) if whole is None else whole
    program = _Program(start, listed, lost, whole, overtime)
    program.join_rows(lead)
    x = program.solve()
    return None if x is None else program.lead_in(x)
