"""The fast engine: the best timing and shortages for a given order of runs."""
