"""The pane where the planner edits products and settings."""
