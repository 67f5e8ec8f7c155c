"""What the panes share: the open document, the selection, and what is shown of a plan."""
