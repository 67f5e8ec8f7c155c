"""The methods and the engines that solve them. `solver.Solver` is the way in."""
