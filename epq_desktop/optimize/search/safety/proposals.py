"""Steady problems whose best plans are good runs to hold safety stock with.

A steady search knows nothing of safety stock, so it would run rare products too rarely and fill
machines to the brim. These problems show it both effects, near a plan that is already known.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from epq_desktop.model.objective import Rule
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import Problem, vary_data

_GROWTH = 0.5  # a safety stock grows about as the square root of the time between runs
_RESERVE = 0.5  # of the fullest machine's time without production


def without_safety_stock(problem: Problem) -> Problem:
    data = problem.data
    return vary_data(problem, safety_stock=np.where(data.seeks_safety_stock, 0, data.safety_stock))


def proposals(problem: Problem, near: Plan, rule: Rule) -> Iterator[tuple[Problem, Rule]]:
    """`near` holds safety stocks. Each rule scores `near` as the given one does."""
    data, figures = problem.data, near.by_product
    has_choices = problem.is_plant or problem.settings.policy != "common"
    if not (has_choices or problem.changeovers or data.max_shortage.any()):
        return
    chosen = figures.safety_stock * data.seeks_safety_stock
    growth = _GROWTH * chosen / np.maximum(figures.peak_stock - figures.safety_stock, 1e-300)
    dearer = vary_data(
        problem,
        safety_stock=figures.safety_stock,
        holding_cost=data.holding_cost * (1 + 2 * growth),  # the mean stock is half the peak
        space_cost=data.space_cost * (1 + growth),
    )
    repriced = near.kept_for(dearer)
    rule = rule.after(near.total_cost - repriced.total_cost, near.space_cost - repriced.space_cost)
    yield dearer, rule
    if has_choices:
        loads = [float(t.cycle.machine_time.sum()) / t.length for t in near.timetables]
        speed = max(loads) + (1 - _RESERVE) * (1 - max(loads))
        if problem.is_plant:
            speed = (max(loads) + float(np.mean(loads))) / 2 + (1 - speed) / 2
            machines = (replace(m, efficiency=m.efficiency * speed) for m in problem.machines)
            slower = replace(dearer, machines=tuple(machines))
        else:
            slower = vary_data(dearer, production_rate=speed * data.production_rate)
        if slower.data.can_keep_up:
            yield slower, rule
