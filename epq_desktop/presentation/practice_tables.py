"""Whole rhythms and today's practice."""

from epq_desktop.analysis.practice import practical_table as practical_table
from epq_desktop.analysis.practice import todays_table as todays_table
