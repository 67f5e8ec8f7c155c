"""A priced plan. Every figure is computed here from the decisions, never taken from a solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.model.cycle import Cycle
from epq_desktop.model.layout import Layout
from epq_desktop.model.problem import Problem

if TYPE_CHECKING:
    import pandas as pd


class ProductPlan(NamedTuple):
    product: str
    cycle_length: float
    lot_size: float
    shortage: float
    peak_stock: float
    area: float
    fill_rate: float
    every: int
    offset: int


class Run(NamedTuple):
    product: str
    setup_start: float
    production_start: float
    rework_start: float
    end: float


@dataclass(frozen=True, eq=False)
class Plan:
    """How often to run each product and how much to make. Times are in the time unit."""

    problem: Problem = field(repr=False)
    layout: Layout = field(repr=False)
    base_period: float
    shortage_shares: Floats = field(repr=False)
    method: str = ""
    engine: str = ""
    gap: float = 0.0
    lower_bound: float | None = None  # on the total cost of any wheel
    warnings: tuple[str, ...] = ()

    @cached_property
    def cycle(self) -> Cycle:
        lengths = self.layout.every * self.base_period
        factor = self.problem.settings.lost_sale_factor
        return Cycle(self.problem.data, lengths, self.shortage_shares, factor)

    @property
    def cycle_length(self) -> float:
        """The length of one full repetition."""
        return self.layout.periods * self.base_period

    @property
    def is_wheel(self) -> bool:
        return self.layout.periods > 1

    @property
    def costs(self) -> Mapping[str, float]:
        return MappingProxyType({term: float(c.sum()) for term, c in self.cycle.costs.items()})

    @cached_property
    def total_cost(self) -> float:
        return sum(self.costs.values())

    @cached_property
    def space_cost(self) -> float:
        return max(0.0, float(self.cycle.space_cost.sum()))

    @property
    def busy_times(self) -> Floats:
        """Machine time per run, setup included."""
        return self.cycle.machine_time + self.problem.data.setup_time

    @property
    def machine_load(self) -> float:
        return float((self.busy_times / self.cycle.length).sum())

    @property
    def fill_rate(self) -> float:
        return 1 - float(np.average(self.shortage_shares, weights=self.problem.data.demand))

    @cached_property
    def first_setups(self) -> Floats:
        return self.layout.start_times(self.base_period, self.busy_times)

    @property
    def products(self) -> tuple[ProductPlan, ...]:
        cycle = self.cycle
        columns = (
            cycle.length,
            cycle.lot_size,
            cycle.shortage,
            cycle.peak_stock,
            cycle.area,
            1 - cycle.share,
            self.layout.every,
            self.layout.offset,
        )
        # Rounding can leave -1e-16 where the stock is exactly used up.
        lists = [np.maximum(column, 0).tolist() for column in columns]
        return tuple(map(ProductPlan, self.problem.products, *lists))

    @property
    def runs(self) -> tuple[Run, ...]:
        """One full repetition, in order of time."""
        order = np.argsort(self.layout.every, kind="stable")
        period, position = np.nonzero(self.layout.runs_in[:, order])
        index = order[position]
        setup = self.first_setups[index] + (period - self.layout.offset[index]) * self.base_period
        production = setup + self.problem.data.setup_time[index]
        rework = production + self.cycle.production_time[index]
        end = rework + self.cycle.rework_time[index]
        names = [self.problem.products[i] for i in index]
        return tuple(map(Run, names, *(t.tolist() for t in (setup, production, rework, end))))

    def to_frame(self) -> "pd.DataFrame":
        """`products` as a pandas table, indexed by product."""
        import pandas as pd

        return pd.DataFrame(self.products).set_index("product")

    def to_dict(self) -> dict[str, Any]:
        """The plan as `epq solve --json` prints it."""
        return {
            "method": self.method,
            "engine": self.engine,
            "cycle_length": self.cycle_length,
            "base_period": self.base_period,
            "total_cost": self.total_cost,
            "space_cost": self.space_cost,
            "gap": self.gap,
            "lower_bound": self.lower_bound,
            "costs": dict(self.costs),
            "products": [product._asdict() for product in self.products],
            "runs": [run._asdict() for run in self.runs],
        }
