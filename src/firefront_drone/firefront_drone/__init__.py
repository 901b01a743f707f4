"""All that stands between a plan and the aircraft: the pilot, its limits, the autopilot link."""
