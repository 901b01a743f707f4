"""Topic names with their QoS, message conversions, and how a node starts and stops."""
