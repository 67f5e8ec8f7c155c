"""Independent cycles: a lower bound on every wheel, and the search's starting point.

Each product gets a cycle of its own, and the machine only has to cope on average. Pricing
space, machine time and shortage then leaves one small problem per product, solved exactly.
"""

from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.base.progress import Progress
from epq_desktop.model.objective import Rule
from epq_desktop.model.problem import Problem
from epq_desktop.optimize.convex.knots import lowest_scores
from epq_desktop.optimize.convex.shapes import Shapes


class Prices(NamedTuple):
    """In total cost per unit of space cost, of machine load, and of summed shortage share."""

    space: Floats
    machine: Floats
    shortage: Floats


def shortage_response(shapes: Shapes, prices: Prices, cycles: Floats) -> Floats:
    """Each product's best x at the given cycles."""
    pressure = _flow_slope(shapes, prices) / cycles + prices.space * shapes.space.slope
    return np.clip(shapes.centre - pressure / (2 * np.maximum(shapes.curve, 1e-150)), 0, 1)


def _flow_slope(shapes: Shapes, prices: Prices) -> Floats:
    return (
        shapes.flow.slope + prices.machine * shapes.machine.slope + prices.shortage * shapes.reach
    )


class Relaxation:
    """One row per price of space; the first price is zero."""

    def __init__(self, problem: Problem, shapes: Shapes, progress: Progress) -> None:
        self.shapes, self.data = shapes, problem.data
        data, settings = problem.data, problem.settings
        limit = settings.shortage_limit
        self._shortage_limit = float(shapes.reach.sum()) if limit is None else limit
        self.shortest = np.maximum(settings.shortest_cycle, data.min_lot / shapes.lot.base)
        self.longest = np.minimum(settings.longest_cycle, data.max_interval)
        if settings.budget is not None:
            least_spend = np.maximum(shapes.spend.base + shapes.spend.slope, 1e-150)
            within = np.where(shapes.spend.base > 0, settings.budget / least_spend, np.inf)
            self.longest = np.maximum(np.minimum(self.longest, within), self.shortest)

        space_prices = np.zeros(1)
        if shapes.space.base.any():
            even = (shapes.carrying(0 * shapes.reach).sum() or 1.0) / shapes.space.base.sum()
            count = 48 if len(data.demand) <= 300 else 8
            space_prices = np.append(0, even * np.geomspace(1 / 64, 4096, count))
        zero = np.zeros((len(space_prices), 1))
        self.prices = Prices(space_prices[:, None], zero, zero)
        with np.errstate(all="ignore"):
            self._raise_prices(progress)
            values, self.cycles, self.x = self._respond(self.prices)
        _, machine, shortage = self.prices
        self.bounds = values - machine[:, 0] - shortage[:, 0] * self._shortage_limit

    def _respond(self, prices: Prices) -> tuple[Floats, Floats, Floats]:
        """The least priced cost, with its cycles and shortages.

        A product's minimum has its cycle at an end, or its shortage at an end, or is the one
        inner stationary point. Trying all five needs no convexity.
        """
        shapes = self.shapes
        setup = self.data.setup_cost + prices.machine * self.data.setup_time
        flow = shapes.flow.base + prices.machine * shapes.machine.base
        slope = _flow_slope(shapes, prices)

        def carrying(x: Floats) -> Floats:
            return shapes.carrying(x) + prices.space * shapes.space.at(x)

        lowest = shapes.centre - prices.space * shapes.space.slope / (2 * shapes.curve)
        cycles = np.empty((5, *setup.shape))
        cycles[0], cycles[1] = self.shortest, self.longest
        cycles[2] = np.sqrt(setup / carrying(0 * shapes.reach))
        cycles[3] = np.sqrt(setup / np.maximum(carrying(0 * shapes.reach + 1), 0))
        cycles[4] = np.sqrt((setup - slope**2 / (4 * shapes.curve)) / carrying(lowest))
        cycles = np.fmin(np.fmax(cycles, self.shortest), self.longest)
        x = shortage_response(shapes, prices, cycles)
        values = setup / cycles + flow + slope * x + cycles * carrying(x)
        best = values.argmin(axis=0)[None]
        values, cycles, x = (np.take_along_axis(a, best, 0)[0] for a in (values, cycles, x))
        return values.sum(axis=1), cycles, x

    def _excess(self, prices: Prices, which: str) -> Floats:
        _, cycles, x = self._respond(prices)
        if which == "shortage":
            return (x @ self.shapes.reach - self._shortage_limit)[:, None]
        load = self.shapes.machine.at(x) + self.data.setup_time / cycles
        return load.sum(axis=1, keepdims=True) - 1

    def _raise_prices(self, progress: Progress) -> None:
        """Bisect each price in turn until its limit holds. Any prices give a valid bound."""
        scale = self._respond(self.prices)[0][:, None] + 1e-30
        for _ in range(3):
            for which in ("machine", "shortage"):
                free = self.prices._replace(**{which: 0 * scale})
                needed = self._excess(free, which) > 1e-12
                low, high = scale * 1e-8, scale * 1e5
                for _ in range(20 if needed.any() else 0):
                    progress.check()
                    middle = np.sqrt(low * high)
                    over = self._excess(free._replace(**{which: middle}), which) > 0
                    low, high = np.where(over, middle, low), np.where(over, high, middle)
                self.prices = free._replace(**{which: high * needed})
            if not (self.prices.machine * self.prices.shortage).any():
                break

    def row_prices(self, row: int) -> Prices:
        return Prices(*(prices[row] for prices in self.prices))

    def rows_for(self, rule: Rule) -> list[int]:
        """The row whose relaxed plan suits the rule best, then some near it."""
        shapes, cycles, x = self.shapes, self.cycles, self.x
        costs = self.data.setup_cost / cycles + shapes.flow.at(x) + cycles * shapes.carrying(x)
        cost, space = costs.sum(axis=1), (cycles * shapes.space.at(x)).sum(axis=1)
        over = np.maximum(cost - rule.cost_cap, 0) + np.maximum(space - rule.space_cap, 0)
        best = int(np.lexsort((np.max(rule.terms(cost, space), axis=0), over))[0])
        return [best + step for step in (0, -3, 3) if 0 <= best + step < len(cost)]

    @property
    def cost_bound(self) -> float:
        return float(self.bounds[0])

    def score_bound(self, rule: Rule) -> float:
        """No wheel scores less: each lies above every line  Z + price G = bound."""
        prices, bounds = self.prices.space[:, 0], self.bounds
        with np.errstate(all="ignore"):
            meet = (bounds[:, None] - bounds) / (prices[:, None] - prices)
        space = np.unique(np.append(meet[np.isfinite(meet) & (meet > 0)], 0))
        space = np.append(space, 2 * space[-1] + 1)
        cost = (bounds - prices * space[:, None]).max(axis=1)
        return float(lowest_scores(rule, space, cost)[0].min())
