"""The toolbar. Its icons are drawn here, since Qt has none for undo or print on every system."""

from collections.abc import Mapping

from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QToolBar

from epq_desktop.gui.widgets import tip

_INK = "#2F80C2"  # readable on light and dark themes
_GRID, _SCALE = 16, 4
# Each icon is some lines through points on a grid.
_OUTLINES = {
    "Open": ("13,7 13,5 7,5 6,3 1,3 1,13 13,13 15,7 4,7 1,13",),
    "Save": ("2,2 12,2 14,4 14,14 2,14 2,2", "5,2 5,6 10,6 10,2", "5,14 5,10 11,10 11,14"),
    "Undo": ("6,2 2,6 6,10", "2,6 10,6 13,7 14,10 13,13 10,14 7,14"),
    "Redo": ("10,2 14,6 10,10", "14,6 6,6 3,7 2,10 3,13 6,14 9,14"),
    "Print": ("4,6 4,2 12,2 12,6", "4,12 1,12 1,6 15,6 15,12 12,12", "4,10 12,10 12,15 4,15 4,10"),
}


def _icon(lines: tuple[str, ...]) -> QIcon:
    picture = QPixmap(_GRID * _SCALE, _GRID * _SCALE)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(_SCALE, _SCALE)
        pen = QPen(QColor(_INK), 1.4, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
        painter.setPen(pen)
        for line in lines:
            points = (point.split(",") for point in line.split())
            painter.drawPolyline([QPointF(float(x), float(y)) for x, y in points])
    return QIcon(picture)


def build_toolbar(actions: Mapping[str, QAction]) -> QToolBar:
    bar = QToolBar("Toolbar")
    bar.setAccessibleName("Toolbar")
    bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    bar.setIconSize(QSize(_GRID, _GRID))
    for label, lines in _OUTLINES.items():
        action = actions[label]
        action.setIcon(_icon(lines))
        action.setIconText(label)
        action.setIconVisibleInMenu(False)
        bar.addAction(action)
    actions["Print"].setToolTip(tip("Print the runs from the Schedule tab, or else the report."))
    return bar
