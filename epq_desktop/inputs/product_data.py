"""Checked product figures, one array per field, in the problem's time unit."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from epq_desktop.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class ProductData:
    """A product that may not run short has `max_shortage` 0. NaN in `every` means not pinned."""

    demand: Floats
    production_rate: Floats
    setup_cost: Floats
    holding_cost: Floats
    setup_time: Floats
    unit_cost: Floats
    defect_rate: Floats
    rework_cost: Floats
    scrap_rate: Floats
    rework_scrap_rate: Floats
    backorder_cost: Floats
    backorder_share: Floats
    lost_sale_cost: Floats
    max_shortage: Floats
    unit_space: Floats
    space_cost: Floats
    min_lot: Floats
    pack_size: Floats
    every: Floats
    max_interval: Floats

    def __post_init__(self) -> None:
        for array in self.arrays().values():
            array.flags.writeable = False

    def arrays(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def changed(self, **arrays: Floats) -> "ProductData":
        return replace(self, **arrays)

    def same_as(self, other: "ProductData") -> bool:
        return all(
            np.array_equal(array, getattr(other, name), equal_nan=True)
            for name, array in self.arrays().items()
        )

    @property
    def good_share(self) -> Floats:
        """a = 1 - sc - m u: good units per unit started."""
        return 1 - self.scrap_rate - self.rework_scrap_rate * self.defect_rate

    @property
    def build_rate(self) -> Floats:
        """g = (1 - u - sc) p - d: how fast stock grows while producing."""
        return (1 - self.defect_rate - self.scrap_rate) * self.production_rate - self.demand

    @property
    def rework_build_rate(self) -> Floats:
        """r = (1 - m) p - d: how fast stock grows while reworking."""
        return (1 - self.rework_scrap_rate) * self.production_rate - self.demand

    @property
    def making_cost(self) -> Floats:
        """c + k u: the cost of a unit started, its expected rework included."""
        return self.unit_cost + self.rework_cost * self.defect_rate

    @property
    def can_keep_up(self) -> bool:
        reworks = self.defect_rate > 0
        return bool(np.all(self.build_rate > 0) and np.all(self.rework_build_rate[reworks] >= 0))
