"""Choosing the first runs: the least shortage first, then joining the plan soon and cheaply."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from epq_desktop.base.errors import SolveError
from epq_desktop.base.progress import Progress
from epq_desktop.schedule.filling import Lots
from epq_desktop.schedule.lead_in.lists import (
    Dispatch,
    Joins,
    dispatchers,
    economies,
    remedies,
    workable,
)
from epq_desktop.schedule.lead_in.program import best_lead_in
from epq_desktop.schedule.lead_in.start import LeadIn, RunList, Start
from epq_desktop.schedule.lead_in.variables import Terms
from epq_desktop.schedule.line import Line
from epq_desktop.schedule.stops import TOUCHING
from epq_desktop.schedule.timing import latest_starts

# Work is counted in runs timed, so that results do not depend on the clock.
_WORK, _WORK_PER_LIST = 6000, 25
_ROUNDS = (0, 0.25, 0.5, 1, 2, 3, 5, 8, 13, 21, 34, 55)  # first runs, per product
_STRETCHES = (1, 1.3, 1.8, 2.6, 4)  # of the plan's cycles, to build stock ahead of a stop
_LONGEST_LIST = 500
_MOST_LOST = 20  # with more products short whatever is done, moving single runs gains little
_KEPT = 3  # of the best lists, since rounding can change their ranking
_NO_FAULT = 1e-3
_PROGRESS = 0.97  # a longer list must cut the faults at least to this share


class Search:
    def __init__(self, start: Start, progress: Progress) -> None:
        self.start, self.line, self.progress = start, start.line, progress
        self.joins, self.dispatchers = Joins(start), dispatchers(start)
        self.tried: dict[RunList, float] = {}
        self.found: list[LeadIn] = []  # the best first
        self.work = 0

    @property
    def best(self) -> LeadIn:
        return self.found[0]

    @property
    def fault(self) -> float:
        """Beyond what no list can avoid."""
        if not self.found:
            return math.inf
        return self.best.shortage + self.best.strain - self.start.least_fault * (1 + 1e-9)

    def run(self) -> None:
        self._lengthen()
        if not self.found:
            raise SolveError(
                "No first runs were found. Check the stock on hand for extreme values."
            )
        if self.line.stops and (self.fault > _NO_FAULT or self.best.lead > 0):
            self._try(self._through_stops(), self.work + _WORK)
        if np.count_nonzero(self.start.late) <= _MOST_LOST:
            limit = max(self.work, _WORK // 2) + _WORK // 2
            self._improve(remedies, limit, lambda: self.fault > _NO_FAULT)
        self._improve(
            economies, self.work + max(_WORK // 6, 3 * len(self.best.trouble)), lambda: True
        )

    def _lengthen(self) -> None:
        """Ever longer lists, until one has no fault or length stops helping."""
        count, idle_rounds, has_clean = self.line.count, 0, False
        for rounds in _ROUNDS:
            before = self.fault
            scores = {
                one: self._try_after(one, math.ceil(rounds * count)) for one in self.dispatchers
            }
            if rounds > 1:
                first, now, due = self.dispatchers[-1].after(0)
                place = self.joins.nearest(now, due)[0]
                self._try([self.joins.along_plan(first, now, due, place, int(rounds))], _WORK)
            if has_clean:  # the next length may have been cheaper
                return
            has_clean = self.fault <= _NO_FAULT
            if rounds >= 2 and self.work > _WORK / 3:  # long lists are slow: keep the best rule
                self.dispatchers = sorted(scores, key=scores.__getitem__)[: 1 + (self.work < _WORK)]
            idle_rounds = idle_rounds + 1 if rounds > 1 and self.fault > _PROGRESS * before else 0
            is_joined = self.found and self.best.shortage <= self.best.trouble.sum() + _NO_FAULT
            is_done = has_clean or (is_joined and idle_rounds)
            if (is_done and self.work > _WORK / 3) or self.work > 3 * _WORK or idle_rounds >= 3:
                return

    def _try_after(self, dispatch: Dispatch, length: int) -> float:
        """The best score of the ways into the plan after so many of its runs."""
        joins, lists = self.joins, []
        first, now, due = dispatch.after(length)
        for place in joins.nearest(now, due, 2 if length <= self.line.count <= 20 else 1):
            lists.append(joins.at_once(first, now, due, place))
            if length <= 3 * self.line.count or self.work < _WORK / 3:
                lists.append(joins.along_plan(first, now, due, place, 1))
        return min(map(self._score, lists))

    def _through_stops(self) -> Iterator[RunList]:
        """Lists that go on past the next stops, with fewer and longer runs before them."""
        line, stops, best = self.line, self.line.stops, self.best
        first = best.listed.products
        passed = min(len(best.listed.before_stops), len(stops) - 1)
        for last in sorted({passed, min(passed + 1, len(stops) - 1), len(stops) - 1}):
            for stretch in _STRETCHES:
                places = [
                    max(0, round(start / line.length * len(line.lots) / stretch))
                    for start in stops.starts[: last + 1]
                ]
                count = max(places[-1] - len(first), 0) + max(self.joins.per_period, line.count)
                if len(first) + count <= _LONGEST_LIST:
                    slots = line.planned(best.listed.joins_at, count)
                    lasts = slots.lasts_until - slots.start[0] + best.join
                    later = slots.product[self.start.runs_out[slots.product] < lasts].tolist()
                    joins_at = (best.listed.joins_at + count) % len(line.lots)
                    yield RunList((*first, *later), joins_at, tuple(places))

    def _improve(
        self, changes: Callable[[Line, LeadIn], Iterable[RunList]], limit: float,
        is_wanted: Callable[[], bool],
    ) -> None:  # fmt: skip
        while is_wanted() and self._try(changes(self.line, self.best), limit, until_better=True):
            pass

    def _try(self, lists: Iterable[RunList], limit: float, until_better: bool = False) -> bool:
        for listed in lists:
            if self.work > limit:
                break
            before = self.best.score if self.found else math.inf
            if self._score(listed) < before - 1e-6 - 1e-8 * abs(before) and until_better:
                return True
        return False

    def _score(self, listed: RunList) -> float:
        listed = self._fitted(workable(self.line, listed))
        if listed not in self.tried:
            result = self._around_stops(listed)
            self.tried[listed] = result.score if result else math.inf
            if result:
                self.found = sorted([*self.found, result], key=lambda one: one.score)[:_KEPT]
        return self.tried[listed]

    def _fitted(self, listed: RunList) -> RunList:
        """With no more runs before a stop than can fit there."""
        if not listed.before_stops:
            return listed
        line, product = self.line, np.array(listed.products, np.int64)
        shortest = line.setups_along(product).time + (self.start.least * line.load)[product]
        ends, places, at, place = np.append(0, np.cumsum(shortest)), [], 0.0, 0
        for stop, wanted in enumerate(listed.before_stops):
            room = line.stops.at[stop] + (0 if self.start.pausing else ends[place] - at)
            fitting = int(np.searchsorted(ends, room - TOUCHING, "right")) - 1
            at, place = line.stops.at[stop], max(place, min(wanted, fitting))
            places.append(place)
        return listed._replace(before_stops=tuple(places))

    def _around_stops(self, listed: RunList) -> LeadIn | None:
        """Adds the stops that the list reaches, and the lead that the plan needs for the others."""
        line, stops, lead = self.line, self.line.stops, 0.0
        for attempt in range(8):
            self.progress.check()
            self.work += _WORK_PER_LIST + len(listed.products)
            if (lead_in := best_lead_in(self.start, listed, Terms(lead))) is None:
                return None
            passed = len(listed.before_stops)
            end = max(lead_in.machine_end.max(initial=0), 0) + line.rounding_hours.sum()
            reached = bisect_left(stops.at, end - TOUCHING)
            if reached > passed:
                starts = lead_in.slots.start
                places = np.searchsorted(starts, stops.ends[passed:reached]).tolist()
                listed = self._fitted(listed._replace(before_stops=(*listed.before_stops, *places)))
                continue
            if passed == len(stops):
                return lead_in
            needed, holding = self._lead_needed(lead_in)
            if needed <= lead + TOUCHING:
                return replace(lead_in, cost=lead_in.cost + holding)
            lead = needed + (attempt > 0) * line.longest_run / 2
        return None

    def _lead_needed(self, lead_in: LeadIn) -> tuple[float, float]:
        """How early the plan must begin so that its own lots last through the later stops.

        Also what it costs to hold them that early.
        """
        line, first, stops = self.line, lead_in.listed.joins_at, self.line.stops
        slots = line.planned_from(first, lead_in.join, stops.ends[-1])
        count = int(np.searchsorted(slots.start, stops.ends[-1] + line.longest_run)) + 1
        used = np.arange(min(count, len(slots.start)))
        used = used[self.start.runs_out[slots.product[used]] < slots.lasts_until[used]]
        if not len(used):
            return 0.0, 0.0
        self.work += len(used) // 20
        runs = (first + used) % len(line.lots)
        setup = line.timetable.setup_time[runs] * line.hours
        lots = Lots(used, line.lots[runs], slots.start[used], used < 0)
        starts = latest_starts(line, slots, lots, setup, self.start.pausing) + setup
        passed = len(lead_in.listed.before_stops)
        early = slots.start[used] - [stops.working_time(at) for at in starts.tolist()]
        held = (self.start.holding * line.interval)[slots.product[used]] @ early / line.period**2
        return float(lead_in.join - stops.lost[passed] - starts[0]), float(held)
