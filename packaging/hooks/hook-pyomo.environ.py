"""Pyomo imports its plugins by name, where PyInstaller cannot see them."""

from importlib.util import find_spec

from pyomo.environ import _packages

hiddenimports = [*_packages, *(f"{p}.plugins" for p in _packages if find_spec(f"{p}.plugins"))]
hiddenimports += ["pyscipopt", "pyomo.contrib.solver.solvers.scip.scip_direct"]
