"""Today's stock on one machine, what each fault costs there, and a timed list of first runs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.schedule.line import NOTHING, Line, Slots

# What a period's worth of each fault costs. They are far apart, so that they rank the faults.
UNJOINED, SHORTAGE, BROKEN_LIMIT, BELOW_SAFETY = 2e7, 1e6, 1e3, 1e2
SPARED, EXTRA_HOURS = 2e7, 1e4
# Against a shortage. A wide margin for rounding is seldom all needed; a thin one is cheap to keep.
NO_WIDE_MARGIN, NO_THIN_MARGIN, THIN = 0.2, 0.95, 0.005
# A product that nothing can save waits for the others: its first run by up to so many periods
# more, and each later run by a shrinking share of its backlog, at a small part of the price.
LOST_ANYWAY, EXTRA_WAIT, SHRINKING = 0.05, 0.5, 0.75
_PER_ROUND = 0.001  # a round of runs must cut a shortage by this share to be worth it
_SLOWEST = 0.05  # the least weight of a product for its low demand


class RunList(NamedTuple):
    products: tuple[int, ...]
    joins_at: int  # the plan's run that follows
    before_stops: tuple[int, ...] = ()  # for each of the first stops, how many runs precede it


class Start:
    """Today's stock on one machine, and the weights of the program.

    With `pausing`, runs go on across downtime. With `leaves_room`, lists are timed as if every
    lot were rounded up by a whole pack, which is safe but can pass over the only list that works.
    """

    def __init__(
        self, line: Line, on_hand: Floats, pausing: bool, leaves_room: bool = True
    ) -> None:
        self.line, self.on_hand = line, on_hand
        self.pausing, self.leaves_room = pausing, leaves_room
        self.runs_out = on_hand / line.demand - line.safety_cover
        self.empty = on_hand / line.demand + line.may_wait
        data, figures = line.data, line.timetable.costs
        self.money = (figures["setup"] + figures["holding"]) * line.period / line.hours or 1.0
        holding = data.holding_cost * line.demand / line.hours * line.period**2 / self.money
        self.holding = np.maximum(holding, 0.01 / line.count)  # of a period's demand for a period
        first = line.stops.working_time(0) + line.setups_after(NOTHING).time
        self.late = np.maximum(first - self.empty, 0)  # even if it runs first
        self.weight = np.maximum(line.demand / line.demand.mean(), _SLOWEST)
        self.safety_weight = np.where(self.runs_out < first, LOST_ANYWAY, 1) / line.count
        self.least = line.rules.least * line.cover_per_unit
        self.planned_loss = line.timetable.order.mean(line.repetition.lost)

    @property
    def least_shortage(self) -> float:
        """What is short even if every product runs first, in the measure of `weighed`."""
        return float(LOST_ANYWAY * self.weight @ self.late)

    @property
    def least_fault(self) -> float:
        """The same in the measure of the program."""
        return SHORTAGE * self.least_shortage / self.line.period

    def weighed(self, product: int, hours: float, is_first: bool) -> float:
        """A shortage of so many hours' demand, as the program sees it."""
        cheap = (self.late[product] + EXTRA_WAIT * self.line.period) * (self.late[product] > 0)
        cheap = min(hours, cheap * is_first)
        return float(self.weight[product] * (hours - (1 - LOST_ANYWAY) * cheap))


@dataclass(frozen=True, eq=False)
class LeadIn:
    """Times are hours."""

    listed: RunList
    lead: float  # that the plan's first run has in hand, for the stops after it
    slots: Slots
    machine_end: Floats  # of each run, on the machine's clock
    margin: Floats  # by how much its slot is later than it was timed, for rounding
    join: float  # when the plan's first run starts production
    shortage: float  # weighted, with whatever would lead to one later
    strain: float  # likewise, of limits, safety stock and room for rounding
    cost: float  # beyond the plan's own
    trouble: Floats  # each run's part of the shortage and strain
    overtime: float

    @property
    def score(self) -> float:
        rounds = len(self.trouble) / max(len(set(self.listed.products)), 1)
        return self.shortage * (1 + _PER_ROUND * rounds) + self.strain + self.cost
