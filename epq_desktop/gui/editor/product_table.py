"""The product grid and what can be done to its rows and ranges."""

from PySide6.QtCore import QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QAbstractItemDelegate, QAbstractItemView, QTableView, QWidget

from epq_desktop.base.errors import InputError
from epq_desktop.files.reading.locate import find_headings
from epq_desktop.gui import dialogs
from epq_desktop.gui.background.tasks import run_and_wait
from epq_desktop.gui.documents.document_state import DocumentState
from epq_desktop.gui.editor.clipboard import copied_text, pasted_block, with_block
from epq_desktop.gui.editor.product_model import ProductModel
from epq_desktop.gui.table_view import fit_columns, style_grid
from epq_desktop.gui.widgets import add_action
from epq_desktop.inputs.editing import with_copies

Keys = QKeySequence.StandardKey


class ProductTable(QTableView):
    pasted_with_headings = Signal(str, int)  # the text, and the row it was pasted at
    needs_all_rows = Signal()

    def __init__(self, state: DocumentState) -> None:
        super().__init__()
        self.source, self.products = state, ProductModel(state)
        self.setModel(self.products)
        self.setAccessibleName("Products")
        style_grid(self)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._headings: list[str] = []
        self._place = 0, 0, 0
        self.products.modelAboutToBeReset.connect(self._remember_place)
        self.products.modelReset.connect(self._restore_place)
        self.products.headerDataChanged.connect(self._fit)
        self.products.marks_changed.connect(self.viewport().update)
        self.range_actions = [
            add_action(self, "Cu&t", self.cut, Keys.Cut),
            add_action(self, "&Copy", self.copy, Keys.Copy),
            add_action(self, "&Paste", self.paste, Keys.Paste),
            add_action(self, "C&lear cells", self.clear_cells, Keys.Delete),
        ]
        for action in self.range_actions:
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        separator = QAction(self)
        separator.setSeparator(True)
        self.addAction(separator)
        self.row_actions = [
            add_action(self, "&Add product", self.add_row, "Ctrl+Shift+A"),
            add_action(self, "D&uplicate products", self.duplicate_rows, "Ctrl+D"),
            add_action(self, "&Delete products", self.delete_rows, "Ctrl+-"),
        ]

    def _remember_place(self) -> None:
        current = self.currentIndex()
        self._place = current.row(), current.column(), self.horizontalScrollBar().value()

    def _restore_place(self) -> None:
        row, column, scrolled = self._place
        self._fit()
        index = self.products.index(
            min(row, self.products.rowCount() - 1), min(column, self.products.columnCount() - 1)
        )
        self.selectionModel().setCurrentIndex(
            index, QItemSelectionModel.SelectionFlag.ClearAndSelect
        )
        self.horizontalScrollBar().setValue(scrolled)

    def _fit(self) -> None:
        headings = [column.label + column.unit_text for column in self.products.inputs.columns]
        headings.append(
            str(self.products.inputs.row_count > 1) + "".join(self.products.inputs.names[:1])
        )
        if headings != self._headings:
            self._headings = headings
            fit_columns(self, least=64)
            self.setColumnWidth(0, max(self.columnWidth(0), 100))

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        """Enter moves down, as in a spreadsheet."""
        super().closeEditor(editor, hint)
        current = self.currentIndex()
        below = current.siblingAtRow(current.row() + 1)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache and below.isValid():
            self.setCurrentIndex(below)

    def commit_editor(self) -> None:
        """Take over what is being typed, as before saving."""
        if self.state() == QAbstractItemView.State.EditingState and (
            editor := self.indexWidget(self.currentIndex())
        ):
            self.commitData(editor)

    def selected(self) -> tuple[list[int], list[int]]:
        """The document's rows and columns that the selection touches."""
        ranges = list(self.selectionModel().selection())  # type: ignore[call-overload]
        rows = {row for part in ranges for row in range(part.top(), part.bottom() + 1)}
        columns = {at for part in ranges for at in range(part.left(), part.right() + 1)}
        return [self.products.rows[row] for row in sorted(rows)], sorted(columns)

    def go_to(self, row: int, column: int) -> None:
        if row not in self.products.rows:
            self.needs_all_rows.emit()
        index = self.products.index(self.products.rows.index(row), column)
        self.selectionModel().setCurrentIndex(
            index, QItemSelectionModel.SelectionFlag.ClearAndSelect
        )
        self.scrollTo(index)
        self.setFocus()

    def copy(self) -> None:
        rows, columns = self.selected()
        inputs = self.products.inputs
        if rows:
            text = run_and_wait(self, "Copying", lambda _: copied_text(inputs, rows, columns))
            QGuiApplication.clipboard().setText(text)

    def cut(self) -> None:
        self.copy()
        self.clear_cells("Cut")

    def clear_cells(self, verb: str = "Clear cells") -> None:
        changes: dict[int, dict[int, None]] = {}
        for part in self.selectionModel().selection():  # type: ignore[attr-defined]
            rows = self.products.rows[part.top() : part.bottom() + 1]
            for at in range(part.left(), part.right() + 1):
                changes.setdefault(at, {}).update(dict.fromkeys(rows))
        self.source.edit(verb, self.products.inputs.with_cells(changes))

    def paste(self) -> None:
        text, inputs = QGuiApplication.clipboard().text(), self.products.inputs
        rows, columns = self.selected()
        first_row, first_column = (rows or [inputs.row_count])[0], (columns or [0])[0]
        try:
            if not (block := pasted_block(text)):
                return
            headings = find_headings(block, {})
            if headings.is_complete or (
                len(headings.fields) > 1 and not headings.sideways and len(block) > 1
            ):
                self.pasted_with_headings.emit(text, first_row)
                return
            if len(block) > 1 or len(block[0]) > 1 or not rows:
                onward = [row for row in self.products.rows if row >= first_row]
                rows = [*onward, *range(inputs.row_count, inputs.row_count + len(block))][
                    : len(block)
                ]
                columns = list(range(first_column, first_column + len(block[0])))
            settings = self.source.settings
            pasted = run_and_wait(
                self, "Pasting", lambda _: with_block(inputs, block, rows, columns, settings)
            )
        except InputError as error:
            dialogs.report(self, error)
            return
        self.source.edit("Paste", pasted)

    def add_row(self) -> None:
        inputs = self.products.inputs
        self.source.edit("Add product", inputs.with_rows([*range(inputs.row_count), None]))
        self.go_to(inputs.row_count, 0)

    def duplicate_rows(self) -> None:
        if rows := self.selected()[0]:
            self.source.edit("Duplicate products", with_copies(self.products.inputs, rows))
            self.go_to(rows[-1] + 1, 0)

    def delete_rows(self) -> None:
        inputs, doomed = self.products.inputs, set(self.selected()[0])
        self.source.edit(
            "Delete products",
            inputs.with_rows([row for row in range(inputs.row_count) if row not in doomed]),
        )
