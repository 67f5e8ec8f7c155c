"""Cycles of whole days or weeks, and the plan against today's practice."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from epq_desktop.base.errors import list_names
from epq_desktop.base.figures import figure
from epq_desktop.base.progress import Progress
from epq_desktop.inputs.cells import Cell, Percent
from epq_desktop.model.cycle import COST_TERMS
from epq_desktop.model.limit_use import broken_limits
from epq_desktop.model.objective import LEAST_COST
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import vary_settings
from epq_desktop.model.run_order import RunOrder
from epq_desktop.model.timetable import Timetable
from epq_desktop.optimize.variations import replan, rule_of
from epq_desktop.presentation.plan_tables import cycle_label, per_time
from epq_desktop.presentation.tables import Table, message, series_from_rows, whole_rows


class PracticalCycle(NamedTuple):
    label: str
    plan: Plan
    settings: dict[str, Cell]  # these reproduce the plan


def practical_cycles(plan: Plan, progress: Progress) -> list[PracticalCycle]:
    """The feasible ones among the two nearest whole days and weeks on either side.

    Feasible cycles form one interval around the plan's, so none further out is missed. Each
    is scored as the plan was, which keeps the same balance of cost and space.
    """
    problem = plan.problem
    rule = rule_of(plan)
    found: dict[float, PracticalCycle] = {}
    for unit in ("day", "week"):
        per_time_unit = problem.settings.per(unit)
        below = math.floor(plan.base_period * per_time_unit + 1e-9)
        for count in range(max(below - 1, 1), below + 3):
            progress.check()
            fixed = vary_settings(problem, fixed_cycle=count / per_time_unit)
            if whole := replan(plan, fixed, rule, progress):
                label = f"{count} {unit}{'s' * (count > 1)}"
                settings: dict[str, Cell] = {"fixed_cycle": label}
                if rule != LEAST_COST and whole.longest.mean_cycle.shortage.any():
                    settings |= {"method": "bom", "space_cap": whole.space_cost * (1 + 1e-9)}
                found[float(f"{count / per_time_unit:.9g}")] = PracticalCycle(
                    label, whole, settings
                )
    return [found[length] for length in sorted(found)]


def practical_table(plan: Plan, cycles: list[PracticalCycle]) -> Table:
    title = "Whole days and weeks"
    if not cycles:
        return message("practical", title, "No cycle of whole days or weeks meets the limits.")
    rows = [
        (
            label,
            whole.total_cost,
            whole.total_cost - plan.total_cost,
            Percent(whole.total_cost / (plan.total_cost or 1) - 1),
            whole.space_cost - plan.space_cost,
        )
        for label, whole, _ in cycles
    ]
    headings = {
        "cycle": cycle_label(plan),
        "total_cost": f"Total cost ({per_time(plan)})",
        "extra_cost": f"Extra cost ({per_time(plan)})",
        "extra_share": "Extra cost",
        "extra_space_cost": "Extra space cost",
    }
    note = "The nearest feasible choices, in working time. Negative extras are savings."
    return Table("practical", title, series_from_rows(headings, rows), note)


def todays_table(plan: Plan, progress: Progress) -> Table:
    problem, title = plan.problem, "Against today's practice"
    cycle = problem.settings.current_cycle
    if cycle is None:
        return message("today", title, "Set current_cycle to see the saving.")
    free = vary_settings(problem, fixed_cycle=None)
    order = RunOrder.common(np.arange(len(problem.products)))
    kept = replace(
        plan,
        problem=free,
        timetables=(Timetable.of_even_runs(free, order, cycle, plan.shortage_shares),),
    )
    today = replan(kept, vary_settings(problem, fixed_cycle=cycle), LEAST_COST, progress)
    length = figure(cycle * problem.settings.per("day"))
    note = f"Today every product runs every {length} working days, "
    if today is None:
        today = kept
        note += (
            "priced with the plan's shortage shares. That breaks: "
            f"{list_names(broken_limits(kept))}."
        )
    else:
        note += "priced with its cheapest shortages, so the true saving is at least this."
    pairs = [(COST_TERMS[term], cost, plan.costs[term]) for term, cost in today.costs.items()]
    pairs += [
        ("Total cost", today.total_cost, plan.total_cost),
        ("Space cost", today.space_cost, plan.space_cost),
    ]
    unit = per_time(plan)
    headings = {"term": "Cost of", "today": f"Today ({unit})", "plan": f"Plan ({unit})"}
    rows = [(label, old, new, old - new) for label, old, new in pairs]
    series = series_from_rows(headings | {"saving": f"Saving ({unit})"}, rows)
    return Table("today", title, series, note, whole_rows([len(COST_TERMS)], len(series)))
