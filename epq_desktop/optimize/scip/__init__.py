"""Pyomo and SCIP, which run only in the process that `worker` starts."""
