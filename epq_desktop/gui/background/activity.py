"""The status bar's progress and Cancel, for whatever is running."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from epq_desktop.gui.background.tasks import TaskRunner
from epq_desktop.gui.widgets import Text, button, row


class Activity(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._runners: list[TaskRunner] = []
        self._text, self._bar = Text(), QProgressBar(maximum=100, textVisible=False)
        self._text.setWordWrap(False)
        self._bar.setFixedSize(160, 12)
        self._bar.setAccessibleName("Progress")
        self.cancel_button = button("Cancel", self.cancel)
        self.cancel_button.setFixedHeight(self.fontMetrics().height() + 6)
        self.setLayout(row(self._text, self._bar, self.cancel_button))
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        # Work that is over in a blink should not flash a progress bar.
        self._delay = QTimer(self, singleShot=True, interval=250)
        self._delay.timeout.connect(self.show)
        self.hide()

    @property
    def busy(self) -> bool:
        return any(runner.busy for runner in self._runners)

    def watch(self, runner: TaskRunner) -> None:
        self._runners.append(runner)
        runner.busy_changed.connect(self._update)
        runner.progressed.connect(self._progressed)

    def cancel(self) -> None:
        for runner in self._runners:
            runner.cancel()

    def _progressed(self, fraction: float, text: str) -> None:
        self._bar.setValue(round(100 * fraction))
        self._text.setText(text)

    def _update(self) -> None:
        if not self.busy:
            self._delay.stop()
            self._progressed(0, "Working")
            self.hide()
        elif self.isHidden() and not self._delay.isActive():
            self._delay.start()
