"""Planners that choose where to look, and the pilot that flies there."""
