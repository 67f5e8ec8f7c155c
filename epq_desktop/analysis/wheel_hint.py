"""What a product wheel would save over a common cycle."""

from epq_desktop.base.errors import InfeasibleError
from epq_desktop.base.figures import figure, percent
from epq_desktop.base.progress import Progress
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import vary_settings
from epq_desktop.optimize.solver import Solver
from epq_desktop.presentation.plan_tables import per_time

WORTH_SAYING = 0.01
_SECONDS = 5.0


def wheel_hint(plan: Plan, progress: Progress) -> str:
    """Empty unless the same method's wheel saves over 1% of either cost."""
    settings = plan.problem.settings
    problem = vary_settings(
        plan.problem, policy="wheel", time_limit=min(settings.time_limit, _SECONDS)
    )
    try:
        wheel = Solver().solve(problem, [plan.method], "fast", progress).plan(plan.method)
    except InfeasibleError:
        return ""
    cost, space = plan.total_cost - wheel.total_cost, plan.space_cost - wheel.space_cost
    cost_share, space_share = cost / (plan.total_cost or 1), space / (plan.space_cost or 1)
    if not wheel.is_wheel or max(cost_share, space_share * (plan.method != "cost")) <= WORTH_SAYING:
        return ""
    on_cost = f"{figure(abs(cost))} {per_time(plan)} ({percent(abs(cost_share))}) in total cost"
    on_space = f"{figure(abs(space))} ({percent(abs(space_share))}) in space cost"
    if not plan.space_cost:
        return f"A product wheel would save {on_cost}."
    if cost < 0:
        return f"A product wheel would save {on_space}, and add {on_cost}."
    return (
        f"A product wheel would save {on_cost}{' and' if space >= 0 else ', and add'} {on_space}."
    )
