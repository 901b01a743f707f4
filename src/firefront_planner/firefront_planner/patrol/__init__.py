"""Planners for a real fire: routes along its edge."""
