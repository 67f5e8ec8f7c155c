"""The orders worth trying for a set of products on one machine."""

import itertools

import numpy as np

from epq_desktop.base.arrays import Ints
from epq_desktop.base.progress import Progress
from epq_desktop.model.problem import Problem
from epq_desktop.model.run_order import RunOrder
from epq_desktop.optimize.search.plant.proof import Orders


class KnownOrders:
    def __init__(self, problem: Problem, progress: Progress) -> None:
        self.problem, self.progress = problem, progress
        self._found: dict[tuple[int, bytes], Orders] = {}

    def __call__(self, machine: int, rows: Ints) -> Orders:
        rules = self.problem.machines[machine].changeovers
        if rules is None:
            return Orders([RunOrder.common(np.arange(len(rows)))], np.zeros(1), np.zeros(1), True)
        if (key := (machine, rows.tobytes())) not in self._found:
            group = rules.group[rows]
            tours = np.argsort(group, kind="stable")[None]
            if len(rows) <= 8:
                tours = np.array([(0, *p) for p in itertools.permutations(range(1, len(rows)))])
            pairs = group[np.roll(tours, 1, axis=1)], group[tours]
            cost, time = rules.cost[pairs].sum(axis=1), rules.time[pairs].sum(axis=1)
            kept: list[int] = []
            for k in np.lexsort((time, cost)).tolist():
                if (not kept or time[k] < time[kept[-1]]) and not rules.forbidden[pairs][k].any():
                    kept.append(k)
            orders = [RunOrder.common(tours[k]) for k in kept]
            self._found[key] = Orders(orders, cost[kept], time[kept], len(rows) <= 8)
        return self._found[key]
