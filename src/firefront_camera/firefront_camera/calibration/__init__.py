"""A camera's lasting errors, fitted from its own pictures. docs/calibration.md has the method."""
