"""Line icons. They are drawn here, since Qt has none for undo or print on every system."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap

SIZE = 16
_SCALE = 4  # sharp on any screen
_BLUE = "#2F80C2"  # like the other inks, readable on light and dark themes
_INKS = {"Warning": "#C77700", "Fault": "#D9433F", "Today": "#2A9466"}
_RING = "8,1.5 11.2,2.4 13.6,4.8 14.5,8 13.6,11.2 11.2,13.6 8,14.5 4.8,13.6 2.4,11.2 1.5,8 "
_RING += "2.4,4.8 4.8,2.4 8,1.5"
# Each icon is some lines through points on a grid.
_OUTLINES = {
    "Open": ("13,7 13,5 7,5 6,3 1,3 1,13 13,13 15,7 4,7 1,13",),
    "Save": ("2,2 12,2 14,4 14,14 2,14 2,2", "5,2 5,6 10,6 10,2", "5,14 5,10 11,10 11,14"),
    "Undo": ("6,2 2,6 6,10", "2,6 10,6 13,7 14,10 13,13 10,14 7,14"),
    "Redo": ("10,2 14,6 10,10", "14,6 6,6 3,7 2,10 3,13 6,14 9,14"),
    "Print": ("4,6 4,2 12,2 12,6", "4,12 1,12 1,6 15,6 15,12 12,12", "4,10 12,10 12,15 4,15 4,10"),
    "Rhythm": ("2,3.5 14,3.5 14,14 2,14 2,3.5", "2,7 14,7", "5,1.5 5,4", "11,1.5 11,4"),
    "Trade": ("2,5 14,5", "11,2 14,5 11,8", "14,11 2,11", "5,8 2,11 5,14"),
    "Today": ("1.5,12.5 6,7.5 9,10.5 14.5,4", "10.5,4 14.5,4 14.5,8"),
    "Warning": ("8,1.5 15,14 1,14 8,1.5", "8,6 8,9.5", "8,11.7 8,11.8"),
    "Fault": (_RING, "5.5,5.5 10.5,10.5", "10.5,5.5 5.5,10.5"),
    "Note": (_RING, "8,7.5 8,11.5", "8,4.8 8,4.9"),
}


def icon(name: str) -> QPixmap:
    picture = QPixmap(SIZE * _SCALE, SIZE * _SCALE)
    picture.setDevicePixelRatio(_SCALE)
    picture.fill(Qt.GlobalColor.transparent)
    ink = QColor(_INKS.get(name, _BLUE))
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(ink, 1.4, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
        for line in _OUTLINES[name]:
            points = (point.split(",") for point in line.split())
            painter.drawPolyline([QPointF(float(x), float(y)) for x, y in points])
    return picture
