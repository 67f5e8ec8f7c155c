"""A wheel's frequencies and offsets. The common cycle is the layout with one period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epq_desktop.base.arrays import Flags, Ints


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
