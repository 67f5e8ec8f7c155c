"""Moved to `cell_texts`."""

from epq_desktop.gui.editor.cell_texts import holds_figures, typed_cell

__all__ = ["holds_figures", "typed_cell"]
