"""The two engines' answers side by side."""

from epq_desktop.analysis.engine_check import engine_table as engine_table
