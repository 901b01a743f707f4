"""Each drone has one colour, in RViz and on the page."""

# None is near the fire's reds and yellows.
DRONE_COLOURS = ("#0050c8", "#007a5e", "#00a0d8", "#6b8e00", "#14246e", "#7a4f01", "#5f6ad1")


def drone_rgb(drone: int) -> tuple[int, ...]:
    return tuple(bytes.fromhex(DRONE_COLOURS[(drone - 1) % len(DRONE_COLOURS)][1:]))
