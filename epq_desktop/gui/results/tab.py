"""Tabs that do their work only while they are shown."""

from collections.abc import Callable
from typing import Any

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QLayout, QWidget

from epq_desktop.gui.background.activity import Activity
from epq_desktop.gui.background.solving import Result
from epq_desktop.gui.background.tasks import TaskRunner, Work
from epq_desktop.gui.dialogs import error_text
from epq_desktop.gui.documents.document_state import DocumentState
from epq_desktop.gui.table_view import scrolling
from epq_desktop.gui.widgets import MARK_TINT, Banner, column, set_faded


class ResultTab(QWidget):
    """Subclasses `build` their widgets when first shown, and `present` each new result."""

    needs_all_methods = False

    def __init__(self, state: DocumentState, activity: Activity) -> None:
        super().__init__()
        self.state = state
        self.result: Result | None = None
        self.runner, self._trouble = TaskRunner(self), Banner(MARK_TINT)
        activity.watch(self.runner)
        self.runner.cancelled.connect(lambda: self._failed("Cancelled."))
        self._content: QWidget | None = None
        self._is_current = True

    def build(self) -> QLayout:
        raise NotImplementedError

    def present(self, result: Result) -> None:
        raise NotImplementedError

    def set_result(self, result: Result | None) -> None:
        same_plan = result and self.result and result.plan is self.result.plan
        self.result = result
        if not same_plan or self.needs_all_methods:
            self.refresh()

    def refresh(self) -> None:
        self.runner.stop()
        self._is_current = False
        if not self.isVisible() or self.result is None:
            return
        if self._content is None:
            self._content = QWidget()
            self._content.setLayout(self.build())
            self.setLayout(column(self._trouble, (scrolling(self._content), 1), margin=8))
        self._is_current = True
        self._trouble.hide()
        self._set_faded(False)
        self.present(self.result)

    def compute(self, work: Work, show: Callable[[Any], None]) -> None:
        """The old figures are greyed until the new ones arrive."""

        def done(value: Any) -> None:
            self._set_faded(False)
            show(value)

        self._set_faded(True)
        self.runner.start(work, done, lambda error: self._failed(error_text(error)))

    def _set_faded(self, faded: bool) -> None:
        if self._content:
            set_faded(self._content, faded)

    def _failed(self, text: str) -> None:
        self._trouble.say(text, "Try again", self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._is_current:
            self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        if self.runner.busy:
            self.runner.stop()
            self._is_current = False
