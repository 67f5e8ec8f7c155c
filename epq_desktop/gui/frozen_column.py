"""Keeps a table's column of names in view while the others scroll past."""

from PySide6.QtCore import QEvent, QModelIndex, QObject, QRect, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QStyle, QStyleOptionHeader, QStyleOptionViewItem, QTableView, QWidget


class FrozenColumn(QWidget):
    """Lies over the view's left edge once the column has scrolled there, and paints it anew."""

    def __init__(self, view: QTableView) -> None:
        super().__init__(view)
        self._view = view
        self._column: int | None = None
        self.hide()
        view.horizontalScrollBar().valueChanged.connect(self._place)
        view.verticalScrollBar().valueChanged.connect(self._place)
        view.horizontalHeader().sectionResized.connect(self._place)
        view.selectionModel().selectionChanged.connect(self._place)
        view.selectionModel().currentChanged.connect(self._uncover)
        view.viewport().installEventFilter(self)

    def freeze(self, column: int | None) -> None:
        self._column = column
        self._place()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        view, column = self._view, self._column
        if column is None or view.columnViewportPosition(column) >= 0:
            self.hide()
            return
        room, top = view.viewport().geometry(), view.horizontalHeader().y()
        width = min(view.columnWidth(column), room.width() // 2)
        self.setGeometry(room.x(), top, width, room.bottom() + 1 - top)
        self.show()
        self.update()

    def _uncover(self, current: QModelIndex) -> None:
        """The view does not know that its left edge is covered."""
        if self._column is not None and current.column() > self._column and not self.isHidden():
            covered = self.width() - self._view.columnViewportPosition(current.column())
            bar = self._view.horizontalScrollBar()
            bar.setValue(bar.value() - max(covered, 0))

    def paintEvent(self, event: QPaintEvent) -> None:
        view, model, column = self._view, self._view.model(), self._column or 0
        top, palette = view.horizontalHeader().height(), view.palette()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), palette.base())
            last = view.rowAt(self.height() - top)
            for row in range(max(view.rowAt(0), 0), model.rowCount() if last < 0 else last + 1):
                index, option = model.index(row, column), QStyleOptionViewItem()
                view.initViewItemOption(option)
                y = top + view.rowViewportPosition(row)
                option.rect = QRect(0, y, self.width() - 1, view.rowHeight(row) - view.showGrid())
                if row % 2:
                    painter.fillRect(option.rect, palette.alternateBase())
                if view.selectionModel().isSelected(index):
                    option.state |= QStyle.StateFlag.State_Selected
                view.itemDelegate().paint(painter, option, index)
            self._paint_heading(painter, column, top)
            painter.setPen(palette.mid().color())
            painter.drawLine(self.width() - 1, 0, self.width() - 1, self.height())

    def _paint_heading(self, painter: QPainter, column: int, height: int) -> None:
        header, option = self._view.horizontalHeader(), QStyleOptionHeader()
        header.initStyleOption(option)
        header.initStyleOptionForIndex(option, column)
        option.rect = QRect(0, 0, self.width(), height)
        header.style().drawControl(QStyle.ControlElement.CE_Header, option, painter, header)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        view = self._view
        row = view.rowAt(round(event.position().y()) - view.horizontalHeader().height())
        if row >= 0 and event.button() == Qt.MouseButton.LeftButton:
            view.setCurrentIndex(view.model().index(row, max(view.columnAt(self.width()) + 1, 0)))
            view.setFocus()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._view.wheelEvent(event)
