"""A plan in time: the calendar, dated runs and the simulation."""
