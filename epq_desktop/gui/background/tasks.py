"""Background work. A new task cancels the old one, whose results can then never arrive."""

import gc
import sys
import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEventLoop, QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QProgressDialog, QWidget

from epq_desktop.base.progress import Cancelled, Progress

Work = Callable[[Progress], Any]


def prepare_for_threads(owner: QObject) -> None:
    """Make worker threads safe and unobtrusive beside Qt."""
    # Painting calls into Python hundreds of times, and each call may wait this long.
    sys.setswitchinterval(0.0002)
    # A collection in a worker would destroy Qt objects on the wrong thread.
    gc.disable()

    def collect() -> None:
        young, middle, old = gc.get_count()
        if young > 2000:
            gc.collect(2 if old > 30 else 1 if middle > 10 else 0)

    timer = QTimer(owner, interval=500)
    timer.timeout.connect(collect)
    timer.start()


class TaskRunner(QObject):
    progressed = Signal(float, str)
    busy_changed = Signal()
    cancelled = Signal()
    _posted = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._current: Progress | None = None
        self._threads: list[threading.Thread] = []
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._current is not None

    def start(
        self,
        work: Work,
        done: Callable[[Any], None],
        failed: Callable[[Exception], None],
        offered: Callable[[Any], None] | None = None,
    ) -> None:
        """`work` runs in a thread and must not touch Qt; the callbacks run in the window's."""
        self.stop()
        progress = Progress(
            lambda *news: self._posted.emit(progress, self._announce, news),
            offered and (lambda interim: self._posted.emit(progress, offered, interim)),
        )
        self._current = progress

        def run() -> None:
            try:
                ending = done, work(progress)
            except Cancelled:
                return
            except Exception as error:
                ending = failed, error
            self._posted.emit(progress, self._finish, ending)

        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(threading.Thread(target=run, name="epq-task"))
        self._threads[-1].start()
        self.busy_changed.emit()

    def stop(self) -> None:
        if self._current is not None:
            self._current.cancel()
            self._current = None
            self.busy_changed.emit()

    def cancel(self) -> None:
        """Stop at the user's wish, and say so."""
        if self.busy:
            self.stop()
            self.cancelled.emit()

    def shut_down(self) -> None:
        self.stop()
        for thread in self._threads:
            thread.join()

    def _deliver(self, task: Progress, callback: Callable[[Any], None], value: Any) -> None:
        if task is self._current:
            callback(value)

    def _announce(self, news: tuple[float, str]) -> None:
        self.progressed.emit(*news)

    def _finish(self, ending: tuple[Callable[[Any], None], Any]) -> None:
        self._current = None
        try:
            ending[0](ending[1])
        finally:
            self.busy_changed.emit()


def run_and_wait(parent: QWidget, title: str, work: Work) -> Any:
    """Run in the background behind a progress dialog; return or raise what the work does.

    Cancel asks the work to stop but waits for its word, so a save that went through is never
    reported as cancelled.
    """
    runner, loop = TaskRunner(parent), QEventLoop()
    ending: list[Any] = []
    fractions = [0.0]
    dialog = QProgressDialog(title, "Cancel", 0, 1000, parent)
    dialog.setWindowTitle("EPQ Desktop")
    dialog.setWindowModality(Qt.WindowModality.ApplicationModal)
    dialog.setAutoClose(False)
    dialog.setAutoReset(False)
    dialog.reset()  # stops its own timer from showing it
    wishes = Progress(lambda fraction, _: fractions.append(fraction))
    dialog.canceled.connect(wishes.cancel)

    def guarded(_: Progress) -> Any:
        try:
            return work(wishes)
        except Cancelled as stopped:
            return stopped

    def end(value: Any) -> None:
        ending.append(value)
        loop.quit()

    runner.start(guarded, end, end)
    tick = QTimer(dialog, interval=300)
    tick.timeout.connect(loop.quit)
    tick.start()
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    while not ending:
        dialog.show()
        dialog.setValue(min(int(fractions[-1] * 1000), 999))
        if not ending:
            loop.exec()
    tick.stop()
    dialog.hide()
    runner.shut_down()
    for finished in (runner, dialog):
        finished.deleteLater()
    if isinstance(ending[0], Exception):
        raise ending[0]
    return ending[0]
