"""What a simulation showed of a plan's safety stocks."""

from dataclasses import dataclass

from epq_desktop.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Simulated:
    """Arrays have an entry per product."""

    copies: int
    repetitions: int
    fill_rate: Floats
    half_width: Floats  # of a 95% confidence interval
