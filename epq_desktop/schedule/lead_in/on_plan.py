"""Carrying on, where today's stock is nearly what the plan has at some point of its cycle.

A planner who followed last week's list and pastes the stock again should get the same runs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from epq_desktop.schedule.breaches import MINUTE
from epq_desktop.schedule.course import Course, course_from_stock
from epq_desktop.schedule.lead_in.start import Start

_MOST_URGENT, _MOST_PLACES = 4, 128  # the next run is looked for among these products' runs
_NEARLY = 0.2  # of a product's interval: the most stock beyond the plan's


class _Place(NamedTuple):
    """The plan's run that comes next, and between which hours the stock says that it starts."""

    surplus: float  # the largest, as a share of its product's interval
    run: int
    earliest: float
    latest: float


def _place(start: Start, run: int) -> _Place:
    line = start.line
    spare = start.runs_out - line.first_needs(run)
    latest = float(spare.min())
    # Rounding leaves a product up to a pack ahead, and a run under way up to its lot.
    ahead = line.ahead.copy()
    if line.repetition.product[run] == line.running:
        ahead[line.running] += line.lots[run]
    beyond = spare - ahead * line.cover_per_unit
    surplus = float(np.max((beyond - latest) / line.interval))
    return _Place(max(surplus, 0), run, min(float(beyond.max()), latest), latest)


def _courses(start: Start, horizon: float) -> Iterator[Course]:
    line = start.line
    urgent = np.argsort(start.empty, kind="stable")[:_MOST_URGENT]
    products = line.repetition.product
    runs = np.flatnonzero(np.isin(products, urgent) | (products == line.running))
    places = sorted(_place(start, run) for run in runs[:_MOST_PLACES].tolist())
    for place in places[:_MOST_URGENT]:
        if place.surplus <= _NEARLY:
            for begin in np.unique(np.linspace(place.earliest, place.latest, 4))[::-1].tolist():
                slots = line.planned_from(place.run, begin, line.last_hour(horizon))
                yield course_from_stock(line, slots, start.on_hand, horizon, start.pausing, False)


def _keeps_to_plan(course: Course) -> bool:
    line, runs = course.line, course.runs
    goes_on = (runs.slot == 0) & (runs.product == line.running)
    return not (
        (runs.early[~goes_on] < -MINUTE).any()
        or line.setups_along(runs.product).forbidden.any()
        or course.projection.stock_outs
        or any(breach.cause == "stock" for breach in course.breaches)
    )


def carried_on(start: Start, horizon: float) -> Course | None:
    """The plan's own runs in their order, if they are all in time."""
    return next(filter(_keeps_to_plan, _courses(start, horizon)), None)
