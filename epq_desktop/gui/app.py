"""The `epq-desktop` command."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from epq_desktop.system_libraries import missing_library_advice
from epq_desktop.version import __version__

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication


def main(arguments: Sequence[str] | None = None) -> int:
    if sys.stdout is None or sys.stderr is None:  # a windowed program has neither
        sys.stdout = sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    parser = argparse.ArgumentParser(
        prog="epq-desktop", description="Plan production cycles, lot sizes and warehouse space."
    )
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="default: a worked example"
    )
    parser.add_argument(
        "--self-test", action="store_true", help="check that everything works, then exit"
    )
    parser.add_argument(
        "--screenshot",
        type=Path,
        metavar="PNG",
        help="with --self-test: save a picture of the window",
    )
    parser.add_argument("--version", action="version", version=f"EPQ Desktop {__version__}")
    options = parser.parse_args(arguments)
    if options.screenshot and not options.self_test:
        parser.error("--screenshot goes with --self-test")
    if (
        options.self_test
        and sys.platform == "linux"
        and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    ):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    if advice := missing_library_advice(needs_display=True):
        print(advice, file=sys.stderr)
        return 1

    from PySide6.QtWidgets import QApplication

    application = QApplication(["epq-desktop"])
    configure(application)
    try:
        if options.self_test:
            from epq_desktop.gui.self_test import self_test

            return self_test(options.screenshot)
        return _run(application, options.file)
    finally:
        destroy_windows()


def destroy_windows() -> None:
    """While Python is still whole: pyqtgraph crashes if its items outlive their own methods."""
    import shiboken6
    from PySide6.QtCore import QEvent
    from PySide6.QtWidgets import QApplication, QGraphicsView

    # Charts first: going with their parent, they would lose their Python half too early.
    for chart in [one for one in QApplication.allWidgets() if isinstance(one, QGraphicsView)]:
        shiboken6.delete(chart)
    for widget in QApplication.topLevelWidgets():
        if widget.parent() is None:  # a toolbar would not notice that its own menu had gone
            widget.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def configure(application: "QApplication") -> None:
    from PySide6.QtCore import QLocale

    from epq_desktop.base.figures import use_marks
    from epq_desktop.gui.background.tasks import prepare_for_threads
    from epq_desktop.gui.theme import follow_palette
    from epq_desktop.gui.widgets import decimal_mark

    application.setOrganizationName("EPQ Desktop")
    application.setApplicationName("EPQ Desktop")
    application.setDesktopFileName("epq-desktop")
    application.setStyle("Fusion")  # follows the system's light or dark theme everywhere
    follow_palette()
    mark, group = decimal_mark(), QLocale().groupSeparator()
    use_marks(mark, group if group in ",.'’ \xa0\u202f" and group != mark else " ")
    prepare_for_threads(application)


def _run(application: "QApplication", file: Path | None) -> int:
    from PySide6.QtCore import QTimer

    from epq_desktop.crash_log import log_unexpected
    from epq_desktop.gui import dialogs
    from epq_desktop.gui.main_window import MainWindow

    window = MainWindow()
    unseen: list[str] = []

    def tell() -> None:
        dialogs.tell(window, f"{unseen[0]} Your inputs are unharmed.")
        unseen.clear()

    def unexpected(_kind: object, error: BaseException, _trace: object) -> None:
        unseen.append(log_unexpected(error))
        if len(unseen) == 1:  # an error while painting would otherwise open boxes without end
            QTimer.singleShot(0, tell)

    sys.excepthook = unexpected
    window.show()
    gc.freeze()  # what is loaded by now stays, so collections can skip it
    QTimer.singleShot(0, lambda: window.start(file))
    return application.exec()


if __name__ == "__main__":
    sys.exit(main())
