"""From a thermal image to detections on the ground."""
