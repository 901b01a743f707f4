"""A moment of a run, in the files and the feed that an incident uses."""
