"""Stock over time. Backlog counts as negative stock."""

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.model.plan import Plan


def first_production(plan: Plan) -> Floats:
    return plan.first_setups + plan.problem.data.setup_time


def stock_profile(plan: Plan, product: int, until: float) -> tuple[Floats, Floats]:
    """Times and stock at every change of phase, over whole cycles that cover 0 to `until`.

    Segment j lies in phase j % 5 of `PHASES`.
    """
    cycle = plan.cycle
    length = float(cycle.length[product])
    durations = np.maximum([phase[product] for phase in cycle.phase_times], 0)
    peak, built = cycle.peak_stock[product], cycle.stock_after_production[product]
    levels = np.array([-cycle.backlog[product], 0, built, peak, 0])
    starts = first_production(plan)[product] + length * np.arange(-1, np.ceil(until / length) + 1)
    times = (starts[:, None] + np.cumsum(durations) - durations).ravel()
    return times[:-4], np.tile(levels, len(starts))[:-4]


def shared_peak_area(plan: Plan) -> float:
    """The most floor that is ever covered at once, if products may use each other's places."""
    cycle, data, layout = plan.cycle, plan.problem.data, plan.layout
    # Three repetitions: in the middle one, every product's stock is complete.
    counts = 3 * layout.periods // layout.every
    product = np.repeat(np.arange(len(counts)), counts)
    run = np.arange(len(product)) - np.repeat(np.cumsum(counts) - counts, counts)
    changes = np.cumsum(np.maximum(cycle.phase_times[:4], 0), axis=0) + first_production(plan)
    g, r, d = data.build_rate, data.rework_build_rate, data.demand
    bends = np.array([g, r - g, -d - r, d]) * data.unit_space
    times = (changes[:, product] + run * cycle.length[product]).ravel()
    order = np.argsort(times, kind="stable")
    slopes = np.cumsum(bends[:, product].ravel()[order])
    return float(np.cumsum(slopes[:-1] * np.diff(times[order])).max(initial=0))
