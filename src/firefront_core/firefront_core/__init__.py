"""Fire growth, the scenario, the sensor model, geometry, metrics and file formats."""
