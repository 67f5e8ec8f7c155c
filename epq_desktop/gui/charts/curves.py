"""Many curves as one item of a plot.

Qt strokes a wide line ten times slower under a plot's uneven scale, so these are mapped to pixels
first. They do not set the plot's range.
"""

from itertools import pairwise

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF, QTransform

from epq_desktop.base.arrays import Floats


class Curves(pg.GraphicsObject):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[tuple[QPolygonF, QPen]] = []
        self._extent = QRectF()

    def add(self, x: Floats, y: Floats, pen: QPen) -> None:
        """Before the item is put on a plot."""
        points = pg.functions.arrayToQPolygonF(x, y)
        self.lines.append((points, pen))
        self._extent |= points.boundingRect()

    def boundingRect(self) -> QRectF:
        """With room for the pens; the plot clips what lies outside it."""
        across, up = self._extent.width() or 1, self._extent.height() or 1
        return self._extent.adjusted(-across, -up, across, up)

    def paint(self, painter: QPainter, *_: object) -> None:
        to_pixels = painter.worldTransform()
        painter.setWorldTransform(QTransform())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for points, pen in self.lines:
            painter.setPen(pen)
            pixels = to_pixels.map(points)
            if pen.style() == Qt.PenStyle.SolidLine:  # piece by piece is quicker, but breaks dashes
                corners = pixels.toList()
                painter.drawLines([end for pair in pairwise(corners) for end in pair])
            else:
                painter.drawPolyline(pixels)
        painter.setWorldTransform(to_pixels)
