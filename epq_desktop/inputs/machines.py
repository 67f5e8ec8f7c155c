"""The plant's machines, and what each can make."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from epq_desktop.base.arrays import Flags, Floats
from epq_desktop.base.errors import Fault
from epq_desktop.inputs.changeovers import Changeovers
from epq_desktop.inputs.document import Inputs
from epq_desktop.inputs.product_data import ProductData
from epq_desktop.inputs.settings import Settings

UNNAMED = "Machine"


@dataclass(frozen=True, eq=False)
class Machine:
    """Arrays have an entry per product. None leaves a limit to the settings."""

    name: str = UNNAMED
    efficiency: float = 1.0
    budget: float | None = None
    shortage_limit: float | None = None
    running: str | None = None
    can_make: Flags | None = None  # routings and pins both counted; None: every product
    routed: Mapping[str, Floats] = field(default_factory=dict)  # by field; NaN: the product's own
    changeovers: Changeovers | None = None


def read_machines(
    inputs: Inputs, settings: Settings, data: ProductData, faults: list[Fault], notes: list[str]
) -> tuple[Machine, ...]:
    """At least one. `data` has NaN where a product cell is at fault."""
    return (Machine(running=settings.running),)
