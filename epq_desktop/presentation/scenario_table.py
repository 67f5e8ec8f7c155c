"""Scenarios side by side."""

from epq_desktop.analysis.scenarios import scenario_table as scenario_table
