"""Solves near a given plan, for the analyses. A wheel keeps its frequencies and offsets."""

from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.base.errors import InfeasibleError
from epq_desktop.base.progress import Progress
from epq_desktop.model.final_check import checked
from epq_desktop.model.objective import Rule
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import Problem
from epq_desktop.optimize.convex.certificate import Unproven
from epq_desktop.optimize.convex.front import Front, best_under
from epq_desktop.optimize.convex.program import Program
from epq_desktop.optimize.convex.subproblems import cheapest, cheapest_uncapped
from epq_desktop.optimize.solver import Solver, common_program
from epq_desktop.optimize.stated_model import MODEL_FORMATS as MODEL_FORMATS
from epq_desktop.optimize.stated_model import exported_model as exported_model


class Curve(NamedTuple):
    """Efficient plans by rising space. `saving` is the cost saved per extra unit of space cost."""

    space: Floats
    cost: Floats
    period: Floats
    saving: Floats


def has_common_plan(problem: Problem) -> bool:
    try:
        cheapest_uncapped(common_program(problem))
    except (InfeasibleError, Unproven):
        return False
    return True


def rule_of(plan: Plan) -> Rule:
    return plan.rule


def replan(plan: Plan, problem: Problem, rule: Rule, progress: Progress) -> Plan | None:
    """The best plan for a changed problem, or None if it has none."""
    try:
        program = Program(problem, plan.timetables[0].order.layout)
        choice = best_under(rule, program, progress)
    except (InfeasibleError, Unproven):
        return None
    return checked(program.plan(choice.pace, choice.x, method=plan.method, gap=choice.gap))


def least_cost_within(
    plan: Plan, problem: Problem, space_cap: float | None, capacity: float = 1
) -> float | None:
    """The least total cost of a changed problem under a space cap, or None if it has no plan."""
    try:
        program = Program(problem, plan.timetables[0].order.layout, capacity=capacity)
        if space_cap is None or not program.space_base:
            return float(cheapest_uncapped(program).cost[0])
    except (InfeasibleError, Unproven):
        return None
    rows = program.capped_rows(np.array([space_cap - program.fixed_space]))
    pace = np.clip([1 / plan.base_period], program.slowest, program.fastest)
    prices = np.zeros_like(rows.on_pace)
    prices[0, -1] = 1e-3 * plan.total_cost
    point = cheapest(program, rows, [(pace, prices)])
    return float(point.cost[0]) if point.error[0] <= 1e-8 else None


def trade_off(plan: Plan, progress: Progress, solver: Solver | None = None) -> Curve | None:
    """The front that the plan lies on, or None where it is one point or cannot be proved."""
    program = Program(plan.problem, plan.timetables[0].order.layout)
    try:
        front = Front(program, progress) if solver is None else solver.fronts.of(program, progress)
    except Unproven:
        return None
    payoff = front.payoff
    if payoff.is_one_point:
        return None
    even = np.linspace(payoff.least_space, payoff.most_space, 25 if program.size <= 1000 else 9)
    # Just right of the plan, so that a corner gives the slope of the next unit.
    knots = front.with_caps(
        np.append(even, plan.space_cost * (1 + 1e-5)) - program.fixed_space, progress
    )
    return Curve(
        knots.space + program.fixed_space, knots.cost, 1 / knots.pace, front.savings(knots)
    )
