"""What all packages share. The public names lie here, and the rest in a folder a subject."""
