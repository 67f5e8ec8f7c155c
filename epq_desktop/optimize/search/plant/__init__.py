"""Which product goes on which machine."""
