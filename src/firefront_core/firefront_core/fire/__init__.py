"""How fire spreads: the paper's vertices, and a continuous edge."""
