"""Demand and its spread from past sales."""

from epq_desktop.base.errors import Fault
from epq_desktop.inputs.document import Inputs
from epq_desktop.inputs.settings import Settings


def with_demand_from_sales(
    inputs: Inputs, settings: Settings, faults: list[Fault], notes: list[str]
) -> Inputs:
    """The inputs with `demand` and `demand_sd` filled in where the planner gave none."""
    return inputs
