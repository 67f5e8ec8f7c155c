"""The model in the variables that make it convex, for a fixed layout."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.base.errors import InfeasibleError
from epq_desktop.model.layout import Layout
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import Problem
from epq_desktop.model.run_order import RunOrder
from epq_desktop.model.timetable import Timetable
from epq_desktop.optimize.convex.shapes import Shapes, shapes_of

NO_PLAN = "No plan meets all the limits."
ROUNDING = 1e-12


@dataclass(frozen=True)
class Rows:
    """on_x x + on_pace N <= limit, each row scaled to about 1.

    `on_pace` has a leading axis where the rows serve several space caps at once.
    """

    on_x: Floats
    on_pace: Floats
    limit: Floats

    def excess(self, pace: Floats, x: Floats) -> Floats:
        return x @ self.on_x.T + self.on_pace * pace[:, None] - self.limit

    def pick(self, cases: np.ndarray) -> "Rows":
        return Rows(self.on_x, self.on_pace[cases], self.limit)


class Program:
    """With pace N = 1 / base period and scaled shortages 0 <= x <= 1:

    Z = setup N + constant + linear.x + (floor + curve.(x - centre)^2) / N
    G = (space_base + space_slope.x) / N

    under `rows`, slowest <= N <= fastest, and lot_on_x x + lot_on_pace N <= 1 per product.
    """

    def __init__(
        self, problem: Problem, layout: Layout, shapes: Shapes | None = None, capacity: float = 1
    ) -> None:
        """A `capacity` above 1 lends the machine extra time, to find what that is worth."""
        self.problem, self.layout, self._capacity = problem, layout, capacity
        self.shapes = shapes = shapes or shapes_of(problem)
        data, settings, every = problem.data, problem.settings, layout.every
        self.size = len(every)
        self.setup = float((data.setup_cost / every).sum())
        self.constant, self.linear = float(shapes.flow.base.sum()), shapes.flow.slope
        self.floor = float(every @ shapes.floor)
        self.curve, self.centre = every * shapes.curve, shapes.centre
        self.space_base = float(every @ shapes.space.base)
        self.space_slope = every * shapes.space.slope
        left = shapes.space.base + shapes.space.slope
        self.space_left = float(every @ (left * (left > 1e-14 * shapes.space.base)))  # at x = 1

        self.lot_on_pace = data.min_lot / (every * shapes.lot.base)
        self.lot_on_x = np.where(data.min_lot > 0, -shapes.lot.slope / shapes.lot.base, 0.0)
        self.has_lot_rows = bool(self.lot_on_x.any())

        self.slowest = float((every / np.minimum(data.max_interval, settings.longest_cycle)).max())
        self.fastest = float(every.min()) / settings.shortest_cycle
        if settings.fixed_cycle:
            self.slowest = max(self.slowest, 1 / settings.fixed_cycle)
            self.fastest = min(self.fastest, 1 / settings.fixed_cycle)
        if self.lot_on_pace.any():
            self.fastest = min(self.fastest, 1 / float(self.lot_on_pace.max()))
        self.rows = self._without_pace_rows(self._shared_rows())
        if self.slowest > self.fastest * (1 + ROUNDING):
            raise InfeasibleError(NO_PLAN)
        self.fastest = max(self.fastest, self.slowest)

    def _shared_rows(self) -> Floats:
        """Each row holds on_x, then on_pace, then the limit."""
        data, settings, shapes = self.problem.data, self.problem.settings, self.shapes
        member = self.layout.runs_in
        if len(member) > 1:
            member = _busiest_periods(member)
        weighted = member * self.layout.every
        spare = self._capacity - weighted @ shapes.machine.base
        blocks = [
            np.column_stack([weighted * shapes.machine.slope, member @ data.setup_time, spare])
        ]
        if settings.budget is not None:
            spend = weighted @ shapes.spend.base
            on_pace = np.full(len(member), -settings.budget)
            block = np.column_stack([weighted * shapes.spend.slope, on_pace, -spend])
            blocks.append(block[spend > 0] / spend[spend > 0, None])
        if settings.shortage_limit and shapes.reach.sum() > settings.shortage_limit:
            blocks.append(np.append(shapes.reach / settings.shortage_limit, [0, 1])[None])
        return np.vstack(blocks)

    def _without_pace_rows(self, rows: Floats) -> Rows:
        """Rows that no shortage affects are plain bounds on the pace."""
        shared = rows[:, :-2].any(axis=1)
        for on_pace, limit in rows[~shared, -2:].tolist():
            if on_pace > 0:
                self.fastest = min(self.fastest, limit / on_pace)
            elif on_pace < 0:
                self.slowest = max(self.slowest, limit / on_pace)
            elif limit < -ROUNDING:
                raise InfeasibleError(NO_PLAN)
        return Rows(rows[shared, :-2], rows[shared, -2], rows[shared, -1])

    def uncapped_rows(self) -> Rows:
        return Rows(self.rows.on_x, self.rows.on_pace[None], self.rows.limit)

    def capped_rows(self, caps: Floats) -> Rows:
        """One case per cap; the last row says G <= cap."""
        on_pace = np.empty((len(caps), len(self.rows.limit) + 1))
        on_pace[:, :-1], on_pace[:, -1] = self.rows.on_pace, -caps / self.space_base
        return Rows(self._capped_on_x, on_pace, np.append(self.rows.limit, -1.0))

    @cached_property
    def _capped_on_x(self) -> Floats:
        return np.vstack([self.rows.on_x, self.space_slope / self.space_base])

    @property
    def has_one_cheapest_plan(self) -> bool:
        """Whether Z is strictly convex."""
        all_curved = np.all((self.curve > 0) | (self.shapes.reach == 0))
        return bool(all_curved) and self.floor > ROUNDING * float(self.curve @ self.centre**2)

    def carrying(self, x: Floats) -> Floats:
        return self.floor + (x - self.centre) ** 2 @ self.curve

    def cost(self, pace: Floats, x: Floats) -> Floats:
        return self.setup * pace + self.constant + x @ self.linear + self.carrying(x) / pace

    def space(self, pace: Floats, x: Floats) -> Floats:
        return (self.space_left + (x - 1) @ self.space_slope) / pace

    def typical_pace(self) -> float:
        """The cheapest pace without shortages, moved to where the limits then allow it."""
        carrying = float(self.carrying(np.zeros(self.size)))
        pace = np.sqrt(max(carrying, 0) / self.setup) if self.setup else self.fastest
        for on_pace, limit in zip(self.rows.on_pace, self.rows.limit, strict=True):
            if on_pace * limit > 0 and on_pace * pace > limit:
                pace = limit / on_pace
        return float(min(max(pace, self.slowest), self.fastest))

    @cached_property
    def order(self) -> RunOrder:
        return RunOrder.of_layout(self.layout)

    def plan(self, pace: float, x: Floats, **labels: Any) -> Plan:
        shares = np.clip(x, 0, 1) * self.shapes.reach
        timetable = Timetable.of_even_runs(self.problem, self.order, 1 / float(pace), shares)
        return Plan(self.problem, (timetable,), **labels)


def _busiest_periods(member: np.ndarray) -> np.ndarray:
    """Drop each period whose products all run together in another period too."""
    counts = member.astype(float)
    within = counts @ counts.T == counts.sum(axis=1)[:, None]
    beaten = within & (~within.T | np.tri(len(member), k=-1, dtype=bool))
    return member[~beaten.any(axis=1)]
