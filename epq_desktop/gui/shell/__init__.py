"""Menus, the toolbar and the windows that they open."""
