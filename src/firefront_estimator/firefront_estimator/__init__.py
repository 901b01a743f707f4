"""Filters that track the fire's edge from scans, and the forecast."""
