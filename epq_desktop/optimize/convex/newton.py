"""An active-set Newton method on the pace and the few prices. Quick from a near start.

Given those unknowns every shortage has a closed form, so a step costs O(products).
"""

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.optimize.convex.program import Program, Rows

MOST_STEPS = 9


def best_shortages(program: Program, pace: Floats, pressure: Floats) -> Floats:
    """The x that minimises the Lagrangian, where `pressure` is its linear term in x."""
    give = 0.5 / np.maximum(program.curve, 1e-150)
    return np.minimum(np.maximum(program.centre - pace[:, None] * pressure * give, 0), 1)


def newton(
    program: Program, rows: Rows, pace: Floats, prices: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return pace, shortages and prices. They may be anything: the caller must certify them."""
    cases, count = prices.shape
    give = 0.5 / np.maximum(program.curve, 1e-150)
    diagonal = np.arange(count + 1)
    system = np.empty((cases, count + 1, count + 1))
    goal = np.empty((cases, count + 1))
    moving = np.empty((cases, count + 1), bool)
    for _ in range(MOST_STEPS):
        pressure = program.linear + prices @ rows.on_x
        x = best_shortages(program, pace, pressure)
        free = (x > 0) & (x < 1)
        squares = (x - program.centre) ** 2
        carrying = program.floor + squares @ program.curve
        scale = program.setup * pace + carrying / pace + 1e-300
        excess = rows.excess(pace, x)
        slope = program.setup + (prices * rows.on_pace).sum(axis=1) - carrying / pace**2

        # Unknowns: the relative change of pace, and the changes of price over `scale`.
        yielding = free * give
        stiffness = program.floor + (squares * ~free) @ program.curve
        system[:, 0, 0] = 2 * stiffness / (pace * scale) + 1e-13
        cross = (rows.on_pace - (yielding * pressure) @ rows.on_x.T) * pace[:, None]
        system[:, 0, 1:] = system[:, 1:, 0] = cross
        coupling = (rows.on_x * yielding[:, None, :]) @ rows.on_x.T
        system[:, 1:, 1:] = coupling * (-pace * scale)[:, None, None]
        system[:, diagonal[1:], diagonal[1:]] -= 1e-13

        relative_prices = prices / scale[:, None]
        moving[:, 0] = np.where(slope > 0, pace > program.slowest, pace < program.fastest)
        moving[:, 1:] = relative_prices + excess > 0
        goal[:, 0] = -slope * pace / scale * moving[:, 0]
        goal[:, 1:] = np.where(moving[:, 1:], -excess, -relative_prices)
        if not np.any(np.abs(goal) > 1e-13):
            break
        system *= moving[:, :, None]
        system[:, diagonal, diagonal] += ~moving
        try:
            step = np.linalg.solve(system, goal[:, :, None])[:, :, 0]
        except np.linalg.LinAlgError:
            break
        pace = pace * (1 + np.minimum(np.maximum(step[:, 0], -0.75), 3))
        pace = np.minimum(np.maximum(pace, program.slowest), program.fastest)
        prices = (prices + step[:, 1:] * scale[:, None]) * moving[:, 1:]
        if not np.any(np.abs(step) > 1e-8):
            x = best_shortages(program, pace, program.linear + prices @ rows.on_x)
            break
    return pace, x, np.maximum(prices, 0)
