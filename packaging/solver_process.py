"""A run-time hook that turns a frozen program into the solver process.

It must come before PyInstaller's own hooks: those load PySide6, after which Pyomo fails to import.
"""

import sys

from epq_desktop.optimize.scip import worker

if sys.argv[1:2] == [worker.FROZEN_FLAG]:
    worker.main()
    sys.exit()
