"""The tornado and the sweep."""

from epq_desktop.analysis.sensitivity import holds_text as holds_text
from epq_desktop.analysis.sensitivity import sweep_table as sweep_table
from epq_desktop.analysis.sensitivity import tornado_table as tornado_table
