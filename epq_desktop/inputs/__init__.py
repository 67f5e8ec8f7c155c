"""Tables and settings as typed, their edits, and the checks that turn them into arrays."""
