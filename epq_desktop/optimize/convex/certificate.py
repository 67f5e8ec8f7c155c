"""Proofs by weak duality. They hold for any prices, however those were found."""

from dataclasses import dataclass, fields

import numpy as np

from epq_desktop.base.arrays import Flags, Floats
from epq_desktop.optimize.convex.program import Program, Rows

FEASIBLE = 1e-10
SOLVED = 1e-11


class Unproven(Exception):
    """The fast engine cannot prove its result."""


@dataclass
class Points:
    """One candidate plan per case, each with a bound that no plan of that case can beat."""

    pace: Floats
    x: Floats
    prices: Floats
    cost: Floats  # infinite where the candidate breaks a limit
    space: Floats
    bound: Floats
    error: Floats  # distance from proven optimality, relative to the costs that can change

    @property
    def solved(self) -> Flags:
        return self.error <= SOLVED

    def improve(self, cases: np.ndarray, other: "Points") -> None:
        """Take over those of `other`, which solves `cases`, that are nearer to optimal."""
        better = other.error < self.error[cases]
        for field in fields(self):
            getattr(self, field.name)[cases[better]] = getattr(other, field.name)[better]


def certify(
    program: Program,
    rows: Rows,
    pace: Floats,
    x: Floats,
    prices: Floats,
    lot_prices: Floats | None = None,
) -> Points:
    """Price the candidates, and bound the Lagrangian from below over all paces and shortages.

    Apart from floor / N the Lagrangian is convex, so its tangent plane at the candidate lies
    under it. That plane plus floor / N is minimised exactly.
    """
    away = x - program.centre
    curved = away**2 @ program.curve
    changing = program.setup * pace + (program.floor + curved) / pace
    cost = changing + program.constant + x @ program.linear
    excess = rows.excess(pace, x)
    lagrangian = cost + (prices * excess).sum(axis=1)
    along_x = 2 * program.curve * away / pace[:, None] + program.linear + prices @ rows.on_x
    along_pace = program.setup + (prices * rows.on_pace).sum(axis=1) - curved / pace**2

    shared = len(program.rows.limit)
    violation = excess[:, :shared].max(axis=1, initial=0)
    if program.has_lot_rows:
        lot_excess = program.lot_on_x * x + program.lot_on_pace * pace[:, None] - 1
        violation = np.maximum(violation, lot_excess.max(axis=1))
        if lot_prices is not None:
            lagrangian += (lot_prices * lot_excess).sum(axis=1)
            along_x += lot_prices * program.lot_on_x
            along_pace += lot_prices @ program.lot_on_pace

    bound = lagrangian + (np.minimum(along_x, 0) - along_x * x).sum(axis=1)
    turning = np.sqrt(max(program.floor, 0) / np.maximum(along_pace, 1e-300))
    paces = np.empty((3, len(pace)))
    paces[0], paces[1] = program.slowest, program.fastest
    paces[2] = np.clip(turning, program.slowest, program.fastest)
    bound += ((paces - pace) * (along_pace - program.floor / (paces * pace))).min(axis=0)

    scale = changing + x @ np.abs(program.linear) + 1e-4 * abs(program.constant) + 1e-300
    over_cap = excess[:, shared:].max(axis=1, initial=0)
    error = np.maximum(np.abs(cost - bound) / scale, 10 * np.maximum(violation, over_cap))
    usable = (violation <= FEASIBLE) & np.isfinite(cost)
    return Points(
        pace,
        x,
        prices,
        np.where(usable, cost, np.inf),
        program.space(pace, x),
        np.where(np.isfinite(bound), bound, -np.inf),
        np.where(np.isfinite(error), error + ~usable, np.inf),
    )


def least_linear_value(
    program: Program, on_x: Floats, prices: Floats, lot_prices: Floats
) -> tuple[float, float]:
    """(a, b) such that on_x.(x - 1) >= a + b N in every feasible plan."""
    rows = program.rows
    priced = prices @ rows.on_x + lot_prices * program.lot_on_x
    constant = np.minimum(priced, -on_x).sum() - prices @ rows.limit - lot_prices.sum()
    return float(constant), float(prices @ rows.on_pace + lot_prices @ program.lot_on_pace)


def proves_infeasible(program: Program, prices: Floats, lot_prices: Floats) -> bool:
    """Farkas: these prices add the limits up to 0 >= something positive."""
    constant, slope = least_linear_value(program, np.zeros(program.size), prices, lot_prices)
    least = constant + min(slope * program.slowest, slope * program.fastest)
    return bool(least > 1e-13 * (prices.sum() + lot_prices.sum()))
