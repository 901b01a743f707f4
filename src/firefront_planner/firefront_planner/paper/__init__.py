"""Planners for the paper's model: straight legs, one a step."""
