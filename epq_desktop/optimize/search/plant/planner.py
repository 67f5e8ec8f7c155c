"""Plans with several machines."""

import numpy as np

from epq_desktop.base.progress import Progress
from epq_desktop.model.final_check import checked
from epq_desktop.model.objective import LEAST_COST, LEAST_SPACE, Payoff, Rule, end_forced_by_caps
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import Problem, vary_settings
from epq_desktop.optimize.planner import Planner, PlannerFactory


def plant_planner(
    problem: Problem, one_machine: PlannerFactory, engine: str, progress: Progress
) -> Planner:
    return PlantPlanner(problem, one_machine, engine, progress)


class PlantPlanner(Planner):
    """Balances the load, then plans one machine at a time with the others fixed."""

    def __init__(
        self, problem: Problem, one_machine: PlannerFactory, engine: str, progress: Progress
    ) -> None:
        self.problem, self.engine = problem, engine
        rows, free = np.arange(len(problem.products)), vary_settings(problem, area_limit=None)
        loads = np.column_stack([
            np.where(
                machine.can_make if machine.can_make is not None else True,
                problem.data.demand / problem.on_machine(m, rows).data.production_rate, np.inf,
            )
            for m, machine in enumerate(problem.machines)
        ])  # fmt: skip
        used, assignment = np.zeros(loads.shape[1]), np.zeros_like(rows)
        for row in np.lexsort((-loads.min(axis=1), np.isfinite(loads).sum(axis=1) > 1)):
            assignment[row] = m = (used + loads[row]).argmin()
            used[m] += loads[row, m]
        self.planners = [
            one_machine(free.on_machine(m, rows[assignment == m]), progress)
            for m in np.unique(assignment).tolist()
        ]

    @property
    def payoff(self) -> Payoff:
        return Payoff(
            *map(sum, zip(*(vars(p.payoff).values() for p in self.planners), strict=True))
        )

    def best(self, rule: Rule, method: str = "") -> Plan:
        forced = end_forced_by_caps(method, rule, self.payoff)
        cheap = forced == "cost" or np.isfinite(rule.cost_cap)
        plans = [planner.best(LEAST_COST if cheap else LEAST_SPACE) for planner in self.planners]
        for m, planner in enumerate([] if forced else self.planners):
            others = plans[:m] + plans[m + 1 :]
            fixed = sum(p.total_cost for p in others), sum(p.space_cost for p in others)
            plans[m] = planner.best(rule.after(*fixed), method)
        plan = Plan(self.problem, tuple(p.timetables[0] for p in plans), engine=self.engine)
        return checked(Plan(plan.problem, plan.timetables, engine=self.engine, gap=1.0), rule)
