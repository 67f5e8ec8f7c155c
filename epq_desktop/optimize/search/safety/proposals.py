"""Steady problems whose best plans are good runs to hold safety stock with.

A steady search knows nothing of safety stock, so it would run rare products too rarely and fill
machines to the brim. These problems show it both effects, near a plan that is already known.
"""

from dataclasses import replace

import numpy as np

from epq_desktop.model.objective import Rule
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import Problem, vary_data

_GROWTH = 0.5  # a safety stock grows about as the square root of the time between runs
# Shares of a plant's mean spare time that its assignment is made to leave on every machine.
_RESERVES = (0.0, 0.3, 0.55, 0.75)


def without_safety_stock(problem: Problem) -> Problem:
    data = problem.data
    return vary_data(problem, safety_stock=np.where(data.seeks_safety_stock, 0, data.safety_stock))


def reserves_to_try(problem: Problem) -> tuple[float, ...]:
    """None where the cycle length is the only choice, since every length is priced anyway."""
    if problem.is_plant:
        return _RESERVES
    has_choices = problem.changeovers or problem.data.max_shortage.any()
    return _RESERVES[:1] if has_choices or problem.settings.policy != "common" else ()


def proposal(near: Plan, rule: Rule, reserve: float) -> tuple[Problem, Rule] | None:
    """`near` holds safety stocks. The new rule scores it as the given one does.

    None where `near` has the reserve already.
    """
    problem, data, figures = near.problem, near.problem.data, near.by_product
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
    if not reserve:
        return dearer, rule
    loads = [float(one.cycle.machine_time.sum()) / one.length for one in near.timetables]
    speed = 1 - reserve * (1 - sum(loads) / len(problem.machines))
    if near.machine_load <= speed:
        return None
    machines = tuple(replace(one, efficiency=one.efficiency * speed) for one in problem.machines)
    return replace(dearer, machines=machines), rule
