"""Charts for the window and the report."""

import PySide6.QtWidgets  # noqa: F401  (first, or pyqtgraph would prefer an installed PyQt)
