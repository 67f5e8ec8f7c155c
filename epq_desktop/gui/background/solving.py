"""Keeps the results in step with the document, in the background."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from epq_desktop.analysis.diagnosis import Diagnosis, diagnose
from epq_desktop.analysis.wheel_hint import wheel_hint
from epq_desktop.base.errors import Fault, InfeasibleError, InputError
from epq_desktop.base.progress import Progress
from epq_desktop.gui.background.tasks import TaskRunner
from epq_desktop.gui.dialogs import error_text
from epq_desktop.gui.documents.document_state import DocumentState
from epq_desktop.inputs.document import Document
from epq_desktop.inputs.methods import ALL_METHODS
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import Problem, build_problem
from epq_desktop.optimize.solver import Solution, Solver
from epq_desktop.optimize.variations import Curve, trade_off

EDIT_DELAY_MS, DRAG_DELAY_MS, HINT_DELAY_MS = 25, 90, 600
_QUICK_PRODUCTS = 100
_MOST_HINT_PRODUCTS = 2000


@dataclass(frozen=True)
class Result:
    """The plan comes first; `solution` gains the other methods and `curve` when complete."""

    plan: Plan
    solution: Solution
    curve: Curve | None = None
    is_complete: bool = False
    is_interim: bool = False  # the best plan so far, while the search goes on


class Solving(QObject):
    checked = Signal(object, object)  # faults, warnings
    solved = Signal(object)  # Result
    no_plan = Signal(object)  # Diagnosis, first without remedies
    stopped = Signal(str, bool)  # why there is no new result, and whether trying again may help
    outdated = Signal()
    hinted = Signal(str)

    def __init__(self, state: DocumentState, parent: QObject) -> None:
        super().__init__(parent)
        self.state, self.engine = state, "fast"
        self.result: Result | None = None
        self.runner, self._hint_runner = TaskRunner(self), TaskRunner(self)
        self._solver = Solver()
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.solve_now)
        self._hint_timer = QTimer(self, singleShot=True, interval=HINT_DELAY_MS)
        self._hint_timer.timeout.connect(self._look_for_a_wheel)
        state.changed.connect(self._edited)
        state.replaced.connect(self._forget)
        self.runner.cancelled.connect(self._cancelled)

    @property
    def current(self) -> Result | None:
        """The result, if it belongs to the document as it is now."""
        fresh = self.result and self.result.plan.problem.document is self.state.document
        return self.result if fresh else None

    @property
    def is_idle(self) -> bool:
        return not (self.runner.busy or self._timer.isActive())

    def _forget(self) -> None:
        self.result = None

    def _edited(self) -> None:
        self._hint_timer.stop()
        self._hint_runner.stop()
        self.outdated.emit()
        if not self.state.is_dragging:
            self.runner.stop()
            self._timer.start(EDIT_DELAY_MS)
        elif not self._timer.isActive():  # a drag lets each solve finish, so that results follow it
            self._timer.start(DRAG_DELAY_MS)

    def _cancelled(self) -> None:
        self._timer.stop()
        if self.current is None:
            self.stopped.emit("The solve was cancelled.", True)

    def solve_now(self) -> None:
        self._timer.stop()
        document = self.state.document
        self._step(lambda _: _checked(document), self._after_check)

    def _step(self, work: Callable[[Progress], Any], then: Callable[[Any], None]) -> None:
        self.runner.start(work, then, lambda error: self.stopped.emit(error_text(error), True))

    def _after_check(self, problem: Problem | tuple[Fault, ...]) -> None:
        is_untouched = all(c is None for one in self.state.inputs.columns for c in one.cells)
        if isinstance(problem, tuple) and is_untouched and not problem[0].setting:
            self.checked.emit((), ())  # a new table is not a mistake
            self.stopped.emit("The table is empty.", False)
        elif isinstance(problem, tuple):
            self.checked.emit(problem, ())
            count = len(problem)
            self.stopped.emit(
                f"Correct the {count:,} marked inputs."
                if count > 1
                else "Correct the marked input.",
                False,
            )
        else:
            self._solve(problem)

    def _solve(self, problem: Problem) -> None:
        self.checked.emit((), problem.warnings)
        solver, engine = self._solver, self.engine

        def first(progress: Progress) -> Result | InfeasibleError:
            quick = len(problem.products) <= _QUICK_PRODUCTS and problem.settings.policy == "common"
            methods = (
                ALL_METHODS
                if quick or (engine == "scip" and problem.settings.policy == "common")
                else [problem.settings.method]
            )
            try:
                solution = solver.solve(problem, methods, engine, progress)
                result = Result(solution.plan(), solution)
            except InfeasibleError as error:
                return error
            return completed(result, solver, progress) if len(methods) > 1 else result

        self._step(first, lambda outcome: self._after_solve(problem, outcome))

    def _after_solve(self, problem: Problem, outcome: Result | InfeasibleError) -> None:
        if isinstance(outcome, InfeasibleError):
            self.result = None
            self.no_plan.emit(Diagnosis((str(outcome), "Looking for the cause…"), ()))
            self._step(lambda progress: diagnose(problem, outcome, progress), self.no_plan.emit)
            return
        self.result = outcome
        self.checked.emit((), (*problem.warnings, *outcome.plan.warnings))
        self.solved.emit(outcome)
        if not outcome.is_complete:
            solver = self._solver
            self._step(
                lambda p: completed(outcome, solver, p), lambda r: self._after_solve(problem, r)
            )
        elif (
            problem.settings.policy == "common" and 1 < len(problem.products) <= _MOST_HINT_PRODUCTS
        ):
            self._hint_timer.start()
        else:
            self.hinted.emit("")

    def _look_for_a_wheel(self) -> None:
        if result := self.current:
            plan = result.plan
            self._hint_runner.start(
                lambda p: wheel_hint(plan, p), self.hinted.emit, error_text_only
            )

    def use_engine(self, engine: str) -> None:
        self.engine = engine
        self.solve_now()


def error_text_only(error: Exception) -> None:
    """For work that nobody asked for: an unforeseen error is logged, but not shown."""
    error_text(error)


def _checked(document: Document) -> Problem | tuple[Fault, ...]:
    try:
        return build_problem(document)
    except InputError as error:
        return error.faults


def completed(result: Result, solver: Solver, progress: Progress) -> Result:
    plan, solution = result.plan, solver.with_all_methods(result.solution, progress)
    return Result(
        plan, solution, trade_off(plan, progress, None if plan.is_wheel else solver), True
    )
