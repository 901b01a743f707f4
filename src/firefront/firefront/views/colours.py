"""Each drone has one colour, in RViz and on the page."""

# None is near the fire's reds and yellows, or the green of detections.
DRONE_COLOURS = ("#0050c8", "#008c96", "#6e6e00", "#14246e", "#00a0d8", "#7a4f01", "#5f6ad1")


def drone_rgb(drone: int) -> tuple[int, ...]:
    return tuple(bytes.fromhex(DRONE_COLOURS[(drone - 1) % len(DRONE_COLOURS)][1:]))
