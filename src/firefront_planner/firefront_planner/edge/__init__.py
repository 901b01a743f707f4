"""Planning for a real fire: routes along its edge, and which stretch to fly next."""
