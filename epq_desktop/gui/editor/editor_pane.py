"""The left pane: products, the list of problems, and settings."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import (
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPushButton,
    QStyle,
    QWidget,
)

from epq_desktop.base.errors import MOST_FAULTS_SHOWN, Fault
from epq_desktop.gui import dialogs
from epq_desktop.gui.documents.document_state import DocumentState
from epq_desktop.gui.editor.column_menu import ColumnMenus
from epq_desktop.gui.editor.product_table import ProductTable
from epq_desktop.gui.editor.settings_tabs import SettingsTabs
from epq_desktop.gui.widgets import Text, button, column, in_words, row
from epq_desktop.inputs.editing import with_fields


class EditorPane(QWidget):
    def __init__(self, state: DocumentState) -> None:
        super().__init__()
        self.state = state
        self.table, self.settings = ProductTable(state), SettingsTabs(state)
        self.columns = ColumnMenus(state, self)
        self.filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.filter.setAccessibleName("Filter the products")
        self.filter.textChanged.connect(self.table.products.set_filter)
        self.table.needs_all_rows.connect(self.filter.clear)
        state.replaced.connect(self.filter.clear)

        self.problems = QListWidget()
        self.problems.setWordWrap(True)
        self.problems.setAccessibleName("Problems and warnings")
        self.problems.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.problems.setFixedHeight(6 * self.fontMetrics().height() + 8)
        self.problems.hide()
        self.problems.itemClicked.connect(self._go_to_problem)
        self.problems.itemActivated.connect(self._go_to_problem)
        self._listed: tuple[Sequence[Fault], Sequence[str]] = (), ()

        additions = QPushButton("Add column")
        menu = QMenu(additions)
        menu.aboutToShow.connect(lambda: self.columns.fill_additions(menu))
        additions.setMenu(menu)
        header = self.table.horizontalHeader()
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(self._show_column_menu)
        header.sectionDoubleClicked.connect(self._sort)
        tools = row(
            Text("Products", 1.1, bold=True),
            (self.filter, 1),
            button("Add", self.table.add_row, "Add a product."),
            button("Delete", self.table.delete_rows, "Delete the selected products."),
            additions,
        )
        self.setLayout(column(tools, (self.table, 1), self.problems, self.settings, margin=8))

    def _show_column_menu(self, point: QPoint) -> None:
        header, menu = self.table.horizontalHeader(), QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.columns.fill_for_column(menu, header.logicalIndexAt(point))
        menu.popup(header.mapToGlobal(point))

    def _sort(self, at: int) -> None:
        before = self.state.document
        self.columns.sort(at, descending=False)
        if self.state.document is before:
            self.columns.sort(at, descending=True)

    def show_problems(self, faults: Sequence[Fault], warnings: Sequence[str]) -> None:
        self.table.products.mark(faults)
        if (faults, warnings) == self._listed:
            return
        self._listed = faults, warnings
        self.problems.clear()
        icons = QStyle.StandardPixmap
        lines = [(icons.SP_MessageBoxCritical, str(fault)) for fault in faults[:MOST_FAULTS_SHOWN]]
        for icon, text in [
            *lines,
            *((icons.SP_MessageBoxWarning, warning) for warning in warnings),
        ]:
            self.problems.addItem(QListWidgetItem(self.style().standardIcon(icon), in_words(text)))
        self.problems.setVisible(bool(self.problems.count()))

    def _go_to_problem(self, item: QListWidgetItem) -> None:
        faults, at = self._listed[0][:MOST_FAULTS_SHOWN], self.problems.row(item)
        if at >= len(faults):
            return
        fault = faults[at]
        if fault.setting and not self.settings.go_to(fault.setting):
            if dialogs.ask(self, str(fault), ["Clear this setting", "Keep it"]) != "Keep it":
                self.state.set("Clear setting", {fault.setting: None})
        elif fault.field and self.state.inputs.row_count > (fault.row or 0):
            self.state.edit(
                "Add column",
                with_fields(self.state.inputs, [fault.field], self.state.settings.time_unit),
            )
            inputs = self.state.inputs
            self.table.go_to(
                fault.row or 0,
                next(i for i, c in enumerate(inputs.columns) if c is inputs.column(fault.field)),
            )
