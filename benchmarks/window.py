"""How fast the window opens and redraws, and how long its event loop ever stalls."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from epq_desktop.gui.app import configure, destroy_windows
from epq_desktop.gui.main_window import MainWindow
from epq_desktop.gui.scripted import scratch_window, settle, wait_until


def edit(window: MainWindow, step: int) -> None:
    model = window.editor.table.model()
    model.setData(model.index(step % 10, 1), str(400 + step), Qt.ItemDataRole.EditRole)


def report_start() -> None:
    times = []
    for _ in range(5):
        started = time.perf_counter()
        command = [sys.executable, "-m", "benchmarks.window", "--open-only"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            child.stdout.readline()
            times.append(time.perf_counter() - started)
    print(f"Process start to a drawn, solved example: median {statistics.median(times):.2f} s")


def report_edits(window: MainWindow) -> None:
    from tests.problems import case

    window.files.show(case("problem-01").document, "Ten products")
    for number, title in enumerate(("Plan", "Stock", "Trade-off")):
        settle(window)
        window.results.open_tab(title)
        times = []
        for step in range(15):
            started = time.perf_counter()
            edit(window, 15 * number + step)
            wait_until(lambda: window.solving.current)
            window.repaint()
            times.append(time.perf_counter() - started)
        print(f"Edit to redrawn {title} tab, 10 products: median {statistics.median(times):.2f} s")


def report_stalls(window: MainWindow, folder: Path) -> None:
    from epq_desktop import save
    from tests.problems import large_problem

    path, beats = save(folder / "large.xlsx", large_problem(10_000)), []
    table = window.editor.table
    window.state.undo_stack.setClean()

    def scroll() -> None:
        beats.append(time.perf_counter())
        table.verticalScrollBar().setValue(len(beats) * 37 % 10_000)

    def measure(name: str, action: Callable[[], object]) -> None:
        beats[:] = [time.perf_counter()]
        action()
        settle(window)
        beats.append(time.perf_counter())
        longest = max(later - earlier for earlier, later in pairwise(beats))
        print(f"  {name:12} took {beats[-1] - beats[0]:5.2f} s, longest stall {longest:.3f} s")

    heart = QTimer(interval=16)
    heart.timeout.connect(scroll)
    heart.start()
    print("10,000 products, scrolling all the while:")
    measure("open", lambda: window.files.open(path))
    for step, title in enumerate(("Plan", "Stock", "Trade-off", "Methods", "Savings", "Schedule")):
        measure(title, lambda: (window.results.open_tab(title), edit(window, step)))  # noqa: B023
    window.results.open_tab("Plan")
    measure("sort", lambda: window.editor.columns.sort(1, descending=True))
    measure("undo", window.state.undo_stack.undo)
    measure("filter", lambda: [window.editor.filter.setText(text) for text in ("9", "")])
    measure("select all", table.selectAll)
    measure("copy all", table.copy)
    measure("paste all", table.paste)
    measure("save", window.files.save)
    heart.stop()


def main() -> None:
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QApplication([])
    configure(application)
    with scratch_window() as (window, folder):
        if "--open-only" in sys.argv:
            window.start(None)
            wait_until(lambda: window.solving.current)
            window.repaint()
            print("drawn", flush=True)
        else:
            report_start()
            report_edits(window)
            report_stalls(window, folder)
    destroy_windows()


if __name__ == "__main__":
    main()
