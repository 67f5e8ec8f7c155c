"""From a problem to checked plans, with either engine and either policy."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from epq_desktop.base.errors import InfeasibleError, SolveError, refusal
from epq_desktop.base.progress import Progress
from epq_desktop.inputs.methods import ALL_METHODS
from epq_desktop.model.layout import Layout
from epq_desktop.model.limits import checked
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import Problem
from epq_desktop.optimize.answers import Answers, answer_methods
from epq_desktop.optimize.convex.certificate import Unproven
from epq_desktop.optimize.convex.front import PROMISED_GAP, Front
from epq_desktop.optimize.convex.program import Program
from epq_desktop.optimize.rules import CapError, Payoff, notes_for
from epq_desktop.optimize.scip.worker import run_in_solver_process
from epq_desktop.optimize.search.wheel.policy import WheelPolicy

ENGINES = ("fast", "scip")
FELL_BACK = "The fast engine could not prove its result, so SCIP solved the problem instead."


@dataclass(frozen=True)
class Solution:
    """`refusals` holds the methods whose own cap leaves no plan."""

    problem: Problem
    plans: Mapping[str, Plan]
    refusals: Mapping[str, CapError]
    seconds: float
    cpu_seconds: float

    @staticmethod
    def of(plan: Plan) -> "Solution":
        return Solution(plan.problem, {plan.method: plan}, {}, 0, 0)

    def plan(self, method: str | None = None) -> Plan:
        method = method or self.problem.settings.method
        if method in self.refusals:
            raise self.refusals[method]
        return self.plans[method]

    @property
    def warnings(self) -> list[str]:
        of_plans = (warning for plan in self.plans.values() for warning in plan.warnings)
        refused = (str(error) for error in self.refusals.values())
        return list(dict.fromkeys([*self.problem.warnings, *of_plans, *refused]))


class Solver:
    """Keeps the last front, so that a change of method or parameter does not trace it again."""

    def __init__(self) -> None:
        self._front: Front | None = None

    def front(self, program: Program, progress: Progress) -> Front:
        front = self._front
        if front is None or not _same_front(front.program, program):
            self._front = front = Front(program, progress)
        return front

    def solve(
        self,
        problem: Problem,
        methods: Sequence[str] = ALL_METHODS,
        engine: str = "fast",
        progress: Progress | None = None,
    ) -> Solution:
        """Raises `InfeasibleError` if the limits leave no plan at all."""
        for name, value, known in [("engine", engine, ENGINES)] + [
            ("method", method, ALL_METHODS) for method in methods
        ]:
            if value not in known:
                raise refusal(name, f"“{value}” is not known.", f"Use one of {', '.join(known)}.")
        progress = progress or Progress()
        started, cpu_started = time.perf_counter(), time.thread_time()
        if problem.settings.policy == "wheel":
            solution = self._solve_wheels(problem, methods, engine, progress)
        else:
            solution = self._solve_common(problem, methods, engine, progress)
        if solution.seconds:  # SCIP's own clock leaves out the start of its process
            return solution
        seconds, cpu_seconds = time.perf_counter() - started, time.thread_time() - cpu_started
        return replace(solution, seconds=seconds, cpu_seconds=cpu_seconds)

    def with_all_methods(self, solution: Solution, progress: Progress) -> Solution:
        missing = [m for m in ALL_METHODS if m not in solution.plans and m not in solution.refusals]
        if not missing:
            return solution
        more = self.solve(solution.problem, missing, "fast", progress)
        plans = {**solution.plans, **more.plans}
        in_order = {method: plans[method] for method in ALL_METHODS if method in plans}
        return replace(solution, plans=in_order, refusals={**solution.refusals, **more.refusals})

    def payoff(self, program: Program, progress: Progress) -> Payoff:
        return self._answers(program, [], "fast", progress)[0].payoff

    def _solve_common(
        self, problem: Problem, methods: Sequence[str], engine: str, progress: Progress
    ) -> Solution:
        program = common_program(problem)
        answers, used = self._answers(program, methods, engine, progress)
        plans = {}
        for method, choice in answers.choices.items():
            notes = [*notes_for(method, answers.payoff), *[FELL_BACK] * (used != engine)]
            if choice.gap > PROMISED_GAP:
                notes.append(
                    f"The {method} plan is proven only to within {choice.gap:.2g} of the best "
                    "score. Raise time_limit, or check the inputs for extreme values."
                )
            labels = {"method": method, "engine": used, "gap": choice.gap, "warnings": tuple(notes)}
            plans[method] = checked(program.plan(choice.pace, choice.x, **labels))
        return Solution(problem, plans, answers.refusals, answers.seconds, answers.cpu_seconds)

    def _answers(
        self, program: Program, methods: Sequence[str], engine: str, progress: Progress
    ) -> tuple[Answers, str]:
        """The answers, and the engine that gave them."""
        fast = None
        if engine == "fast":
            fast = self._fast_answers(program, methods, progress)
            if fast and _widest_gap(fast) <= PROMISED_GAP:
                return fast, "fast"
        try:
            scip = run_in_solver_process(progress, "solve_methods", program, methods)
        except (SolveError, InfeasibleError):
            if fast is None:
                raise
            scip = None
        if fast and (scip is None or _widest_gap(scip) > _widest_gap(fast)):
            return fast, "fast"  # with its gap, which becomes a warning
        return scip, "scip"

    def _fast_answers(
        self, program: Program, methods: Sequence[str], progress: Progress
    ) -> Answers | None:
        progress.report(0, "Solving")
        try:
            front = self.front(program, progress)
        except Unproven:
            return None
        progress.report(0.5, "Solving")
        return answer_methods(
            program.problem.settings,
            methods,
            front.payoff,
            front.end,
            lambda rules: front.best(rules, progress),
        )

    def _solve_wheels(
        self, problem: Problem, methods: Sequence[str], engine: str, progress: Progress
    ) -> Solution:
        try:
            program = common_program(problem)
            answers, _ = self._answers(program, methods, "fast", progress)
            policy = WheelPolicy(problem, program, answers.payoff, progress)
            common = answers.choices
        except InfeasibleError:
            policy, common = WheelPolicy(problem, None, None, progress), {}
        plans, refusals = {}, {}
        for method in methods:
            try:
                plans[method] = checked(policy.plan(method, common.get(method), engine))
            except CapError as error:
                refusals[method] = error
        return Solution(problem, plans, refusals, 0, 0)


def common_program(problem: Problem) -> Program:
    return Program(problem, Layout.common(len(problem.products)))


def solve(problem: Problem, method: str | None = None, *, engine: str = "fast") -> Plan:
    """The best plan by `method`, which defaults to the problem's own setting.

    Raises `InfeasibleError` if no plan meets the limits.
    """
    method = method or problem.settings.method
    return Solver().solve(problem, [method], engine).plan(method)


def _widest_gap(answers: Answers) -> float:
    return max((choice.gap for choice in answers.choices.values()), default=0.0)


def _same_front(one: Program, other: Program) -> bool:
    def limits(program: Program) -> tuple[object, ...]:
        s, layout = program.problem.settings, program.layout
        shape = layout.every.tobytes(), layout.offset.tobytes()
        cycles = s.shortest_cycle, s.longest_cycle, s.fixed_cycle
        return s.budget, s.shortage_limit, s.lost_sale_factor, cycles, shape

    return limits(one) == limits(other) and one.problem.data.same_as(other.problem.data)
