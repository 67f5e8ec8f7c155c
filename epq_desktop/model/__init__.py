"""Inputs, the equations of one cycle, and priced plans. Nothing here optimises."""
