"""The product table as Qt sees it."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor

from epq_desktop.base.errors import Fault
from epq_desktop.base.figures import exact
from epq_desktop.files.reading.heading_units import Unit
from epq_desktop.files.reading.values import field_value
from epq_desktop.gui.documents.document_state import DocumentState
from epq_desktop.gui.widgets import ERROR_TINT, decimal_mark, in_words, tip
from epq_desktop.inputs.cells import Cell, Percent, cell_text
from epq_desktop.inputs.document import Column, Inputs
from epq_desktop.inputs.fields import FIELDS, Kind
from epq_desktop.inputs.settings import Settings
from epq_desktop.presentation.palette import product_colour

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_ROOT = QModelIndex()
# Plain ints: comparing with Qt's enums is slow, and `data` runs thousands of times a second.
_DISPLAY, _EDIT, _ALIGNMENT = (
    Role.DisplayRole.value,
    Role.EditRole.value,
    Role.TextAlignmentRole.value,
)
_BACKGROUND, _TOOL_TIP = Role.BackgroundRole.value, Role.ToolTipRole.value
_DECORATION, _DESCRIPTION = Role.DecorationRole.value, Role.AccessibleDescriptionRole.value
_ROLES = {_DISPLAY, _EDIT, _ALIGNMENT, _BACKGROUND, _TOOL_TIP, _DECORATION, _DESCRIPTION}
_OWN_HELP = "Your own column. It is kept and saved, but not used in the plan."
_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable


def holds_figures(column: Column) -> bool:
    return not column.own and column.name != "product"


def _is_share(column: Column) -> bool:
    return not column.own and FIELDS[column.name].kind is Kind.SHARE


def shown(column: Column, cell: Cell, digits: int) -> str:
    if isinstance(cell, Percent):
        return (
            exact(cell.share * 100, digits)
            + "%"
            + " a year" * (holds_figures(column) and column.unit != "year")
        )
    if isinstance(cell, float):
        return exact(cell * 100, digits) + "%" if _is_share(column) else exact(cell, digits)
    return cell_text(cell)


def typed_cell(
    column: Column, text: str, settings: Settings, mark: str | None, is_pasted: bool = False
) -> Cell:
    """As in Excel, 5 typed into a percentage is 5%, while a pasted 0.05 stays 0.05."""
    if not holds_figures(column):
        return (text if column.own else text.strip()) or None
    unit = Unit(column.unit, _is_share(column) and not is_pasted)
    return field_value(text, FIELDS[column.name], unit, mark, settings)


class ProductModel(QAbstractTableModel):
    # Not dataChanged: marks arrive late, and that would wipe what is being typed by then.
    marks_changed = Signal()

    def __init__(self, state: DocumentState) -> None:
        super().__init__(state)
        self.state = state
        self.inputs = Inputs()
        self.rows: Sequence[int] = ()  # the document's row behind each row shown
        self._filter = ""
        self._faults: dict[tuple[int | None, str | None], Fault] = {}
        state.changed.connect(self._follow)

    def _follow(self) -> None:
        old, new = self.inputs, self.state.inputs
        if old.columns is new.columns:
            self.inputs = new
        elif (old.row_count, len(old.columns)) == (new.row_count, len(new.columns)) and not (
            self._filter and old.names != new.names
        ):
            self.inputs = new
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(new.columns) - 1)
            self._repaint()
        else:
            self._faults = {}
            self.set_filter(self._filter)

    def _repaint(self) -> None:
        if self.rows:
            self.dataChanged.emit(
                self.index(0, 0), self.index(len(self.rows) - 1, self.columnCount() - 1)
            )

    def set_filter(self, text: str) -> None:
        """Show the rows with this text in their name or in one of the planner's own columns."""
        self.beginResetModel()
        self.inputs, self._filter = self.state.inputs, text.casefold().strip()
        self.rows = range(self.inputs.row_count)
        if self._filter:
            texts = zip(
                *(c.cells for c in self.inputs.columns if not holds_figures(c)), strict=True
            )
            self.rows = [
                row
                for row, cells in enumerate(texts)
                if any(self._filter in cell_text(c).casefold() for c in cells)
            ]
        self.endResetModel()

    def mark(self, faults: Sequence[Fault]) -> None:
        if faults or self._faults:
            self._faults = {(fault.row, fault.field): fault for fault in faults}
            self.marks_changed.emit()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.inputs.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FLAGS if index.isValid() else Qt.ItemFlag.NoItemFlags

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role not in _ROLES or not index.isValid():
            return None
        row, column = self.rows[index.row()], self.inputs.columns[index.column()]
        if role in (_DISPLAY, _EDIT):
            return shown(column, column.cells[row], 6 if role == _DISPLAY else 15)
        if role == _DECORATION:
            is_name = column.name == "product" and not column.own
            return QColor(product_colour(row)) if is_name else None
        if role == _ALIGNMENT:
            return RIGHT if holds_figures(column) else None
        fault = None if column.own else self._faults.get((row, column.name))
        if fault is None or role == _BACKGROUND:
            return fault and ERROR_TINT
        text = in_words(f"{fault.cause} {fault.remedy}")
        return tip(text) if role == _TOOL_TIP else text

    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        if value != self.data(index, _EDIT):  # opening an editor must not round anything
            column = self.inputs.columns[index.column()]
            cell = typed_cell(column, str(value), self.state.settings, decimal_mark())
            changes = {index.column(): {self.rows[index.row()]: cell}}
            self.state.edit("Edit cell", self.inputs.with_cells(changes))
        return True

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _TOOL_TIP):
            return None
        if orientation == Qt.Orientation.Vertical:
            return self.rows[section] + 1 if role == _DISPLAY and section < len(self.rows) else None
        if section >= len(self.inputs.columns):
            return None
        column = self.inputs.columns[section]
        if role == _DISPLAY:
            return f"{column.label}\n{column.unit_text}".strip()
        return tip(_OWN_HELP if column.own else FIELDS[column.name].help)
