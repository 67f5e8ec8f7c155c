"""Frequency vectors worth trying: rounded independent cycles, and small changes to a vector."""

from itertools import combinations, product

import numpy as np

from epq_desktop.base.arrays import Floats, Ints
from epq_desktop.inputs.fields import FREQUENCIES
from epq_desktop.model.problem import Problem

_MOST_CELLS = 400_000


class Frequencies:
    def __init__(self, problem: Problem, loads: Floats) -> None:
        self.pins = np.nan_to_num(problem.data.every).astype(np.int64)
        self.loads = loads
        self.free = np.flatnonzero(self.pins == 0)
        self.most_vectors = max(8, _MOST_CELLS // len(loads))
        # Unless a limit holds per period, splitting every period in two gains nothing.
        per_period = problem.settings.budget is not None or problem.settings.fixed_cycle
        self.may_split = bool(self.pins.any() or per_period)

    def tidy(self, every: np.ndarray) -> Ints:
        """Within range, true to the pins, and without repeats."""
        every = np.clip(every, 1, FREQUENCIES[-1]).astype(np.int64)
        every = np.where(self.pins > 0, self.pins, every)
        if not self.may_split:
            every //= every.min(axis=1, keepdims=True)
        distinct = list({row.tobytes(): row for row in every}.values())
        return np.array(distinct[:: -(-len(distinct) // self.most_vectors)])

    def rounded(self, cycles: Floats) -> Ints:
        """The cycles as multiples of many base periods, also cut to runs that fit a period."""
        logs = np.log2(cycles)
        lowest = logs.max() - 6.5 if self.may_split else max(logs.min() - 0.5, logs.max() - 8)
        steps = min(int((logs.max() + 0.5 - lowest) * 12) + 1, self.most_vectors // 4)
        every = 2 ** np.round(logs - np.linspace(logs.max() + 0.5, lowest, steps)[:, None])
        fitting = 2 ** np.floor(-np.log2(self.loads))
        caps = [
            fitting,
            fitting / 2,
            fitting / 4,
            fitting / 8,
            *(np.minimum(fitting, k) for k in (2, 4, 8)),
        ]
        return self.tidy(np.vstack([np.minimum(every, cap) for cap in caps]))

    def all_small(self) -> Ints:
        """Every vector up to 8, where there are few; otherwise just the common cycle."""
        if len(self.free) > 5:
            return self.tidy(np.ones((1, len(self.pins))))
        every = np.ones((4 ** len(self.free), len(self.pins)))
        every[:, self.free] = list(product(FREQUENCIES[:4], repeat=len(self.free)))
        return self.tidy(every)

    def next_to(self, every: Ints) -> Ints:
        """One product doubled or halved."""
        single = np.eye(len(every))
        return self.tidy(every * 2 ** np.vstack([single, -single]))

    def near(self, every: Ints) -> Ints:
        """One product, two, a whole frequency class or all of them, doubled or halved."""
        free = self.free[:: 1 + 2 * len(self.free) // self.most_vectors]
        single = np.zeros((len(free), len(every)), np.int8)
        single[np.arange(len(free)), free] = 1
        levels = np.unique(every)[:, None]
        moves = [single, every == levels, every >= levels]
        if len(free) <= 12:
            moves.append(1 - single)
            moves += [[a + b, a - b] for a, b in combinations(single, 2)]
        change = np.vstack(moves).astype(float)
        return self.tidy(every * 2 ** np.vstack([change, -change]))
