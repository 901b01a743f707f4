"""From what an autopilot sends to a pose that can be trusted, over either link."""
