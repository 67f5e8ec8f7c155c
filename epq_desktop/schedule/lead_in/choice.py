"""From the best lists to one machine's course, judged by what the rounded runs really do."""

from collections.abc import Iterator

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.base.progress import Progress
from epq_desktop.schedule.course import Course, course_from_stock
from epq_desktop.schedule.lead_in.on_plan import carried_on
from epq_desktop.schedule.lead_in.program import best_lead_in
from epq_desktop.schedule.lead_in.search import Search
from epq_desktop.schedule.lead_in.start import LeadIn, Start
from epq_desktop.schedule.line import Line
from epq_desktop.schedule.timing import must_pause
from epq_desktop.schedule.working_time import SECOND

_SURELY_LOST = 0.9  # of the sales that the program loses: rounding may let a run start sooner
_MOST_WHOLE_RUNS, _LONGEST_WHOLE_LIST = 16, 160
_NEGLIGIBLE = 0.02  # of a shortage, or of a period


def join_plan(
    line: Line, on_hand: Floats, horizon: float, progress: Progress
) -> tuple[Course, float]:
    """The course, and the hours of work before the start that would prevent every stock-out."""
    starts = list(_starts(line, on_hand))
    if course := carried_on(starts[0], horizon):
        return course, 0.0
    options = []
    for start in starts:
        search = Search(start, progress)
        search.run()
        course = _best_course(search, horizon)
        if not course.projection.stock_outs:
            return course, 0.0
        shortage = _shortage(start, course)
        options.append((shortage * (1 + _NEGLIGIBLE * len(options)), course, search))
        if shortage <= start.least_shortage * (1 + _NEGLIGIBLE):
            break
    _, course, search = min(options, key=lambda option: option[0])
    return course, _overtime(search)


def _starts(line: Line, on_hand: Floats) -> Iterator[Start]:
    """Each is tried only if those before it leave a stock-out."""
    pausing = must_pause(line)
    yield Start(line, on_hand, pausing)
    if line.stops and not pausing:
        yield Start(line, on_hand, pausing=True)
    if _is_coarse(line):
        yield Start(line, on_hand, pausing, leaves_room=False)


def _shortage(start: Start, course: Course) -> float:
    line, total, seen = start.line, 0.0, set()
    for one in course.projection.stock_outs:
        i = one.product
        total += start.weighed(i, one.units / line.demand[i] - line.may_wait[i], i not in seen)
        seen.add(i)
    return total


def _best_course(search: Search, horizon: float) -> Course:
    start, line = search.start, search.line
    until = line.last_hour(horizon)
    foreseen = int(np.count_nonzero(_late(start, search.best) > SECOND))
    ranked: list[tuple[float, int, int, Course]] = []
    for lead_in in _finalists(search):
        slots = lead_in.slots.followed_by(
            line.planned_from(lead_in.listed.joins_at, lead_in.join, until)
        )
        for merging in (True, False)[: 1 + bool(line.data.min_lot.any())]:
            course = course_from_stock(line, slots, start.on_hand, horizon, start.pausing, merging)
            ranked.append(
                (round(_shortage(start, course), 4), len(course.breaches), len(ranked), course)
            )
        if len(min(ranked)[-1].projection.stock_outs) <= foreseen and not (
            foreseen and _is_coarse(line)
        ):
            break
    return min(ranked)[-1]


def _is_coarse(line: Line) -> bool:
    return bool(line.rounding_hours.sum() > _NEGLIGIBLE * line.period)


def _late(start: Start, lead_in: LeadIn) -> Floats:
    slots = lead_in.slots
    empty = slots.runs_out + slots.may_wait + start.line.safety_cover[slots.product]
    return np.maximum(slots.start - empty, 0)


def _unmet(start: Start, lead_in: LeadIn) -> Floats:
    """The demand that meets an empty shelf before each run."""
    line, slots = start.line, lead_in.slots
    empty = np.maximum(slots.runs_out + line.safety_cover[slots.product], 0)
    return np.maximum(slots.start - empty, 0) * line.demand[slots.product]


def _finalists(search: Search) -> Iterator[LeadIn]:
    """The best lead-in; then, for when rounding spoils it, others and some in whole packs."""
    start, line = search.start, search.line
    losing = 1 - line.data.backorder_share
    for lead_in, lead in search.found:
        product = lead_in.slots.product
        for _ in range(2 * bool(losing[product].any())):
            sure = np.where(line.may_wait[product] > 0, 1, _SURELY_LOST)
            lost = sure * losing[product] * _unmet(start, lead_in)
            lead_in = best_lead_in(start, lead_in.listed, lead, lost) or lead_in
        yield lead_in
        whole = np.arange(len(product)) < _MOST_WHOLE_RUNS
        if len(product) <= _LONGEST_WHOLE_LIST:
            yield best_lead_in(start, lead_in.listed, lead, lead_in.slots.lost, whole) or lead_in


def _overtime(search: Search) -> float:
    """The least found. Infinite if hours before the start are not enough."""
    tried = (
        best_lead_in(search.start, one.listed, lead, overtime=True) for one, lead in search.found
    )
    return min((one.overtime for one in tried if one and not one.shortage), default=np.inf)
