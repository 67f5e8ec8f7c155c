"""A linear program, stated in blocks of variables and rows, and solved by HiGHS."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from epq_desktop.base.arrays import Floats, Ints

_MOST_NODES = 60  # of a search for whole packs: a limit on work, so results are repeatable
_GOOD_ENOUGH = 0.02  # its relative gap


class LinearProgram:
    def __init__(self) -> None:
        self._columns: list[list[Any]] = []  # blocks of cost, low, high and integrality
        self._entries: list[list[Any]] = []  # blocks of row, column and value
        self._ranges: list[list[Any]] = []
        self._width = self._height = 0

    def variables(
        self, count: int, cost: ArrayLike = 0.0, low: ArrayLike = 0.0, high: ArrayLike = np.inf,
        whole: bool = False,
    ) -> Ints:  # fmt: skip
        self._columns.append([np.full(count, part, float) for part in (cost, low, high, whole)])
        self._width += count
        return np.arange(self._width - count, self._width)

    def rows(self, count: int, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Ints:
        self._ranges.append([np.full(count, part, float) for part in (low, high)])
        self._height += count
        return np.arange(self._height - count, self._height)

    def add(self, rows: ArrayLike, variables: ArrayLike, factor: ArrayLike = 1.0) -> None:
        self._entries.append([p.ravel() for p in np.broadcast_arrays(rows, variables, factor)])

    def solve(self) -> Floats | None:
        """None if there is no solution."""
        from scipy.optimize import milp
        from scipy.sparse import csc_array

        cost, low, high, whole = map(np.concatenate, zip(*self._columns, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = csc_array((values, places), (self._height, self._width))
        ranges = map(np.concatenate, zip(*self._ranges, strict=True))
        options = {"node_limit": _MOST_NODES, "mip_rel_gap": _GOOD_ENOUGH}
        return milp(
            cost,
            integrality=whole,
            bounds=(low, high),
            constraints=(matrix, *ranges),
            options=options,
        ).x
