"""What people and their GIS are shown of a run: the summary, the report, and exported maps."""
