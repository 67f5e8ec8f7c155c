"""A chart's key, painted in one piece.

pyqtgraph's own reads labels as markup, and is slow to rebuild.
"""

import math
from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

_LINE_HEIGHT, _SWATCH, _WIDEST = 18, 10, 190
Entry = tuple[Any, ...]  # a label, a colour, and maybe a sign to draw instead of a square


class Legend(pg.GraphicsWidget):
    def __init__(self, columns: int) -> None:
        super().__init__()
        self._columns, self._ink = columns, QColor()
        self._entries: Sequence[Entry] = ()

    def fill(self, entries: Sequence[Entry], ink: QColor) -> None:
        self._entries, self._ink = entries, ink
        self.setFixedHeight(_LINE_HEIGHT * math.ceil(len(entries) / self._columns) + 4)
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        width = min(self.width() / self._columns, _WIDEST)
        left = (self.width() - width * min(len(self._entries), self._columns)) / 2 + _SWATCH
        for at, (label, colour, *sign) in enumerate(self._entries):
            line, place = divmod(at, self._columns)
            x, y = left + place * width, 2 + line * _LINE_HEIGHT
            if sign:
                painter.setPen(QColor(colour))
                painter.drawText(
                    QRectF(x - 2, y, 14, _LINE_HEIGHT), Qt.AlignmentFlag.AlignCenter, sign[0]
                )
            else:
                painter.fillRect(QRectF(x, y + 4, _SWATCH, _SWATCH), QColor(colour))
            painter.setPen(self._ink)
            room = QRectF(x + _SWATCH + 5, y, width - _SWATCH - 7, _LINE_HEIGHT)
            text = painter.fontMetrics().elidedText(
                label, Qt.TextElideMode.ElideRight, int(room.width())
            )
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, text)
