"""Each product's cost, space and machine use as polynomials in its shortage."""

from dataclasses import dataclass

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.model.cycle import Cycle
from epq_desktop.model.problem import Problem


@dataclass(frozen=True)
class Line:
    """base + slope x, for each product."""

    base: Floats
    slope: Floats

    def at(self, x: Floats) -> Floats:
        return self.base + self.slope * x


@dataclass(frozen=True)
class Shapes:
    """With cycle T and shortage share `reach * x`, 0 <= x <= 1, a product has

    cost per time unit   setup_cost / T + flow(x) + T (floor + curve (x - centre)^2)
    per run              T times machine(x), spend(x), lot(x) and space(x)
    """

    reach: Floats
    flow: Line
    floor: Floats
    curve: Floats
    centre: Floats
    machine: Line
    spend: Line
    lot: Line
    space: Line

    def carrying(self, x: Floats) -> Floats:
        return self.floor + self.curve * (x - self.centre) ** 2


def shapes_of(problem: Problem) -> Shapes:
    """Read the coefficients off `Cycle`, so that the equations are written only there."""
    data, settings = problem.data, problem.settings
    one = np.ones(len(data.demand))
    probe = Cycle(data, one, np.array([[0.0], [1.0], [-1.0]]) * one, settings.lost_sale_factor)

    stock = probe.stock_after_production
    reach = np.minimum(data.max_shortage, stock[0] / (stock[0] - stock[1]))  # H >= 0
    if settings.shortage_limit is not None:
        reach = np.minimum(reach, settings.shortage_limit)

    def line(values: Floats) -> Line:
        return Line(values[0], (values[1] - values[0]) * reach)

    costs = probe.costs
    holding, backorder = costs["holding"], costs["backorder"]
    # Kept apart, since the backorder term is a pure square and may dwarf the other.
    square = np.maximum((holding[1] + holding[2]) / 2 - holding[0], 0) + backorder[1]
    curved = (square > 0) & (reach > 0)
    lowest = np.divide(holding[2] - holding[1], 4 * square, out=0 * one, where=curved)
    at_lowest = Cycle(data, one, lowest).costs
    return Shapes(
        reach=reach,
        flow=line(costs["production"] + costs["rework"] + costs["lost_sales"]),
        floor=at_lowest["holding"] + at_lowest["backorder"],
        curve=square * reach**2,
        centre=np.divide(lowest, reach, out=0 * one, where=curved),
        machine=line(probe.machine_time),
        spend=line(probe.spend),
        lot=line(probe.lot_size),
        space=line(probe.space_cost),
    )
