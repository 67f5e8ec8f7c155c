"""The equations of a run, the limits, and priced plans. Nothing here optimises."""
