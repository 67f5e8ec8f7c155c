"""Lists of first runs that are worth timing, and changes to a list that may improve it."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from epq_desktop.base.arrays import Floats, Ints
from epq_desktop.schedule.lead_in.start import LeadIn, RunList, Start
from epq_desktop.schedule.line import NOTHING, Line

_MOST_JOINS = 64  # places in the plan that are compared
_SMALL_LOT = 0.25  # of the plan's
_CAN_CATCH_UP = 0.25  # of an interval: smaller lots before it can bring a run this far forward


class Dispatch:
    """Runs whatever runs out first, in lots as near the plan's as the others can wait for.

    That is the rule of Leachman and Gascon's dynamic cycle lengths. Lots never fall below `floor`
    times the plan's. A changeover counts as `thrift` times its length against a product.
    """

    def __init__(self, start: Start, floor: float, thrift: float, goes_on: bool) -> None:
        self.start, self.floor, self.thrift, self.goes_on = start, floor, thrift, goes_on
        self.products: list[int] = []
        self._states = [(0.0, start.runs_out + start.line.may_wait)]
        line = start.line
        self.intervals = line.interval
        self._setup = line.timetable.order.mean(line.timetable.setup_time) * line.hours

    def after(self, count: int) -> tuple[tuple[int, ...], float, Floats]:
        """The first runs, when they end, and when each product is then due."""
        while len(self.products) < count:
            self._add_run()
        return tuple(self.products[:count]), *self._states[count]

    def _add_run(self) -> None:
        line, (now, due) = self.start.line, self._states[-1]
        last = self.products[-1] if self.products else NOTHING
        order = self._next_order(last, now, due)
        chosen = int(order[0])
        now = now + line.setups_after(last).time[chosen]
        busy = np.cumsum((self.intervals * line.load)[order])[:-1]
        room = (due + line.safety_cover)[order][1:] - now - np.cumsum(self._setup[order][1:])
        spare = float(np.min(room - busy, initial=due[chosen] - now))
        share = max(float(np.min(room / busy, initial=1)), self.floor)
        now += max(spare, 0)
        most = line.rules.most[chosen] * line.cover_per_unit[chosen]
        cover = share * self.intervals[chosen] + max(now - due[chosen], 0)
        cover = min(max(cover, self.start.least[chosen]), most)
        due = due.copy()
        due[chosen] += cover
        self.products.append(chosen)
        self._states.append((now + cover * line.load[chosen], due))

    def _next_order(self, last: int, now: float, due: Floats) -> Ints:
        line = self.start.line
        setups = line.setups_after(last)
        urgency = due + line.safety_cover + self.start.least * line.load
        urgency = urgency + self.thrift * (setups.time - line.own_setup)
        if last != NOTHING and line.count > 1 and math.isinf(line.rules.most[last]):
            urgency[last] = math.inf
        order = np.argsort(np.where(setups.forbidden, math.inf, urgency), kind="stable")
        if self.goes_on and last == NOTHING and line.running is not None:
            order = np.append(line.running, order[order != line.running])
        return order


class Rotation(Dispatch):
    """Runs the products in turn, in cycles that grow as fast as the stock allows.

    Where the stock is barely enough, any change of order would cause a shortage.
    """

    def __init__(self, start: Start, order: Sequence[int]) -> None:
        line, self.order = start.line, np.array(order)
        setups = line.setups_along(np.tile(self.order, 2)).time[len(order) :]
        shortest = float(setups.sum()) / max(1 - line.load.sum(), 1e-3)
        super().__init__(start, shortest / line.interval.max(), 0, False)
        self.intervals = np.full(line.count, line.interval.max())
        self._setup[self.order] = setups

    def _next_order(self, last: int, now: float, due: Floats) -> Ints:
        cycle = max(self.floor * self.intervals[0], float(np.median(due)) - now)
        for _ in self.order:  # past those that have stock for more than another turn
            if last != NOTHING:
                self.order = np.roll(self.order, -1)
            if due[last := int(self.order[0])] < now + 2 * cycle:
                break
        return self.order


def _turns(start: Start) -> Iterator[tuple[int, ...]]:
    """Orders for a rotation: by run-out time, and with changeovers some that keep them short."""
    line = start.line
    urgent = np.argsort(start.empty, kind="stable").tolist()
    for first in dict.fromkeys([urgent[0], urgent[0] if line.running is None else line.running]):
        yield (first, *(i for i in urgent if i != first))
        if not line.problem.changeovers:
            continue
        planned = list(dict.fromkeys(line.repetition.product.tolist()))
        at = planned.index(first)
        yield (*planned[at:], *planned[:at])
        nearest, left = [first], np.array([i for i in urgent if i != first], np.int64)
        while len(left):
            setups = line.setups_after(nearest[-1])
            extra = np.where(setups.forbidden, math.inf, setups.time - line.own_setup)[left]
            at = int(np.argmin(extra.round(6)))
            nearest.append(int(left[at]))
            left = np.delete(left, at)
        yield tuple(nearest)


def dispatchers(start: Start) -> list[Dispatch]:
    line, timetable = start.line, start.line.timetable
    spare = timetable.length - float(timetable.cycle.machine_time.sum())
    # Below this share of the plan's lots, setups take so long that stock can only fall.
    break_even = float(timetable.setup_time.sum()) / spare if spare > 0 else 1.0
    thrifts = (line.count / 2, 0.0) if line.problem.changeovers else (0.0,)
    starts = (True, False) if line.running is not None else (False,)
    return [Rotation(start, order) for order in dict.fromkeys(_turns(start))] + [
        Dispatch(start, floor, thrift, goes_on)
        for floor in (max(break_even, 0.05), max(1.0, 1.5 * break_even))
        for thrift in thrifts
        for goes_on in starts
    ]


class Joins:
    """Ways from some first runs into the plan."""

    def __init__(self, start: Start) -> None:
        self.start, self.line = start, start.line
        line, runs = start.line, len(start.line.lots)
        self.places = np.unique(np.linspace(0, runs - 1, min(runs, _MOST_JOINS)).astype(int))
        self.needs = np.array([line.first_needs(at) + line.may_wait for at in self.places.tolist()])
        self.per_period = math.ceil(runs / line.timetable.order.periods)

    def nearest(self, now: float, due: Floats, count: int = 1) -> list[int]:
        """The places at which the plan needs the least stock that is not there."""
        line = self.line
        first = line.own_setup[line.repetition.product[self.places]]
        missing = self.needs + (now + first)[:, None] - due
        weight = line.load + line.own_setup / line.interval + 0.1 / line.count
        unfit = (
            np.maximum(missing, 0) + 0.02 * np.minimum(np.abs(missing), line.interval)
        ) @ weight
        return np.argsort(unfit, kind="stable")[:count].tolist()

    def at_once(self, first: Sequence[int], now: float, due: Floats, place: int) -> RunList:
        """One more run of each product that has not run and would not last."""
        line, products, needs = self.line, list(first), self.needs[place]
        now += line.own_setup[line.repetition.product[self.places[place]]]
        waiting = np.ones(line.count, bool)
        waiting[products] = False
        while (short := waiting & (due < now + needs)).any():
            i = int(np.argmin(np.where(short, due, math.inf)))
            products.append(i)
            waiting[i] = False
            now += line.own_setup[i] + line.load[i] * max(
                now + needs[i] - due[i], self.start.least[i]
            )
        return RunList(tuple(products), int(self.places[place]))

    def along_plan(
        self, first: Sequence[int], now: float, due: Floats, place: int, periods: int
    ) -> RunList:
        """The plan's order for some periods, less what is not needed, plus what cannot wait."""
        line, at = self.line, int(self.places[place])
        slots = line.planned(at, periods * self.per_period + len(line.lots))
        begin = max(now + line.own_setup[slots.product[0]], float(due.min()))
        slots = slots.shifted(begin - slots.start[0])
        needs = self.needs[place] + begin
        has_run = np.isin(np.arange(line.count), first)
        can_wait = has_run | (needs - due < _CAN_CATCH_UP * (needs - begin))
        in_time = np.where(can_wait, np.where(has_run | (due >= needs), 0, needs), due)
        count = max(periods * self.per_period, int(np.searchsorted(slots.start, in_time.max())) + 1)
        count = min(count, len(slots.start) - 1)
        is_needed = due[slots.product] < slots.lasts_until + slots.may_wait
        runs = [(slots.start[s], slots.product[s]) for s in np.flatnonzero(is_needed[:count])]
        runs += [(due[i] - line.longest_run / 2, i) for i in np.flatnonzero(~can_wait)]
        later = (int(product) for _, product in sorted(runs))
        return RunList((*first, *later), (at + count) % len(line.lots))


def workable(line: Line, listed: RunList) -> RunList:
    """Without a product twice in a row, and with a detour round each forbidden change."""
    products: list[int] = []
    places = []  # of each given run in the new list
    for at, product in enumerate((*listed.products, int(line.repetition.product[listed.joins_at]))):
        places.append(len(products))
        last = products[-1] if products else NOTHING
        is_listed = at < len(listed.products)
        is_repeated = product == last and line.count > 1 and math.isinf(line.rules.most[product])
        if is_repeated and is_listed and at not in listed.before_stops:
            continue
        if line.problem.changeovers:
            products += _detour(line, last, product)
        products += [product] * is_listed
    stops = tuple(places[min(at, len(places) - 1)] for at in listed.before_stops)
    return RunList(tuple(products), listed.joins_at, stops)


def _detour(line: Line, origin: int, goal: int) -> list[int]:
    """The fewest products to run in between, quick changes first."""
    ways, queue = {origin: list[int]()}, deque([origin])
    while queue:
        setups = line.setups_after(at := queue.popleft())
        if not setups.forbidden[goal]:
            return ways[at]
        for product in np.argsort(setups.time, kind="stable").tolist():
            if not setups.forbidden[product] and product not in ways:
                ways[product] = [*ways[at], product]
                queue.append(product)
    return []


def _edited(
    listed: RunList, remove: Sequence[int] = (), insert: tuple[int, int] | None = None
) -> RunList:
    """`insert` is a place in the list as it was, and a product."""
    runs = [(float(at), p) for at, p in enumerate(listed.products) if at not in remove]
    if insert:
        runs = sorted([*runs, (insert[0] - 0.75, insert[1])])
    stops = tuple(sum(at < place - 0.5 for at, _ in runs) for place in listed.before_stops)
    return RunList(tuple(product for _, product in runs), listed.joins_at, stops)


def remedies(line: Line, lead_in: LeadIn) -> Iterator[RunList]:
    """Changes around the runs that are in most trouble, the likeliest first."""
    listed, products = lead_in.listed, lead_in.listed.products
    for reach in (1, 2, 4, 8):
        for stop in range(len(listed.before_stops)):
            for step in (reach, -reach):
                places = list(listed.before_stops)
                places[stop] = min(max(places[stop] + step, 0), len(products))
                yield listed._replace(before_stops=tuple(sorted(places)))
        worst = np.argsort(-lead_in.trouble, kind="stable")[:6]
        for run in worst[lead_in.trouble[worst] > 0].tolist():
            for earlier in range(run - reach // 2 - 1, max(run - reach - 1, -1), -1):
                yield _edited(listed, [run], (earlier, products[run]))
                yield _edited(listed, insert=(run + 1, products[earlier]))
                yield _edited(listed, [earlier], (run + 1, products[earlier]))
                yield _edited(listed, [earlier])
                yield _edited(listed, insert=(earlier, products[run]))
            if run + reach < len(products):
                yield _edited(listed, [run], (run + reach + 1, products[run]))
                yield _edited(listed, insert=(run + reach + 1, products[run]))
                yield _edited(listed, [run + reach])


def economies(line: Line, lead_in: LeadIn) -> Iterator[RunList]:
    """The list without its smallest runs, which may not be worth their setups."""
    slots = lead_in.slots
    share = (slots.lasts_until - slots.runs_out) / line.interval[slots.product]
    small = [run for run in np.argsort(share, kind="stable").tolist() if share[run] < _SMALL_LOT]
    count = len(small)
    while count > 1:
        yield _edited(lead_in.listed, small[:count])
        count //= 2
    for run in small[:8]:
        yield _edited(lead_in.listed, [run])
