"""Takes the pictures in docs/images from the real window. Run it on a 1366x768 screen."""

from functools import partial
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from epq_desktop.base.progress import Progress
from epq_desktop.files.reading.choices import Choices
from epq_desktop.files.reading.reader import read_file
from epq_desktop.gui.app import configure, destroy_windows
from epq_desktop.gui.documents.import_preview import ImportPreview
from epq_desktop.gui.main_window import MainWindow
from epq_desktop.gui.scripted import scratch_window, settle, wait_until

ROOT = Path(__file__).parents[2]


def take_pictures(window: MainWindow) -> None:
    def shoot(name: str, tab: str | None = None, widget: QWidget = window) -> None:
        for _ in range(2):
            settle(window)
            if tab:
                window.results.open_tab(tab)
        QTest.qWait(300)  # nested layouts take several turns of the event loop
        widget.grab().save(str(ROOT / "docs" / "images" / f"{name}.png"))

    window.start(None)
    wait_until(window.results.hint.isVisible)
    shoot("stock", "Stock")
    shoot("plan", "Plan")
    shoot("trade-off", "Trade-off")
    window.state.set("Dates", {"start_date": "2027-01-04", "fixed_cycle": "3 weeks"})
    window.results.hint.hide()
    shoot("schedule", "Schedule")
    window.state.set("Wheel", {"policy": "wheel", "fixed_cycle": None})
    shoot("wheel", "Wheel")
    read = partial(read_file, ROOT / "tests" / "data" / "inputs" / "report-layout.xlsx")
    preview = ImportPreview(window, "", read, read(Choices(), Progress()), Choices())
    preview.resize(1080, 440)
    preview.show()
    shoot("import", widget=preview)


def main() -> None:
    application = QApplication([])
    configure(application)
    with scratch_window() as (window, _):
        take_pictures(window)
    destroy_windows()


if __name__ == "__main__":
    main()
