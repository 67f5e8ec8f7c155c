"""Every question that the window asks goes through here."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QInputDialog,
    QMessageBox,
    QWidget,
)

from epq_desktop.base.errors import EpqError
from epq_desktop.base.progress import Cancelled
from epq_desktop.crash_log import log_unexpected
from epq_desktop.gui.widgets import column, in_words

APP_NAME = "EPQ Desktop"
OPENABLE = (
    "Workbooks and tables (*.xlsx *.xlsm *.xlsb *.xls *.ods *.fods *.csv *.tsv *.txt *.htm *.html "
    "*.mht *.mhtml *.xml);;All files (*)"
)
WORKBOOK = "Excel workbook (*.xlsx)"


def ask(parent: QWidget | None, text: str, answers: Sequence[str]) -> str:
    """The first answer is the default; the last is what closing the box means."""
    box = QMessageBox(parent)
    box.setWindowTitle(APP_NAME)
    box.setIcon(QMessageBox.Icon.Question if len(answers) > 1 else QMessageBox.Icon.Information)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text if len(text) < 2000 else text[:2000] + " …")
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    chosen = next(
        (a for a, b in zip(answers, buttons, strict=True) if b is box.clickedButton()), answers[-1]
    )
    box.deleteLater()
    return chosen


def tell(parent: QWidget | None, text: str) -> None:
    ask(parent, text, ["OK"])


def error_text(error: BaseException) -> str:
    """An error that was not foreseen also goes to the log."""
    return in_words(str(error)) if isinstance(error, EpqError) else log_unexpected(error)


def report(parent: QWidget | None, error: BaseException) -> None:
    if not isinstance(error, Cancelled):
        tell(parent, error_text(error))


def ask_text(parent: QWidget, prompt: str, text: str = "") -> str | None:
    answer, accepted = QInputDialog.getText(parent, APP_NAME, prompt, text=text)
    return answer.strip() if accepted and answer.strip() else None


def _last_folder() -> Path:
    return Path(str(QSettings().value("folder", str(Path.home()))))


def files_to_open(parent: QWidget, several: bool = False) -> list[Path]:
    if several:
        names = QFileDialog.getOpenFileNames(parent, "Open", str(_last_folder()), OPENABLE)[0]
    else:
        names = [QFileDialog.getOpenFileName(parent, "Open", str(_last_folder()), OPENABLE)[0]]
    paths = [Path(name) for name in names if name]
    if paths:
        QSettings().setValue("folder", str(paths[0].parent))
    return paths


def file_to_save(parent: QWidget, suggestion: Path, kind: str) -> Path | None:
    """The name ends as `suggestion` does."""
    start = str(_last_folder() / suggestion)
    name = QFileDialog.getSaveFileName(parent, "Save as", start, kind)[0]
    if not name:
        return None
    path = Path(name)
    if path.suffix.lower() != suggestion.suffix:
        path = path.with_name(path.name + suggestion.suffix)
        if path.exists() and ask(parent, f"{path.name} exists.", ["Replace", "Cancel"]) == "Cancel":
            return None
    QSettings().setValue("folder", str(path.parent))
    return path


def show_page(
    parent: QWidget, title: str, *parts: QWidget, size: tuple[int, int] = (860, 640)
) -> QDialog:
    """The last part takes the spare room."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.reject)
    parts[-1].setAccessibleName(title)
    dialog.setLayout(column(*parts[:-1], (parts[-1], 1), buttons, margin=12))
    dialog.resize(*size)
    dialog.show()
    return dialog
