"""A real window for scripts to drive: the self-test, the screenshots and the benchmark."""

import contextlib
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtCore import QEventLoop, QSettings, QTimer

from epq_desktop.crash_log import STATE_VARIABLE
from epq_desktop.gui.main_window import MainWindow

_MOST_SECONDS = 300


@contextlib.contextmanager
def scratch_window() -> Iterator[tuple[MainWindow, Path]]:
    """Shown, with a scratch folder in place of the planner's settings and recovery files."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
        before = dict(os.environ)
        os.environ[STATE_VARIABLE] = folder
        window = MainWindow()
        del os.environ[STATE_VARIABLE]
        os.environ.update(before)
        window.show()
        try:
            yield window, Path(folder)
        finally:
            window.shut_down()


def wait_until(condition: Callable[[], object]) -> None:
    deadline, loop, timer = time.monotonic() + _MOST_SECONDS, QEventLoop(), QTimer(interval=5)
    timer.timeout.connect(loop.quit)
    timer.start()
    loop.exec()
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the window did not get there")
        loop.exec()


def settle(window: MainWindow) -> None:
    wait_until(lambda: window.solving.is_idle and not window.activity.busy)
