"""Steps that hand a plant's machines to the planner of one machine."""

import math
from dataclasses import replace

import numpy as np

from epq_desktop.base.errors import InfeasibleError, SolveError
from epq_desktop.base.progress import Progress
from epq_desktop.model.limit_use import broken_limits
from epq_desktop.model.objective import LEAST_COST, LEAST_SPACE, Rule
from epq_desktop.model.plan import PROMISED_GAP, Plan
from epq_desktop.model.problem import Problem, vary_data, vary_settings
from epq_desktop.model.timetable import Timetable
from epq_desktop.optimize.convex.timing import CAP_ROOM
from epq_desktop.optimize.planner import PlannerFactory
from epq_desktop.optimize.search.plant.common_search import CommonSearch, Found
from epq_desktop.optimize.search.plant.effort import Effort
from epq_desktop.optimize.search.plant.timing import parts_of

ROUNDING = 1e-9
AREA_BINDS = 1e-6


def solved_alone(
    found: Found, has_choice: bool, one_machine: PlannerFactory, effort: Effort
) -> Found:
    """At least cost, with floor to spare, each machine has exactly the plan that it has alone."""
    timed = found.best
    assert timed
    problem = timed.plan.problem
    if timed.plan.area > (problem.settings.area_limit or math.inf) * (1 - AREA_BINDS):
        return found
    timetables, bound = [], 0.0
    for done, own in enumerate(timed.plan.timetables):
        if effort.is_late:
            return found
        seconds = effort.time_left / (len(timed.parts) - done)
        alone = vary_settings(own.problem, area_limit=None, time_limit=seconds)
        try:
            plan = one_machine(alone, effort.progress.quiet()).best(LEAST_COST)
        except (InfeasibleError, SolveError):
            return found
        bound += plan.total_cost * (1 - plan.gap)
        is_as_good = plan.total_cost <= own.total_cost * (1 + ROUNDING)
        timetables.append(replace(plan.timetables[0], problem=own.problem) if is_as_good else own)
    plan = Plan(problem, tuple(timetables))
    best = timed if broken_limits(plan) else replace(timed, plan=plan, parts=parts_of(plan))
    return Found(best, found.bound if has_choice else max(found.bound, bound))


def solved_in_turn(plan: Plan, rule: Rule, one_machine: PlannerFactory, progress: Progress) -> Plan:
    """Each machine once more by the asked engine, with the others fixed. That checks the timing."""
    limit, kept = plan.problem.settings.area_limit, []
    for index, own in enumerate(plan.timetables):
        cost, space = plan.total_cost, plan.space_cost
        left = limit and (limit - plan.area + float(own.area.sum())) * (1 + CAP_ROOM)
        seconds = plan.problem.settings.time_limit / len(plan.timetables)
        part = vary_settings(own.problem, area_limit=left, time_limit=seconds)
        # Where another machine sets the score, any plan of this one would do: hold its space.
        rest = rule.after(cost - own.total_cost, space - own.space_cost)
        try:
            if rule.matrix[:, 0].all() or rule == LEAST_SPACE:
                again = one_machine(part, progress.quiet()).best(
                    rule if rule in (LEAST_COST, LEAST_SPACE) else rest
                )
            else:
                within = replace(LEAST_COST, space_cap=own.space_cost * (1 + CAP_ROOM))
                again = one_machine(part, progress.quiet()).best(within)
            new = _with(plan, index, replace(again.timetables[0], problem=own.problem))
        except (InfeasibleError, SolveError):
            kept.append(own.machine)
            continue
        worse = rule.value(new.total_cost, new.space_cost) - rule.value(cost, space)
        is_within = new.total_cost <= rule.cost_cap * (
            1 + 1e-7
        ) and new.space_cost <= rule.space_cap * (1 + 1e-7)
        if (
            is_within
            and worse < 0.3 * PROMISED_GAP * rule.size(cost, space) / len(plan.timetables)
            and not broken_limits(new)
        ):
            plan = new
    note = "SCIP could not solve {}, so its timing is the fast engine's."
    return replace(plan, warnings=tuple(note.format(name) for name in kept))


def _with(plan: Plan, index: int, timetable: Timetable) -> Plan:
    return Plan(plan.problem, (*plan.timetables[:index], timetable, *plan.timetables[index + 1 :]))


def least_area_bound(problem: Problem, effort: Effort) -> float:
    """No plan with common cycles takes less floor."""
    by_area = vary_data(problem, space_cost=np.ones(len(problem.products)))
    search = CommonSearch(vary_settings(by_area, area_limit=None), effort.progress)
    return search.best(LEAST_SPACE, [], effort).bound
