"""The main window: it joins the panes and leaves the work to them."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QSettings, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QApplication, QMainWindow, QSplitter, QWidget

from epq_desktop.base.progress import Progress
from epq_desktop.bundled import EXAMPLES, ICON
from epq_desktop.files.reading.choices import Choices
from epq_desktop.files.reading.reader import read_file
from epq_desktop.gui import dialogs
from epq_desktop.gui.background.activity import Activity
from epq_desktop.gui.background.solving import Result, Solving
from epq_desktop.gui.background.tasks import TaskRunner
from epq_desktop.gui.documents.document_state import DocumentState
from epq_desktop.gui.documents.file_actions import FileActions
from epq_desktop.gui.documents.recovery import Recovery
from epq_desktop.gui.editor.editor_pane import EditorPane
from epq_desktop.gui.editor.setting_editors import SettingEdit
from epq_desktop.gui.menus import build_menus
from epq_desktop.gui.results.results_pane import ResultsPane
from epq_desktop.gui.widgets import MARK_TINT, Banner, column

if TYPE_CHECKING:
    from epq_desktop.gui.study_window import StudyWindow


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.state, self.activity = DocumentState(self), Activity()
        self.solving, self.checker = Solving(self.state, self), TaskRunner(self)
        self.editor = EditorPane(self.state)
        self.results = ResultsPane(self.state, self.solving, self.activity)
        self.files = FileActions(self, self.state, self.solving, self._commit_editors)
        self.recovery = Recovery(self.state, lambda: self.files.path, self)
        self.disk_notice = Banner(MARK_TINT)
        self.study: StudyWindow | None = None

        for runner in (self.solving.runner, self.checker):
            self.activity.watch(runner)
        self.solving.checked.connect(self.editor.show_problems)
        self.editor.table.pasted_with_headings.connect(self.files.paste_table)
        self.files.renamed.connect(self._show_title)
        self.files.changed_on_disk.connect(self._offer_reload)
        self.files.saved.connect(lambda text: self.statusBar().showMessage(text, 8000))
        self.state.undo_stack.cleanChanged.connect(self._show_title)
        self._lay_out()
        build_menus(self)

    def _lay_out(self) -> None:
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self.editor)
        splitter.addWidget(self.results)
        splitter.setSizes([5400, 8000])
        centre = QWidget()
        centre.setLayout(column(self.disk_notice, (splitter, 1)))
        self.setCentralWidget(centre)
        self.statusBar().addPermanentWidget(self.activity)
        self.setWindowIcon(QIcon(str(ICON)))
        self.setAcceptDrops(True)
        room = self.screen().availableGeometry()
        self.resize(min(1366, room.width()), min(820, room.height() - 30))
        if isinstance(geometry := QSettings().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        self.editor.table.setFocus()

    def start(self, path: Path | None) -> None:
        """With recovered edits, else the file, else the first example."""
        if recovered := self.recovery.offer(self):
            self.files.restore(*recovered)
        elif path is None or not self.files.open(path):
            self.open_example(next(iter(EXAMPLES)))

    def open_example(self, name: str) -> None:
        self.files.open_example(
            name, lambda: read_file(EXAMPLES[name], Choices(), Progress()).document
        )

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.files.name}[*] – {dialogs.APP_NAME}")
        self.setWindowModified(not self.state.undo_stack.isClean())

    def _offer_reload(self, changed: bool) -> None:
        if changed and self.files.path:
            text = f"{self.files.path.name} has changed on disk. Undo takes a reload back."
            self.disk_notice.say(text, "Reload", self.files.reload)
        else:
            self.disk_notice.hide()

    def _commit_editors(self) -> None:
        self.editor.table.commit_editor()
        for edit in self.findChildren(SettingEdit):
            edit.commit()

    def with_result(self, action: Callable[[Result], object]) -> Callable[[], None]:
        """For commands that need a plan which matches the table."""

        def guarded() -> None:
            if result := self.solving.current:
                action(result)
            else:
                dialogs.tell(self, "There is no plan for the current inputs yet.")

        return guarded

    def report(self, to_printer: bool) -> None:
        from epq_desktop.gui import report

        def deliver(result: Result) -> None:
            document = report.report_document(result, self.files.name)
            if to_printer:
                report.print_document(self, document)
            else:
                report.export_pdf(self, document, self.files.name)

        self.with_result(deliver)()

    def act_on_chart(self, action: str) -> None:
        from epq_desktop.gui.charts.base import Chart

        if shown := [chart for chart in self.results.findChildren(Chart) if chart.isVisible()]:
            getattr(shown[0], action)()
        else:
            dialogs.tell(self, "Open a tab that has a chart first.")

    def open_study(self) -> "StudyWindow":
        from epq_desktop.gui.study_window import StudyWindow

        self.study = self.study or StudyWindow(self.state, self)
        self.study.show()
        self.study.activateWindow()
        return self.study

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        if len(urls) == 1 and urls[0].isLocalFile():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        path = Path(event.mimeData().urls()[0].toLocalFile())
        # Later, so that the file manager is not held up by our questions.
        QTimer.singleShot(0, self, lambda: self.files.open(path))

    def closeEvent(self, event: QCloseEvent) -> None:
        if QApplication.activeModalWidget() or not self.files.may_discard():
            event.ignore()
            return
        QSettings().setValue("geometry", self.saveGeometry())
        self.shut_down()

    def shut_down(self) -> None:
        """Qt must outlive every worker."""
        for timer in self.findChildren(QTimer):
            timer.stop()
        runners = self.findChildren(TaskRunner)
        for runner in runners:
            runner.stop()
        for runner in runners:
            runner.shut_down()
        self.recovery.close()
        self.state.undo_stack.blockSignals(True)  # it announces its own destruction
        if self.study:
            self.study.close()
