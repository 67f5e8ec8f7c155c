"""The first runs, which lead from today's stock into the plan."""
