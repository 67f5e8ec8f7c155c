from epq_desktop.optimize.search.periodic import periodic_planner

__all__ = ["periodic_planner"]
