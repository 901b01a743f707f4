"""Planners that choose where to look. They know nothing of any vehicle."""
