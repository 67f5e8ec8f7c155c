"""The pane that shows a plan and its analyses."""
