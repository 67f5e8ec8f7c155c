"""Plans with several machines."""

from epq_desktop.base.errors import SolveError
from epq_desktop.base.progress import Progress
from epq_desktop.model.problem import Problem
from epq_desktop.optimize.planner import Planner, PlannerFactory


def plant_planner(
    problem: Problem, one_machine: PlannerFactory, engine: str, progress: Progress
) -> Planner:
    raise SolveError("Plans with several machines cannot be made yet.")
