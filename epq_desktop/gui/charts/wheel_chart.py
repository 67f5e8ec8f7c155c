"""The wheel as a ring, beside the machine's load in each period."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainterPath
from PySide6.QtWidgets import QGraphicsPathItem

from epq_desktop.base.figures import figure
from epq_desktop.gui.charts.base import GREY, Chart, drawn_products, faded, short
from epq_desktop.model.plan import Plan
from epq_desktop.presentation.palette import product_colour
from epq_desktop.presentation.plan_tables import days

_HOLE = 0.55


class WheelChart(Chart):
    def __init__(self, on_paper: bool = False) -> None:
        super().__init__("The wheel and its periods", on_paper)
        self._ring, self._loads = self.add_plot(0, 0), self.add_plot(0, 1)
        self._legend = self.add_legend(1, 6, across=2)
        self._ring.hideAxis("left")
        self._ring.hideAxis("bottom")
        self._ring.setAspectLocked()
        self._ring.invertY()
        self._loads.showGrid(y=True, alpha=0.2)

    def show_plan(self, plan: Plan) -> None:
        self.draw(lambda: self._draw_plan(plan))

    def _draw_plan(self, plan: Plan) -> None:
        layout, periods = plan.longest.order.layout, plan.longest.order.layout.periods
        shown = sorted(drawn_products(plan), key=lambda index: layout.every[index])
        shares = plan.by_product.busy_time / plan.base_period
        loads, numbers = layout.runs_in @ shares, np.arange(1, periods + 1)

        self._arc(0, 1, faded(GREY, 45))
        for period, load in enumerate(loads.tolist()):
            self._arc(period / periods, load / periods, GREY)
        self._loads.addItem(
            pg.BarGraphItem(
                x=numbers, width=0.8, height=100 * loads, brush=GREY, pen=pg.mkPen(None)
            )
        )
        level = np.zeros(periods)
        for index in shown:
            first, every = (
                plan.longest.first_setups[index] / plan.cycle_length,
                int(layout.every[index]),
            )
            for run in range(periods // every):
                self._arc(
                    first + run * every / periods, shares[index] / periods, product_colour(index)
                )
            height = 100 * shares[index] * layout.runs_in[:, index]
            self._loads.addItem(
                pg.BarGraphItem(
                    x=numbers,
                    width=0.8,
                    y0=level,
                    height=height,
                    brush=product_colour(index),
                    pen=pg.mkPen(None),
                )
            )
            level = level + height

        numbered = numbers[:: max(1, periods // 16)].tolist()
        for number in numbered:
            edge, middle = (2 * math.pi * (number - part) / periods for part in (1, 0.5))
            radii = np.array([_HOLE - 0.04, 1.06])
            self._ring.addItem(
                pg.PlotCurveItem(
                    radii * math.sin(edge),
                    -radii * math.cos(edge),
                    pen=pg.mkPen(self.ink),
                    antialias=True,
                )
            )
            self.write(
                self._ring,
                str(number),
                1.13 * math.sin(middle),
                -1.13 * math.cos(middle),
                (0.5, 0.5),
            )
        centre = f"{periods} × {figure(days(plan))} days"
        self.write(self._ring, centre, 0, 0, (0.5, 0.5))
        self._ring.setRange(xRange=(-1.2, 1.2), yRange=(-1.2, 1.2), padding=0)
        self._loads.addItem(
            pg.InfiniteLine(100, 0, pen=pg.mkPen(self.ink, style=Qt.PenStyle.DashLine))
        )
        self._loads.getAxis("bottom").setTicks([[(number, str(number)) for number in numbered]])
        self._loads.setRange(xRange=(0.4, periods + 0.6), yRange=(0, 105), padding=0)
        self.label(self._loads, "Machine load (%)", "Period")
        entries: list[tuple[str, Any]] = [
            (short(plan.problem.products[i], 16), product_colour(i)) for i in sorted(shown)
        ]
        entries += [("Other products", GREY)] * (len(shown) < len(shares)) + [
            ("Idle", faded(GREY, 45))
        ]
        self._legend.fill(entries, self.ink)

    def _arc(self, start: float, length: float, brush: Any) -> None:
        """Clockwise from the top, in turns."""
        outer, inner = (QRectF(-radius, -radius, 2 * radius, 2 * radius) for radius in (1, _HOLE))
        begin, sweep = 90 - 360 * start, -360 * length
        path = QPainterPath()
        path.arcMoveTo(outer, begin)
        path.arcTo(outer, begin, sweep)
        path.arcTo(inner, begin + sweep, -sweep)
        item = QGraphicsPathItem(path)
        item.setBrush(pg.mkBrush(brush))
        item.setPen(pg.mkPen(None))
        self._ring.addItem(item)
