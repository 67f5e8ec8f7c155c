"""How the charts colour and describe a machine's runs."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QBrush, QColor

from epq_desktop.base.arrays import Floats, Ints
from epq_desktop.base.figures import figure
from epq_desktop.gui.charts.base import GREY, faded, short
from epq_desktop.gui.state.shown import Shown
from epq_desktop.model.timetable import Timetable
from epq_desktop.presentation.units import units_of

IDLE = faded(GREY, 60)
MOST_RUNS = 600  # beyond this, a run is thinner than a pixel


def runs_of(timetable: Timetable, product: str) -> Ints:
    return np.flatnonzero(timetable.order.product == timetable.problem.products.index(product))


def run_product(timetable: Timetable, run: int) -> str:
    return timetable.problem.products[timetable.order.product[run]]


def runs_to_draw(timetable: Timetable, shown: Shown) -> list[tuple[int, QColor]]:
    """Each with its colour, which is grey for a product that the chart does not name.

    Of very many runs, only the named products' are drawn one by one.
    """
    named, names = set(shown.drawn()), timetable.problem.products
    runs = np.arange(len(timetable.cover))
    if len(runs) > MOST_RUNS:
        rows = [row for row, name in enumerate(names) if name in named]
        runs = runs[np.isin(timetable.order.product, rows)]
    products = (run_product(timetable, run) for run in runs.tolist())
    colours = (QColor(shown.colour(name) if name in named else GREY) for name in products)
    return list(zip(runs.tolist(), colours, strict=True))


def period_lengths(timetable: Timetable) -> Floats:
    starts = timetable.period_starts
    return np.diff(starts, append=starts[0] + timetable.length)


def run_at(timetable: Timetable, time: float) -> int | None:
    """The run that has the machine at this time of any repetition."""
    going_on = np.flatnonzero(
        (time - timetable.setup_start) % timetable.length < timetable.busy_time
    )
    return int(going_on[0]) if len(going_on) else None


def describe_run(timetable: Timetable, run: int) -> str:
    per_hour = timetable.problem.settings.per("hour")
    setup = f"{figure(float(timetable.setup_time[run]) * per_hour)} h"
    if timetable.problem.changeovers:
        setup = f"{setup} changeover from {short(run_product(timetable, run - 1))}"
    else:
        setup = f"{setup} setup"
    lot, hours = timetable.cycle.lot_size[run], timetable.cycle.machine_time[run] * per_hour
    return (
        f"{short(run_product(timetable, run))}: {setup}, "
        f"{figure(float(lot))} {units_of(timetable.problem).quantity} in {figure(float(hours))} h"
    )


class Bars:
    """Collects rectangles, since one item for all of them draws many times faster."""

    def __init__(self, thickness: float) -> None:
        self._thickness = thickness
        self._bars: list[tuple[float, float, float]] = []
        self._brushes: list[Any] = []

    def add(self, lane: float, starts: Any, lengths: Any, colour: QColor | str) -> None:
        if np.ndim(starts):
            pairs = zip(
                *(one.tolist() for one in np.broadcast_arrays(starts, lengths)), strict=True
            )
            added = [(lane, start, length) for start, length in pairs if length > 0]
        else:
            added = [(lane, starts, lengths)] if lengths > 0 else []
        self._bars += added
        self._brushes += [QBrush(QColor(colour))] * len(added)

    def draw_on(self, plot: Any) -> None:
        if not self._bars:
            return
        lanes, starts, lengths = np.array(self._bars).T
        shape = {"y": lanes, "height": self._thickness, "x0": starts, "width": lengths}
        plot.addItem(pg.BarGraphItem(**shape, brushes=self._brushes, pen=pg.mkPen(None)))
