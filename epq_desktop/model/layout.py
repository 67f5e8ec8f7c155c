"""Which product runs in which period. The common cycle is the layout with one period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epq_desktop.base.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Layout:
    """Product i runs in periods offset[i], offset[i] + every[i], and so on."""

    every: Ints
    offset: Ints

    @staticmethod
    def common(products: int) -> "Layout":
        return Layout(np.ones(products, np.int64), np.zeros(products, np.int64))

    @cached_property
    def periods(self) -> int:
        return int(self.every.max())

    @cached_property
    def runs_in(self) -> Flags:
        """Periods by products."""
        return np.arange(self.periods)[:, None] % self.every == self.offset

    def per_period(self, per_run: Floats) -> Floats:
        return self.runs_in @ per_run

    def start_times(self, base_period: float, busy: Floats) -> Floats:
        """When each product's first setup starts.

        Running a period's products by rising `every` puts the same products before a given
        one in each of its periods, which keeps its runs evenly spaced.
        """
        order = np.argsort(self.every, kind="stable")
        starts = np.empty(len(busy))
        for period, running in enumerate(self.runs_in[:, order]):
            members = order[running]
            begins = period * base_period + np.cumsum(busy[members]) - busy[members]
            first = self.offset[members] == period
            starts[members[first]] = begins[first]
        return starts
