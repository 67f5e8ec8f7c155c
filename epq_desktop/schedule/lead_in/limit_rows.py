"""The plan's limits on the first runs. Each gives way, at a price, to prevent a shortage."""

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.schedule.breaches import lead_in_periods
from epq_desktop.schedule.lead_in.start import BROKEN_LIMIT
from epq_desktop.schedule.lead_in.variables import RunVariables

_MOST_KEPT_FOR_PACKS = 0.1  # of the budget


def add_limits(program: RunVariables) -> None:
    line, settings = program.line, program.line.problem.settings
    scale = line.hours / line.period
    longest = np.minimum(line.data.max_interval[program.product], settings.max_cycle or np.inf)
    _limit_intervals(program, longest * scale, 1)
    _limit_intervals(program, np.full(program.count, (settings.min_cycle or np.inf) * scale), -1)
    _limit_gaps_to_plan(program, longest * scale)
    _limit_ages(program)
    if settings.budget and program.count:
        _limit_spending(program, settings.budget)


def _limit_intervals(program: RunVariables, bound: Floats, sign: int) -> None:
    """From above with a sign of 1, and from below with -1."""
    if len(runs := np.flatnonzero(program.again & np.isfinite(bound))):
        before = program.before[runs]
        stopped = program.stopped[runs] - program.stopped[before]
        rows = program.rows(len(runs), high=sign * (bound[runs] - stopped))
        program.add(rows, program.begin[runs], sign)
        program.add(rows, program.begin[before], -sign)
        program.allow(rows, BROKEN_LIMIT, runs)


def _limit_gaps_to_plan(program: RunVariables, longest: Floats) -> None:
    """The longest interval also holds from a product's last listed run to its planned one."""
    line, is_last = program.line, np.ones(program.count, bool)
    is_last[program.before[program.again]] = False
    if len(runs := np.flatnonzero(is_last & np.isfinite(longest))):
        starts = (line.first_needs(program.listed.joins_at) + line.may_wait) / line.period
        room = longest[runs] + program.stopped[runs] - starts[program.product[runs]]
        rows = program.rows(len(runs), high=room)
        program.add(rows, program.join)
        program.add(rows, program.begin[runs], -1)
        program.allow(rows, BROKEN_LIMIT, runs)


def _limit_ages(program: RunVariables) -> None:
    line = program.line
    life = (line.data.shelf_life * line.hours - line.safety_cover)[program.product] / line.period
    if len(runs := np.flatnonzero(np.isfinite(life))):
        rows = program.rows(len(runs), high=life[runs] + program.stopped[runs])
        program.add(rows, program.until[runs])
        program.add(rows, program.begin[runs], -1)
        program.allow(rows, BROKEN_LIMIT, runs)


def _limit_spending(program: RunVariables, budget: float) -> None:
    """Rounding may add a pack to each run."""
    line, product = program.line, program.product
    periods = lead_in_periods(product)
    spend = (line.data.making_cost / line.cover_per_unit)[product] * line.period
    packs = np.bincount(periods, (line.data.making_cost * line.rules.step)[product])
    rows = program.rows(periods[-1] + 1, high=1 - np.minimum(packs / budget, _MOST_KEPT_FOR_PACKS))
    program.add(rows[periods], program.cover, spend / budget)
    program.allow(rows, BROKEN_LIMIT)
