"""Quick scores for many frequency vectors at once, with the shortages held fixed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Floats, Ints
from epq_desktop.model.layout import Layout
from epq_desktop.model.objective import Rule
from epq_desktop.model.problem import Problem
from epq_desktop.optimize.convex.shapes import Shapes
from epq_desktop.optimize.search.wheel.packing import balance
from epq_desktop.optimize.search.wheel.relaxation import Prices, shortage_response

Guide = Prices | Floats
_GRID = np.linspace(0, 1, 33)


class Ratings(NamedTuple):
    """One entry per candidate. Rank by `excess`, which is 0 within the limits, then by score."""

    excess: Floats
    score: Floats
    period: Floats
    x: Floats


class Estimator:
    """A guide gives the shortages, or prices to which they respond. The best guide counts."""

    def __init__(
        self, problem: Problem, shapes: Shapes, rule: Rule, guides: Sequence[Guide]
    ) -> None:
        self.data, self.settings = problem.data, problem.settings
        self.shapes, self.rule, self.guides = shapes, rule, guides

    def hoped(self, every: Ints, period: float) -> Ratings:
        """As if the periods could be loaded evenly. `period` is a first guess."""
        guided = (self._guided(guide, every, period) for guide in self.guides)
        every_guide = Ratings(*map(np.array, zip(*guided, strict=True)))
        best = np.lexsort((every_guide.score, every_guide.excess), axis=0)[0]
        return Ratings(*(figures[best, np.arange(len(every))] for figures in every_guide))

    def _guided(self, guide: Guide, every: Ints, period: float) -> Ratings:
        ratings = self._rate(every, self._shortages(guide, every * period), None)
        if isinstance(guide, Prices) and self.shapes.reach.any():
            for _ in range(2):
                x = self._shortages(guide, every * ratings.period[:, None])
                ratings = self._rate(every, x, None)
        return ratings

    def packed(self, every: Ints, period: Floats, x: Floats) -> tuple[list[Layout], Ratings]:
        """With offsets balanced for the hoped period."""
        machine = every * self.shapes.machine.at(x) + self.data.setup_time / period[:, None]
        sizes = machine[:, None, :]
        if self.settings.budget:
            spend = every * self.shapes.spend.at(x) * period[:, None] / self.settings.budget
            sizes = np.stack([machine, spend], axis=1)
        layouts = [Layout(k, balance(k, size)[0]) for k, size in zip(every, sizes, strict=True)]
        return layouts, self._rate(every, x, layouts)

    def _shortages(self, guide: Guide, cycles: Floats) -> Floats:
        if isinstance(guide, Prices):
            x = shortage_response(self.shapes, guide, cycles)
        else:
            x = np.broadcast_to(guide, cycles.shape)
        if limit := self.settings.shortage_limit:
            x = x * (limit / np.maximum(x @ self.shapes.reach, limit))[:, None]
        return x

    def _period_range(
        self, every: Ints, x: Floats, layouts: list[Layout] | None
    ) -> tuple[Floats, Floats]:
        data, settings, shapes = self.data, self.settings, self.shapes
        per_run = np.empty((len(every), 3, every.shape[1]))
        per_run[:, 0], per_run[:, 1] = every * shapes.machine.at(x), data.setup_time
        per_run[:, 2] = every * shapes.spend.at(x)
        if layouts is None:
            # The fullest period holds at least the average, or one run and the constant ones.
            always = (every == 1)[:, None, :]
            alone = (per_run * always).sum(axis=2, keepdims=True) + per_run * ~always
            average = (per_run / every[:, None, :]).sum(axis=2, keepdims=True)
            loads = np.concatenate([alone, average], axis=2)
        else:
            loads = np.zeros((len(every), 3, int(every.max())))
            for load, runs, layout in zip(loads, per_run, layouts, strict=True):
                load[:, : layout.periods] = runs @ layout.runs_in.T
        work, setups, spend = loads[:, 0], loads[:, 1], loads[:, 2]

        lots = data.min_lot / np.maximum(shapes.lot.at(x), 1e-12 * shapes.lot.base)
        low = (np.maximum(lots, settings.shortest_cycle) / every).max(axis=1)
        high = (np.minimum(data.max_interval, settings.longest_cycle) / every).min(axis=1)
        if settings.fixed_cycle:
            low, high = (
                np.maximum(low, settings.fixed_cycle),
                np.minimum(high, settings.fixed_cycle),
            )
        if settings.budget is not None and spend.any():
            high = np.minimum(
                high, max(settings.budget, 1e-30) / np.maximum(spend.max(axis=1), 1e-30)
            )
        fitting = (setups / np.maximum(1 - work, 1e-9)).max(axis=1)
        overload = work.max(axis=1)
        return np.where(overload > 1, high * 1e12 * overload, np.maximum(low, fitting)), high

    def _rate(self, every: Ints, x: Floats, layouts: list[Layout] | None) -> Ratings:
        """Z = setup / B + flow + carrying B and G = space B, so the score is convex in B."""
        shapes, rule = self.shapes, self.rule
        low, high = self._period_range(every, x, layouts)
        setup = (self.data.setup_cost / every).sum(axis=1)
        flow = shapes.flow.at(x).sum(axis=1)
        carrying = np.maximum((every * shapes.carrying(x)).sum(axis=1), 1e-100)
        space = np.maximum((every * shapes.space.at(x)).sum(axis=1), 1e-100)
        high = np.minimum(high, max(rule.space_cap, 1e-100) / space)
        over_cost = np.zeros(len(every))
        if np.isfinite(rule.cost_cap):
            least = 2 * np.sqrt(setup * carrying)
            over_cost = np.maximum(flow + least - rule.cost_cap, 0) / (rule.cost_cap or 1)
            room = np.maximum(rule.cost_cap - flow, least + 1e-100)
            wide = room + np.sqrt(room**2 - least**2)
            low, high = np.maximum(low, 2 * setup / wide), np.minimum(high, wide / (2 * carrying))
        excess = np.maximum(np.log(low / high) - 1e-9, 0) + over_cost

        left, right, rows = np.log(np.minimum(low, high)), np.log(high), np.arange(len(every))
        for _ in range(4):
            logs = left[:, None] + (right - left)[:, None] * _GRID
            period = np.exp(logs)
            cost = setup[:, None] / period + flow[:, None] + carrying[:, None] * period
            scores = np.max(rule.terms(cost, space[:, None] * period), axis=0)
            best = scores.argmin(axis=1)
            left = logs[rows, np.maximum(best - 1, 0)]
            right = logs[rows, np.minimum(best + 1, len(_GRID) - 1)]
        return Ratings(excess, scores[rows, best], period[rows, best], x)
