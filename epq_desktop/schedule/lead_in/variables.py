"""The variables of the linear program for one list of first runs, and its priced faults.

Run j starts production at `begin` on the machine's clock and makes `cover` hours of demand, so its
product then lasts `until` a later time. The plan takes over at `join`. Inside the program, times
are in periods and money in what the plan spends on a period.
"""

from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Flags, Floats, Ints
from epq_desktop.schedule.breaches import earlier_run
from epq_desktop.schedule.lead_in.linear import LinearProgram
from epq_desktop.schedule.lead_in.start import EXTRA_HOURS, RunList, Start

ODD_LOT = 0.3  # the cost of a lot's distance from the plan's, against holding that much
_LATER_JOIN = 1e-3  # of the least holding cost: breaks ties towards less stock


class Terms(NamedTuple):
    """How a list is timed. Arrays have an entry per run."""

    lead: float = 0.0  # hours that the plan's first run must have in hand
    lost: Floats | None = None  # sales lost before the run; by default the plan's
    whole: Flags | None = None  # sized in whole packs
    spared: Flags | None = None  # kept in time even if that makes the other runs later
    overtime: bool = False  # the machine may work extra hours before the start


class Fault(NamedTuple):
    """Slack variables, and the runs that they belong to."""

    slack: Ints
    price: Floats
    runs: Ints | None
    is_shortage: bool


class RunVariables(LinearProgram):
    def __init__(self, start: Start, listed: RunList, terms: Terms) -> None:
        super().__init__()
        self.start, self.line, self.listed, self.terms = start, start.line, listed, terms
        line, unit = start.line, start.line.period
        self.product = product = np.array(listed.products, np.int64)
        self.count = count = len(product)
        self.before = earlier_run(product)
        self.again = self.before >= 0
        self.lost = start.planned_loss[product] if terms.lost is None else terms.lost
        self.whole = np.zeros(count, bool) if terms.whole is None else terms.whole
        self.setups = line.setups_along(
            np.append(product, line.repetition.product[listed.joins_at])
        )
        self.setup = self.setups.time / unit
        stops_passed = np.searchsorted(listed.before_stops, np.arange(count), "right")
        self.stopped = np.array(line.stops.lost)[stops_passed] / unit
        self.margin, self.margin_after = self._rounding_margins(stops_passed)
        self.interval = line.interval[product] / unit
        self.held = start.holding[product] * self.interval
        self.faults: list[Fault] = []

        self.overtime = self.variables(1, EXTRA_HOURS, high=np.inf if terms.overtime else 0)
        self.begin = self.variables(count, low=-np.inf)
        self.until = self.variables(count, low=-np.inf)
        most = (line.rules.most * line.cover_per_unit)[product] / unit
        self.cover = self.variables(count, -ODD_LOT * self.held, start.least[product] / unit, most)
        self.join = self.variables(1, -_LATER_JOIN * start.holding.min(), low=-np.inf)

    def _rounding_margins(self, stops_passed: Ints) -> tuple[Floats, Floats]:
        """By how much rounding up can delay each run's start, and its end.

        That is one pack of each product that has run since the last stop.
        """
        line, product, whole = self.line, self.product, self.whole
        stretch = stops_passed * (not self.start.pausing)
        is_first = earlier_run(np.where(whole, -1, product + line.count * stretch)) < 0
        packs = (is_first & ~whole) * line.rounding_hours[product] / line.period
        packs *= self.start.leaves_room or whole.any() or self.terms.spared is not None
        before = np.cumsum(packs) - packs
        margin = before - before[np.searchsorted(stretch, stretch)]
        return margin, margin + packs

    def allow(
        self,
        rows: Ints,
        price: Floats | float,
        runs: Ints | None = None,
        most: Floats | float = np.inf,
        is_shortage: bool = False,
    ) -> None:
        """Lets each row pass its upper bound, at a price."""
        slack = self.variables(len(rows), price, high=most)
        self.add(rows, slack, -1)
        self.faults.append(Fault(slack, np.full(len(rows), price), runs, is_shortage))

    def subtract_runs_out(self, rows: Ints, runs: Ints) -> None:
        """When the stock ends before each run. For a product's first run that is a constant."""
        again = self.again[runs]
        self.add(rows[again], self.until[self.before[runs][again]], -1)

    def add_end(self, rows: Ints, runs: Ints, sign: float) -> None:
        self.add(rows, self.begin[runs], sign)
        self.add(rows, self.cover[runs], sign * self.line.load[self.product[runs]])
