"""Stock over time, above the machine's Gantt chart on the same time axis."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtGui import QMouseEvent

from epq_desktop.base.arrays import Floats
from epq_desktop.base.figures import figure
from epq_desktop.gui.charts.base import GREY, Chart, drawn_products, faded, short
from epq_desktop.model.cycle import PHASES
from epq_desktop.model.plan import Plan
from epq_desktop.model.stock import stock_profile
from epq_desktop.presentation.palette import product_colour

_PHASE_COLOURS = ("#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
_PHASE_ALPHA = 70


class StockChart(Chart):
    hovered = Signal(str)

    def __init__(self, on_paper: bool = False) -> None:
        super().__init__("Stock and machine over time", on_paper)
        self._legend = self.add_legend(0, 5)
        self._stock, self._gantt = self.add_plot(1), self.add_plot(2)
        self._key = self.add_legend(3, 4)
        self._stock.getAxis("bottom").setStyle(showValues=False)
        self._stock.showGrid(y=True, alpha=0.25)
        self._gantt.invertY()
        self._gantt.getAxis("left").setStyle(tickLength=0)
        for plot in self.plots:
            plot.getAxis("left").setWidth(112)
        self._profiles: dict[str, tuple[Floats, Floats]] = {}
        self._cursors: list[Any] = []
        self._until = 0.0

    def show_plan(self, plan: Plan, product: int | None = None) -> None:
        self.draw(lambda: self._draw_plan(plan, product))

    def _draw_plan(self, plan: Plan, product: int | None) -> None:
        repetitions = 2 if plan.longest.order.layout.periods <= 2 else 1
        per_day = plan.problem.settings.per("day")
        self._until = repetitions * plan.cycle_length * per_day
        rows = drawn_products(plan)
        shown = rows if product is None else [product]
        names, self._profiles = plan.problem.products, {}
        for index in shown:
            times, levels = stock_profile(plan, index, repetitions * plan.cycle_length)
            self._profiles[names[index]] = times * per_day, levels
            pen = pg.mkPen(product_colour(index), width=2)
            self._stock.addItem(pg.PlotCurveItem(times * per_day, levels, pen=pen, antialias=True))
        low = min(0, *(levels.min() for _, levels in self._profiles.values()))
        high = max(1e-9, *(levels.max() for _, levels in self._profiles.values()))
        self._stock.addItem(pg.InfiniteLine(0, 0, pen=pg.mkPen(self.ink)))
        self._stock.setYRange(low, high, padding=0.06)
        if product is None:
            self._legend.fill([(short(names[i]), product_colour(i)) for i in shown], self.ink)
        else:
            self._shade_phases(self._profiles[names[product]][0], low, high)
        self._draw_machine(
            plan, sorted({*rows, *shown}, key=lambda i: plan.longest.first_setups[i]), repetitions
        )
        self._cursors = [pg.InfiniteLine(0, pen=pg.mkPen(faded(self.ink, 140))) for _ in self.plots]
        for plot, cursor in zip(self.plots, self._cursors, strict=True):
            plot.addItem(cursor, ignoreBounds=True)
            cursor.hide()
            plot.setXRange(0, self._until, padding=0.008)
        self.label(self._stock, "Stock (units)", None)
        self.label(self._gantt, None, "Time (working days)")

    def _shade_phases(self, times: Floats, low: float, high: float) -> None:
        brushes = [faded(colour, _PHASE_ALPHA) for colour in _PHASE_COLOURS]
        for phase, brush in enumerate(brushes):
            starts, ends = times[phase:-1:5], times[phase + 1 :: 5]
            bands = pg.BarGraphItem(
                x0=starts,
                x1=ends,
                y0=low - high,
                y1=2 * high - low,
                brush=brush,
                pen=pg.mkPen(None),
            )
            bands.setZValue(-10)
            self._stock.addItem(bands)
        self._legend.fill(list(zip(PHASES, brushes, strict=True)), self.ink)

    def _draw_machine(self, plan: Plan, rows: list[int], repetitions: int) -> None:
        per_day, cycle, layout = (
            plan.problem.settings.per("day"),
            plan.longest.mean_cycle,
            plan.longest.order.layout,
        )
        starts, widths, lines, brushes = [], [], [], []

        def bars(line: int, begins: Floats, width: Any, brush: Any) -> None:
            starts.append(begins * per_day)
            widths.append(np.maximum(width, 0) * per_day + 0 * begins)
            lines.append(np.full(len(begins), line))
            brushes.extend([pg.mkBrush(brush)] * len(begins))

        for line, index in enumerate(rows):
            at = plan.longest.first_setups[index] + cycle.length[index] * np.arange(
                repetitions * layout.periods // layout.every[index]
            )
            for width, brush in (
                (plan.problem.data.setup_time[index], self.ink),
                (cycle.production_time[index], product_colour(index)),
                (cycle.rework_time[index], faded(product_colour(index), 100)),
            ):
                bars(line, at, width, brush)
                at = at + width
        busy = np.tile(plan.longest.order.per_period(plan.longest.busy_time), repetitions)
        periods = plan.base_period * np.arange(len(busy))
        labels = [short(plan.problem.products[index], 16) for index in rows]
        if len(rows) < len(layout.every):
            bars(len(labels), periods, busy, GREY)
            labels.append("All products")
        bars(len(labels), periods + busy, plan.base_period - busy, faded(GREY, 70))
        labels.append("Idle")
        self._gantt.addItem(
            pg.BarGraphItem(
                x0=np.concatenate(starts),
                width=np.concatenate(widths),
                y=np.concatenate(lines),
                height=0.72,
                brushes=brushes,
                pen=pg.mkPen(None),
            )
        )
        self._gantt.getAxis("left").setTicks([list(enumerate(labels))])
        self._gantt.setYRange(-0.6, len(labels) - 0.4, padding=0)
        self._gantt.setFixedHeight(14 * len(labels) + 44)
        first = product_colour(rows[0])
        self._key.fill(
            [
                ("Setup", self.ink),
                ("Production", first),
                ("Rework", faded(first, 100)),
                ("Idle", faded(GREY, 70)),
            ],
            self.ink,
        )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = self.point_in(self._stock, event.position())
        inside = bool(self._profiles) and 0 <= point.x() <= self._until
        for cursor in self._cursors:
            cursor.setVisible(inside)
            cursor.setPos(point.x())
        self.hovered.emit(self.describe(point.x(), point.y()) if inside else "")

    def describe(self, day: float, near: float) -> str:
        """The product whose stock on that day is nearest to `near`."""
        levels = {name: float(np.interp(day, *profile)) for name, profile in self._profiles.items()}
        name = min(levels, key=lambda one: abs(levels[one] - near))
        phase = PHASES[(int(np.searchsorted(self._profiles[name][0], day, "right")) - 1) % 5]
        amount = (
            f"{figure(abs(levels[name]))} units {'in stock' if levels[name] >= 0 else 'of backlog'}"
        )
        return f"Day {figure(day)}: {short(name, 30)}, {amount} ({phase.lower()})"
