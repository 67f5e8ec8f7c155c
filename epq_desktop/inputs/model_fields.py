"""The inputs in the model's own fields, for what-ifs to vary."""

from epq_desktop.inputs.conversion import plain_inputs
from epq_desktop.inputs.document import Inputs
from epq_desktop.inputs.sales import with_demand_from_sales
from epq_desktop.inputs.settings import read_settings


def in_model_fields(inputs: Inputs) -> Inputs:
    """With a column for each figure that was converted, or taken from the sales."""
    settings = read_settings(inputs.settings)[0]
    return with_demand_from_sales(plain_inputs(inputs, settings, [], []), settings, [], [])
