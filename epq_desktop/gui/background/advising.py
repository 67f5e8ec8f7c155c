"""Works out the advice on each new plan, the quick parts first."""

from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from epq_desktop.analysis.resolving import is_searched
from epq_desktop.base.progress import Progress
from epq_desktop.gui.background.solving import Result, Solving
from epq_desktop.gui.background.tasks import TaskRunner
from epq_desktop.gui.dialogs import error_text
from epq_desktop.model.plan import Plan
from epq_desktop.presentation import advice
from epq_desktop.presentation.advice import Step, Verdict

# The plan is drawn first, and searches wait for a pause in the typing.
QUICK_DELAY_MS, STEPS_DELAY_MS = 60, 600
_MOST_PRODUCTS_UNASKED = 2000


@dataclass(frozen=True)
class Advice:
    plan: Plan
    verdict: Verdict
    against_today: str = ""
    rhythm: Step | None = None
    steps: list[Step] | None = None  # None until they are known
    trouble: str = ""


def _quick_advice(plan: Plan, progress: Progress) -> Advice:
    rhythm = None if is_searched(plan.problem) else advice.nearest_rhythm(plan, progress)
    return Advice(
        plan, advice.verdict(plan, progress), advice.against_today(plan, progress), rhythm
    )


def _with_steps(known: Advice, progress: Progress) -> Advice:
    plan = known.plan
    rhythm = advice.nearest_rhythm(plan, progress) if is_searched(plan.problem) else known.rhythm
    return replace(known, rhythm=rhythm, steps=advice.next_steps(plan, progress), trouble="")


class Advising(QObject):
    changed = Signal()

    def __init__(self, solving: Solving, parent: QObject) -> None:
        super().__init__(parent)
        self._solving, self._state = solving, solving.state
        self.advice: Advice | None = None  # on the current plan
        self.applied = ""  # the step that the last edit took
        # Only work that the planner waits for shows a progress bar.
        self.runner, self._unasked = TaskRunner(self), TaskRunner(self)
        self._plan: Plan | None = None
        self._quick_timer = QTimer(self, singleShot=True, interval=QUICK_DELAY_MS)
        self._steps_timer = QTimer(self, singleShot=True, interval=STEPS_DELAY_MS)
        self._quick_timer.timeout.connect(self._advise)
        self._steps_timer.timeout.connect(lambda: self._find_steps(self._unasked))
        self.runner.cancelled.connect(self.changed)
        solving.outdated.connect(self._outdated)
        solving.solved.connect(self._solved)

    @property
    def is_working(self) -> bool:
        timers = (self._quick_timer, self._steps_timer)
        return self.runner.busy or self._unasked.busy or any(t.isActive() for t in timers)

    def _outdated(self) -> None:
        self.applied = ""
        self._stop()

    def _stop(self) -> None:
        for working in (self._quick_timer, self._steps_timer, self.runner, self._unasked):
            working.stop()
        self.advice = self._plan = None
        self.changed.emit()

    def _solved(self, result: Result) -> None:
        if result is self._solving.current and result.plan is not self._plan:
            self._stop()
            self._plan = result.plan
            self._quick_timer.start()

    def _advise(self) -> None:
        if plan := self._plan:
            failed = partial(self._failed, Advice(plan, Verdict("")))
            self._unasked.start(partial(_quick_advice, plan), self._after_quick, failed)

    def _after_quick(self, known: Advice) -> None:
        result = self._solving.current
        is_small = len(known.plan.problem.products) <= _MOST_PRODUCTS_UNASKED
        if result and is_small and not result.is_long:
            self._steps_timer.start()
        self._publish(known)

    def find_steps(self) -> None:
        """At the planner's wish."""
        self._find_steps(self.runner)
        self.changed.emit()

    def _find_steps(self, runner: TaskRunner) -> None:
        if known := self.advice:
            runner.start(partial(_with_steps, known), self._publish, partial(self._failed, known))

    def _failed(self, known: Advice, error: Exception) -> None:
        self._publish(replace(known, trouble=error_text(error)))

    def _publish(self, known: Advice) -> None:
        self.advice = known
        self.changed.emit()

    def apply(self, step: Step) -> None:
        """A step holds whole inputs, so taking an old one would undo later edits."""
        known = self.advice
        offered = [known.verdict.least_sum, known.rhythm, *(known.steps or ())] if known else []
        if any(step is one for one in offered):
            self._state.edit(step.action, step.inputs)
            self.applied = step.action
            self.changed.emit()

    def undo(self) -> None:
        if self.applied:
            self._state.undo_stack.undo()
