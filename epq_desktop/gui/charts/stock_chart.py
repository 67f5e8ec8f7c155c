"""Stock over time, above the runs' Gantt chart on the same time axis."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QResizeEvent

from epq_desktop.base.arrays import Floats
from epq_desktop.base.figures import figure
from epq_desktop.gui.charts.base import GREY, PlanChart, faded, short
from epq_desktop.gui.charts.curves import Curves
from epq_desktop.gui.charts.runs import (
    IDLE,
    MOST_RUNS,
    Bars,
    describe_run,
    run_at,
    run_product,
    runs_of,
    runs_to_draw,
)
from epq_desktop.gui.state.shown import Shown
from epq_desktop.model.cycle import PHASES
from epq_desktop.model.stock import stock_profile
from epq_desktop.model.timetable import Timetable
from epq_desktop.presentation.units import heading, units_of

_PHASE_COLOURS = ("#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
_PHASE_ALPHA, _REWORK_ALPHA = 50, 100
_MOST_REPETITIONS = 30  # of the quickest machine, when another's cycle is far longer
_LANE_HEIGHT, _MOST_LANE_HEIGHT = 14, 220
_HEIGHT_WITHOUT_LANES, _LANE_LEEWAY = 330, 60  # pixels that leave the stock readable
# For products that share a colour, as some do where there are more than twelve.
_STROKES = (
    (Qt.PenStyle.SolidLine, ()),
    (Qt.PenStyle.DashLine, ("╍",)),
    (Qt.PenStyle.DotLine, ("┅",)),
)


class StockChart(PlanChart):
    def __init__(self, on_paper: bool = False) -> None:
        self._shown: Shown | None = None
        super().__init__("Stock and machine over time", on_paper)
        self._legend = self.add_legend(0, 6)
        self._stock, self._gantt = self.add_plot(1), self.add_plot(2)
        self._key = self.add_legend(3, 5)
        self._stock.getAxis("bottom").setStyle(showValues=False)
        self._stock.showGrid(y=True, alpha=0.12)
        self._gantt.invertY()
        self._gantt.getAxis("left").setStyle(tickLength=0)
        for plot in self.plots:
            plot.getAxis("left").setWidth(112)
        self._profiles: dict[str, tuple[Floats, Floats]] = {}  # in days and units
        self._lanes: list[tuple[Timetable, str | None]] = []  # of one product, or a whole machine
        self._cursors: list[Any] = []
        self._until, self._per_day, self._unit = 0.0, 1.0, ""

    def draw_plan(self, shown: Shown) -> None:
        self._shown, longest = shown, shown.part.longest
        self._per_day = shown.plan.problem.settings.per("day")
        self._unit = units_of(shown.plan.problem).quantity
        until = min(
            (2 if longest.order.periods <= 2 else 1) * longest.length,
            _MOST_REPETITIONS * min(timetable.length for timetable in shown.timetables),
        )
        self._until = until * self._per_day
        self._draw_stock(shown, until)
        self._draw_lanes(shown, until)
        self._cursors = [pg.InfiniteLine(0, pen=pg.mkPen(faded(self.ink, 140))) for _ in self.plots]
        for plot, cursor in zip(self.plots, self._cursors, strict=True):
            plot.addItem(cursor, ignoreBounds=True)
            cursor.hide()
            plot.setXRange(0, self._until, padding=0.008)
        self.label(self._stock, heading("Stock", self._unit), None)
        self.label(self._gantt, None, "Time (working days)")

    def _draw_stock(self, shown: Shown, until: float) -> None:
        self._profiles, entries, curves = {}, [], Curves()
        colours: list[str] = []
        for name in shown.drawn() if shown.product is None else [shown.product]:
            times, levels = stock_profile(shown.plan, shown.row(name), until)
            self._profiles[name] = times * self._per_day, levels
            colour = shown.colour(name)
            style, sign = _STROKES[colours.count(colour) % len(_STROKES)]
            colours.append(colour)
            entries.append((short(name), colour, *sign))
            curves.add(*self._profiles[name], pg.mkPen(colour, width=2, style=style))
        self._stock.addItem(curves, ignoreBounds=True)
        low = min(0, *(levels.min() for _, levels in self._profiles.values()))
        high = max(1e-9, *(levels.max() for _, levels in self._profiles.values()))
        self._stock.addItem(pg.InfiniteLine(0, 0, pen=pg.mkPen(self.ink)))
        self._stock.setYRange(low, high, padding=0.06)
        if shown.product is None:
            self._legend.fill(entries, self.ink)
            return
        self._shade_phases(self._profiles[shown.product][0], low, high)
        if safety := float(shown.plan.by_product.safety_stock[shown.row(shown.product)]):
            pen = pg.mkPen(self.ink, style=Qt.PenStyle.DashLine)
            self._stock.addItem(pg.InfiniteLine(safety, 0, pen=pen))
            self.write(self._stock, f"Safety stock: {figure(safety)}", 0, safety, (0, 0))

    def _shade_phases(self, times: Floats, low: float, high: float) -> None:
        bands, entries = Bars(3 * (high - low)), []
        for at, (phase, colour) in enumerate(zip(PHASES, _PHASE_COLOURS, strict=True)):
            starts, ends = times[at:-1:5], times[at + 1 :: 5]
            if (ends - starts).max() > 1e-9 * self._until:  # more than rounding
                bands.add((low + high) / 2, starts, ends - starts, faded(colour, _PHASE_ALPHA))
                entries.append((phase, faded(colour, _PHASE_ALPHA)))
        bands.draw_on(self._stock)
        self._stock.items[-1].setZValue(-10)
        self._legend.fill(entries, self.ink)

    def _draw_lanes(self, shown: Shown, until: float) -> None:
        """A lane per machine. Where there is room, a lone machine has one per product too."""
        with_products = len(shown.timetables) == 1 and self._has_room_for_lanes(shown)
        self._lanes = [(timetable, None) for timetable in shown.timetables]
        if with_products:
            [only] = shown.timetables
            in_order = sorted(shown.drawn(), key=lambda name: runs_of(only, name)[0])
            self._lanes[:0] = [(only, name) for name in in_order]
        bars = Bars(0.72)
        for lane, (timetable, product) in enumerate(self._lanes):
            shifts = timetable.length * np.arange(-1, math.ceil(until / timetable.length))
            if product is None:
                self._add_background(bars, lane, timetable, shifts)
                runs = runs_to_draw(timetable, shown)
            else:
                runs = [(run, QColor(shown.colour(product))) for run in runs_of(timetable, product)]
            self._add_runs(bars, lane, timetable, runs, shifts)
        bars.draw_on(self._gantt)
        labels = [short(name or t.machine or "Machine", 16) for t, name in self._lanes]
        self._gantt.getAxis("left").setTicks([list(enumerate(labels))])
        self._gantt.setYRange(-0.6, len(labels) - 0.4, padding=0)
        each = _LANE_HEIGHT if len(labels) > len(shown.timetables) else 2 * _LANE_HEIGHT
        self._gantt.setFixedHeight(min(each * len(labels), _MOST_LANE_HEIGHT) + 44)
        self._fill_key(shown)

    def _has_room_for_lanes(self, shown: Shown) -> bool:
        """Lanes that are there stay a little longer, so that they do not come and go."""
        leeway = _LANE_LEEWAY * any(product for _, product in self._lanes)
        return self.height() + leeway - _LANE_HEIGHT * len(shown.drawn()) >= _HEIGHT_WITHOUT_LANES

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        shown = self._shown if self._shown and len(self._shown.timetables) == 1 else None
        if shown and self._has_room_for_lanes(shown) != (len(self._lanes) > 1):
            self.show_part(shown)

    def _add_background(self, bars: Bars, lane: int, timetable: Timetable, shifts: Floats) -> None:
        bars.add(lane, 0, self._until, IDLE)
        if len(timetable.cover) > MOST_RUNS:
            busy = timetable.order.per_period(timetable.busy_time) * self._per_day
            for shift in shifts.tolist():
                bars.add(lane, (timetable.period_starts + shift) * self._per_day, busy, GREY)

    def _add_runs(
        self, bars: Bars, lane: int, timetable: Timetable, runs: list[Any], shifts: Floats
    ) -> None:
        t = timetable
        edges = np.array([t.setup_start, t.production_start, t.rework_start, t.end]) * self._per_day
        for run, colour in runs:
            for part, brush in enumerate((self.ink, colour, faded(colour, _REWORK_ALPHA))):
                start, end = edges[part : part + 2, run]
                bars.add(lane, start + shifts * self._per_day, end - start, brush)

    def _fill_key(self, shown: Shown) -> None:
        first, timetables = shown.colour(shown.drawn()[0]), shown.timetables
        has_rules = any(t.problem.changeovers for t in timetables)
        entries = [
            (
                "Changeover" if has_rules else "Setup",
                self.ink,
                any(t.setup_time.any() for t in timetables),
            ),
            ("Production", first, True),
            ("Rework", faded(first, _REWORK_ALPHA), shown.part.problem.data.defect_rate.any()),
            ("Other products", GREY, shown.drawn_note),
            ("Idle", IDLE, True),
        ]
        self._key.fill([(label, colour) for label, colour, occurs in entries if occurs], self.ink)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        day = self.point_in(self._stock, event.position()).x()
        for cursor in self._cursors:
            cursor.setVisible(0 <= day <= self._until)
            cursor.setPos(day)
        super().mouseMoveEvent(event)

    def found_at(self, position: QPointF) -> tuple[str | None, str]:
        point, lane = self.point_in(self._stock, position), self.point_in(self._gantt, position).y()
        if not (self._profiles and 0 <= point.x() <= self._until):
            return None, ""
        if lane < -0.6:
            return self._nearest(point.x(), point.y()), self.describe(point.x(), point.y())
        if 0 <= round(lane) < len(self._lanes):
            timetable, product = self._lanes[round(lane)]
            run = run_at(timetable, point.x() / self._per_day)
            if run is not None and product in (None, run_product(timetable, run)):
                return run_product(timetable, run), describe_run(timetable, run)
        return None, ""

    def _nearest(self, day: float, near: float) -> str:
        return min(self._profiles, key=lambda n: abs(np.interp(day, *self._profiles[n]) - near))

    def describe(self, day: float, near: float) -> str:
        """The product whose stock on that day is nearest to `near`."""
        name = self._nearest(day, near)
        times, levels = self._profiles[name]
        level = float(np.interp(day, times, levels))
        phase = PHASES[(int(np.searchsorted(times, day, "right")) - 1) % len(PHASES)]
        amount = f"{figure(abs(level))} {self._unit} {'in stock' if level >= 0 else 'of backlog'}"
        return f"Day {figure(day)}: {short(name, 30)}, {amount} ({phase.lower()})"
