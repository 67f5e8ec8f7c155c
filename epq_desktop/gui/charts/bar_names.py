"""Names written on bars, where there is room for them."""

from typing import Any, NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

_LIGHT = 150  # of 255; on a lighter colour dark text reads better
_PIXELS = 10  # the letters' height


class _Name(NamedTuple):
    text: str
    bar: QRectF
    ink: QColor


class BarNames(pg.GraphicsObject):
    """What fits depends on the chart's size, so that is decided while painting."""

    def __init__(self) -> None:
        super().__init__()
        self.names: list[_Name] = []
        self._bounds = QRectF()

    def add(self, text: str, bar: QRectF, colour: QColor) -> None:
        lightness = 0.3 * colour.red() + 0.59 * colour.green() + 0.11 * colour.blue()
        self.names.append(_Name(text, bar, QColor("black" if lightness > _LIGHT else "white")))
        self._bounds = self._bounds.united(bar)

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_pixels, font = painter.worldTransform(), QFont(painter.font())
        font.setPixelSize(_PIXELS)
        painter.setWorldMatrixEnabled(False)
        painter.setFont(font)
        for text, bar, ink in self.names:
            room = to_pixels.mapRect(bar)
            if (
                room.height() > _PIXELS
                and QFontMetricsF(font).horizontalAdvance(text) < room.width()
            ):
                painter.setPen(ink)
                painter.drawText(room, Qt.AlignmentFlag.AlignCenter, text)
        painter.setWorldMatrixEnabled(True)
