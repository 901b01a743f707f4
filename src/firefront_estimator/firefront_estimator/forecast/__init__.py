"""Where the fire will be: the belief run forward, and the chances that follow."""
