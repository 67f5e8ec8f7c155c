"""Workbooks, CSV and pasted ranges, in and out."""
