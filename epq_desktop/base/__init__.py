"""Errors, progress, array types and number formats, which every other package uses."""
