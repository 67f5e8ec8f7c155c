"""Plans with a fill rate target."""

from epq_desktop.base.errors import SolveError
from epq_desktop.base.progress import Progress
from epq_desktop.model.problem import Problem
from epq_desktop.optimize.planner import Planner, PlannerFactory


def safety_planner(
    problem: Problem, steady: PlannerFactory, engine: str, progress: Progress
) -> Planner:
    raise SolveError("Plans with a fill rate target cannot be made yet.")
