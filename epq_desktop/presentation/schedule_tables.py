"""The dated schedule as tables and sentences."""

from epq_desktop.schedule.dated_runs import schedule_tables

__all__ = ["schedule_tables"]
