"""A lane for each machine, beside its load."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, qGray

from epq_desktop.base.figures import percent
from epq_desktop.gui.charts.base import GREY, PlanChart, short
from epq_desktop.gui.charts.runs import IDLE, MOST_RUNS, Bars, describe_run, run_at, run_product
from epq_desktop.gui.state.shown import Shown
from epq_desktop.model.timetable import Timetable

_LANE_PIXELS, _AXIS_PIXELS, _LOAD_PIXELS = 34, 58, 170
_THICKNESS = 0.72
_LEAST_NAMED, _FEWEST_LETTERS = 0.03, 3
_MOST_REPETITIONS = 12  # of the shortest cycle, so that its runs can still be seen


def _ink_on(colour: QColor) -> QColor:
    return QColor("black" if qGray(colour.rgb()) > 135 else "white")


class PlantChart(PlanChart):
    def __init__(self, on_paper: bool = False) -> None:
        super().__init__("The machines' runs and load", on_paper)
        self._lanes, self._loads = self.add_plot(0, 0), self.add_plot(0, 1)
        self._loads.hideAxis("left")
        self._loads.setMaximumWidth(_LOAD_PIXELS)
        self._shown: list[Timetable | None] = []
        self._names: list[tuple[Any, str, float]] = []  # each with the days that it has room in
        self._lanes.vb.sigResized.connect(self._fit_names)
        for plot in self.plots:
            plot.invertY()

    def draw_plan(self, shown: Shown) -> None:
        problem, in_use = shown.plan.problem, {t.machine: t for t in shown.timetables}
        names = [shown.machine] if shown.machine else [m.name for m in problem.machines]
        self._shown, self._names = [in_use.get(name) for name in names], []
        lengths = [timetable.length for timetable in shown.timetables]
        span = min(max(lengths), _MOST_REPETITIONS * float(np.median(lengths)))
        runs, loads, per_day = Bars(_THICKNESS), Bars(_THICKNESS), problem.settings.per("day")
        for lane, timetable in enumerate(self._shown):
            runs.add(lane, 0, span * per_day, IDLE)
            loads.add(lane, 0, 100, IDLE)
            load = timetable.load if timetable else 0.0
            if timetable:
                self._draw_lane(shown, timetable, lane, span, runs)
                setups = 100 * float(timetable.setup_time.sum()) / timetable.length
                loads.add(lane, 0, 100 * load - setups, GREY)
                loads.add(lane, 100 * load - setups, setups, self.ink)
            self.write(self._loads, percent(load, 0), 101, lane, (0, 0.5))
        runs.draw_on(self._lanes)
        loads.draw_on(self._loads)
        labels, axis = [short(name, 16) for name in names], self._lanes.getAxis("left")
        axis.setTicks([list(enumerate(labels))])
        axis.setWidth(max(map(self.fontMetrics().horizontalAdvance, labels)) + 16)
        self._loads.getAxis("bottom").setTicks([[(at, f"{at}") for at in (0, 50, 100)]])
        rows = -0.55, len(names) - 0.45
        self._lanes.setRange(xRange=(0, span * per_day), yRange=rows, padding=0)
        self._loads.setRange(xRange=(-8, 136), yRange=rows, padding=0)
        self.label(self._lanes, None, "Working days; a mark ends each cycle")
        self.label(self._loads, None, "Load (%)")
        self.setFixedHeight(_AXIS_PIXELS + _LANE_PIXELS * len(names))
        self._fit_names()

    def _fit_names(self) -> None:
        per_day = self._lanes.vb.width() / self._lanes.viewRange()[0][1]
        for item, name, days in self._names:
            room = int(days * per_day) - 6
            text = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, room)
            item.setText(text if text == name or len(text) > _FEWEST_LETTERS else "")

    def _draw_lane(self, shown: Shown, t: Timetable, lane: int, span: float, bars: Bars) -> None:
        per_day, repetitions = t.problem.settings.per("day"), math.ceil(span / t.length) + 1
        if repetitions * len(t.cover) > 2 * MOST_RUNS:
            bars.add(lane, 0, span * per_day, GREY)
            return
        repeats = t.length * np.arange(-1, repetitions)
        for run in range(len(t.cover)):
            product = run_product(t, run)
            colour = QColor(shown.colour(product))
            colour.setAlpha(255 if shown.product in (None, product) else 90)
            making = t.production_start[run] + repeats, t.cycle.machine_time[run]
            bars.add(lane, making[0] * per_day, making[1] * per_day, colour)
            if _LEAST_NAMED * span < making[1] < span - t.production_start[run]:
                middle = (t.production_start[run] + making[1] / 2) * per_day
                item = self.write(self._lanes, "", middle, lane, (0.5, 0.5))
                item.setColor(self.ink if colour.alpha() < 255 else _ink_on(colour))
                item.setZValue(1)
                self._names.append((item, short(product, 30), making[1] * per_day))
            setups = (t.setup_start[run] + repeats) * per_day
            bars.add(lane, setups, t.setup_time[run] * per_day, self.ink)
        ends = np.repeat(repeats[2:] * per_day, 2)
        heights = np.resize([lane - 0.46, lane + 0.46], len(ends))
        pen = pg.mkPen(self.ink, width=2, style=Qt.PenStyle.DotLine)
        marks = pg.PlotCurveItem(ends, heights, connect="pairs", pen=pen)
        marks.setZValue(1)
        self._lanes.addItem(marks)

    def found_at(self, position: QPointF) -> tuple[str | None, str]:
        point = self.point_in(self._lanes, position)
        lane, (first, last) = round(point.y()), self._lanes.viewRange()[0]
        timetable = self._shown[lane] if 0 <= lane < len(self._shown) else None
        if timetable and first <= point.x() <= last:
            run = run_at(timetable, point.x() / timetable.problem.settings.per("day"))
            if run is not None:
                return run_product(timetable, run), describe_run(timetable, run)
        return None, ""
