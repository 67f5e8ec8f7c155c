"""The two engines' answers side by side."""

from epq_desktop.base.progress import Progress
from epq_desktop.inputs.methods import METHODS
from epq_desktop.model.plan import Plan
from epq_desktop.optimize.solver import ENGINES, Solver
from epq_desktop.optimize.variations import rule_of
from epq_desktop.presentation.plan_tables import cycle_label, days, per_time
from epq_desktop.presentation.tables import Series, Small, Table

AGREEMENT = 1e-5


def engine_table(plan: Plan, progress: Progress) -> Table:
    solutions = [
        Solver().solve(plan.problem, [plan.method], engine, progress) for engine in ENGINES
    ]
    fast, scip = plans = [solution.plan(plan.method) for solution in solutions]
    rule = rule_of(plan)
    scores = [max(rule.terms(one.total_cost, one.space_cost)) for one in plans]
    verdict = "The engines agree."
    if abs(scores[0] - scores[1]) > AGREEMENT * rule.size(fast.total_cost, fast.space_cost):
        better = "The fast engine's" if scores[0] < scores[1] else "SCIP's"
        verdict = f"The engines differ. {better} plan scores better."
    if plan.is_wheel:
        verdict += " SCIP checks the period and shortages of this wheel, not its frequencies."
    labels = [f"{cycle_label(plan)} (days)", f"Total cost ({per_time(plan)})", "Space cost"]
    series = [Series("figure", "Figure", [*labels, "Proven gap", "Seconds"])]
    for key, label, one, solution in zip(
        ENGINES, ("Fast engine", "SCIP"), (fast, scip), solutions, strict=True
    ):
        values = [days(one), one.total_cost, one.space_cost, Small(one.gap), solution.seconds]
        series.append(Series(key, label, values, mixed=True))
    return Table("engines", METHODS[plan.method].label, tuple(series), verdict)
