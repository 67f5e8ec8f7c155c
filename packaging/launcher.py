"""The frozen programs' entry point. The executable's name says which program it is."""

import sys
from pathlib import Path


def main() -> int:
    if Path(sys.executable).stem.lower() == "epq":
        from epq_desktop.cli import main as run
    else:
        from epq_desktop.gui.app import main as run
    return run()


if __name__ == "__main__":
    sys.exit(main())
